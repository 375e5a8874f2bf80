"""Carrying the march's pieces over periods in doubles, and observing them from the start."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul

import numpy as np

from reference.arithmetic import Value
from reference.planning.integrands import OUTER
from reference.planning.plan import Plan
from reference.reducing.course import Course, Place
from reference.reducing.timetable import Observation
from verify.fast.nodes import Nodes, exponential

#: Pieces that are gathered before they are summed as one matrix. Speed only.
_AT_ONCE = 256


class Carrier:
    """The exponent between two places, at the points of one contour, as a combination of a few fixed vectors.

    Its coefficients are the lag, the difference of the levels, and the differences of the course's clocks. At the
    nodes the drift is part of the lag, against whose shift it cancels; at the poles it is part of ψ, which is exact.
    Before them stands the lag's rounding error, which counts in the noise alone.
    """

    def __init__(self, course: Course, nodes: Sequence[Nodes]) -> None:
        self.course, self.nodes = course, nodes[0]
        count, poles = self.nodes.grid.count, self.nodes.poles
        basis = np.zeros((3 + len(course.clocks), len(self.nodes.z)), dtype=complex)
        noise = np.zeros(basis.shape)
        noise[0, :count], basis[1, :count] = self.nodes.size[:count], self.nodes.nodes
        for row, own in enumerate(nodes, start=3):
            basis[row, :count], noise[row, :count] = own.decay, own.decay_noise
        basis[3 + len(nodes) : 4 + len(nodes), :count] = noise[3 + len(nodes) : 4 + len(nodes), :count] = 1.0
        for column, pole in enumerate(poles, start=count):
            basis[2:, column] = [pole, *course.speeds_at_pole(pole)]
            noise[:, column] = 2 * np.abs(basis[:, column])
        self._basis, self._noise = -basis.view(float), noise

    def exponent_at_pole(self, pole: int, later: int, earlier: int) -> float:
        course = self.course
        return sum(map(mul, course.speeds_at_pole(pole), course.elapsed(later, earlier))) if later > earlier else 0.0

    def coefficients(self, source: Place, target: Place) -> list[float]:
        """The rounding error of the lag, and after it the exponent's coefficients."""
        course = self.course
        lag, rounding = course.lag_and_rounding(source, target)
        shift = course.levels[target.level].value - course.levels[source.level].value
        return [rounding, lag, shift, *course.elapsed(source.date, target.date)]

    def factor(self, source: Place, target: Place) -> tuple[Value, Value]:
        return self.factors(np.array(self.coefficients(source, target)))

    def factors(self, coefficients: Value) -> tuple[Value, Value]:
        """The exponentials for rows of `coefficients`, and their relative noise."""
        return exponential(coefficients.dot(self._basis).view(complex)), np.abs(coefficients).dot(self._noise)

    def largest_factor(self, coefficients: Value) -> Value:
        """At each point, the largest size of the exponentials for these rows."""
        return np.exp((coefficients @ self._basis[:, ::2]).max(axis=0))


class Observer:
    """One observation: Σ (1/2π) ∫ term·piece dξ over its pieces, each carried back to the start."""

    def __init__(self, carrier: Carrier, observation: Observation) -> None:
        self._carrier, (_, term, self._place, self.side, self.numbers) = carrier, observation
        (self._masses,), (self._sizes,) = carrier.nodes.masses([term])
        self._sum, self._noise = np.zeros_like(self._masses), np.zeros(len(self._masses))
        #: The largest factor that carries any barrier's place to the start. An error made on any date reaches the
        #: value through factors of about this size.
        self._largest = np.zeros(len(self._masses))
        self._waiting: dict[bool, list[tuple[list[float], Value]]] = {True: [], False: []}

    def take(self, place: Place, values: Value | None) -> None:
        """A piece at this place; or, without values, one that is dropped before the start and leaves only its noise."""
        waiting = self._waiting[values is None]
        waiting.append((self._carrier.coefficients(place, self._place), values))
        if len(waiting) >= _AT_ONCE:
            self._add_waiting()

    def total(self, plan: Plan, injected: Value) -> tuple[Value, Value]:
        """The value and its noise, if the pieces together carry the noise `injected`."""
        self._add_waiting()
        terms, noise = self._sum * self._masses, (self._noise + self._largest * injected) * self._sizes
        return self._carrier.nodes.integrals(plan, OUTER, terms[None], noise[None])

    def _add_waiting(self) -> None:
        for is_dropped, waiting in self._waiting.items():
            if waiting:
                coefficients, pieces = zip(*waiting, strict=True)
                self._add(np.array(coefficients), None if is_dropped else np.array(pieces))
                waiting.clear()

    def _add(self, coefficients: Value, pieces: Value | None) -> None:
        self._largest = np.maximum(self._largest, self._carrier.largest_factor(coefficients))
        if pieces is not None:
            factors, relative_noise = self._carrier.factors(coefficients)
            factors *= pieces
            self._noise += np.einsum("ij,ij->j", np.abs(factors), relative_noise + self._carrier.nodes.mass_noise)
            self._sum += factors.sum(axis=0)
