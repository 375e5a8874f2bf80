"""The march of a term sheet in doubles, with its noise. reference.methods.pieces states the formulas."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from reference.arithmetic import Value
from reference.methods.march_sums import SOURCES, march_grids
from reference.methods.pieces import AnchoredPiece, Kernel, Pieces
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.quadrature.contours import SinhGrid
from reference.quadrature.rule import poles_of
from reference.reducing.course import Place
from reference.reducing.spans import LOWER, UPPER
from reference.reducing.timetable import Event, TermSheet, Timetable
from reference.reducing.transforms import Term
from verify.fast.carrying import Carrier, Observer
from verify.fast.nodes import TERM_NOISE, Nodes, cauchy_matrix

#: Vectors that are gathered before they are summed as one matrix, and factors that are remembered. Speed only.
_AT_ONCE, _MOST_FACTORS = 256, 512
#: Relative noise that one period adds to a transform, besides that of its exponent: a product, a Cauchy sum and an
#: addition. It may repeat on every date.
STEP_NOISE = 3.0
#: What the real and the imaginary part of a number count for, as a column.
_PARTS = np.array([[1], [1j]])


def march(plan: Plan[TermSheet], report: Report) -> tuple[Value, Value]:
    """The term sheet's value, and its noise."""
    (sheet,) = plan.problems
    kernel = _Kernel(plan, _Grids(plan, sheet.timetable), sheet.timetable, report)
    Pieces(kernel).march(sheet.timetable.events(), sheet.timetable.sides)
    injected = kernel.injected_noise()
    values, noise = np.sum([observer.total(plan, injected[observer.side]) for observer in kernel.observers], axis=0)
    return values, noise


def cauchy_sums(
    sources: Nodes, target: SinhGrid, mirrored: bool, poles: Sequence[int] = (), factors: Value = None
) -> Value:
    """G ↦ Σ G/(z − z′), from the sources' nodes z to the target's z′, times any `factors` there; and to the `poles`.

    If `mirrored`, the sum is over the nodes that are left out, where G takes the conjugate values. So the indices are
    the source, the real or the imaginary part of G there, and the target. At the poles the sum is never mirrored.
    """
    count, matrix = target.count, np.empty((sources.grid.count, 2, target.count + len(poles)), dtype=complex)
    kernel = cauchy_matrix(sources.grid.reflected(), target)[::-1] if mirrored else cauchy_matrix(sources.grid, target)
    matrix[:, 0, :count] = kernel = kernel if factors is None else kernel * factors
    matrix[:, 1, :count] = kernel * (-1j if mirrored else 1j)
    if poles:
        matrix[..., count:] = _PARTS / (sources.nodes[:, None, None] - poles)
    return matrix


def add_to_diagonal(matrix: Value, factors: Value) -> None:
    """Add G ↦ factors·G to a matrix of `cauchy_sums` from a contour to itself."""
    entries, width = matrix.reshape(-1), matrix.shape[2]
    entries[:: 2 * width + 1] += factors
    entries[width :: 2 * width + 1] += factors * 1j


def _of_values(matrix: Value, weights: Value) -> Value:
    """From a matrix that takes G = weights·F, the one that takes F."""
    real, imag = weights.real, weights.imag
    return np.array([[real, imag], [-imag, real]]).transpose(2, 0, 1) @ matrix.view(float)


class _Grids:
    """Each walk's nodes on each contour, and the matrices of the Cauchy sums."""

    def __init__(self, plan: Plan, timetable: Timetable) -> None:
        poles, grids = poles_of(own.term for own in timetable.observations), march_grids(plan, [timetable])
        self.nodes = {side: [Nodes(own, grid, poles) for own in timetable.course.walks] for side, grid in grids.items()}
        self.matrix = cache(self._matrix)

    def _matrix(self, source: int, side: int) -> Value:
        """F ↦ its share of u, as a real matrix between the real and imaginary parts. At a pole, u holds all F⁻."""
        sources, targets = self.nodes[source][0], self.nodes[side][0]
        matrix = cauchy_sums(sources, targets.grid, True, targets.poles)
        if source == side:
            add_to_diagonal(matrix, side / 2 / sources.weights)
        else:
            matrix = (matrix + cauchy_sums(sources, targets.grid, False, targets.poles)) / 2
        matrix = _of_values(matrix, -sources.weights)
        if sources.poles:
            from_poles = np.eye(len(sources.poles), len(targets.z), targets.grid.count) * (source == LOWER)
            matrix = np.concatenate([matrix, (from_poles[:, None] * _PARTS).view(float)])
        return matrix.reshape(2 * len(matrix), -1)

    def carried(self, source: int, side: int, noise: Value) -> Value:
        """The noise that u gets from this noise in F."""
        return noise @ np.abs(self.matrix(source, side).view(complex)[::2])


class _Kernel(Kernel):
    """Every vector that is formed leaves its noise behind. An error anywhere counts as one in some barrier's F."""

    def __init__(self, plan: Plan, grids: _Grids, timetable: Timetable, report: Report) -> None:
        self._plan, self._grids, self._timetable, self._report = plan, grids, timetable, report
        course = self.course = timetable.course
        self._carriers = {side: Carrier(course, nodes) for side, nodes in grids.nodes.items()}
        self.observers = [Observer(self._carriers[own.side], own) for own in timetable.observations]
        self._factors: dict[tuple[int, ...], tuple[Value, Value]] = {}
        self._rationals: dict[tuple[int, int], tuple[Value, Value, Term]] = {}
        self._formed: dict[int, list[tuple[Value, Value]]] = {UPPER: [], LOWER: []}
        self._noise = {side: np.zeros(len(nodes[0].z)) for side, nodes in grids.nodes.items()}

    def moved(self, side: int, values: Value, source: Place, target: Place) -> Value:
        factor, relative_noise = self._factor(side, source, target)
        return self._noting(side, values * factor, relative_noise)

    def _factor(self, side: int, source: Place, target: Place) -> tuple[Value, Value]:
        keys = self.course.keys
        periods = keys[source.date] - keys[target.date], keys[source.reached] - keys[target.reached]
        if (known := self._factors.get(key := (side, source.level, target.level, *periods))) is None:
            if len(self._factors) > _MOST_FACTORS:
                self._factors.clear()
            factor, noise = self._carriers[side].factor(source, target)
            known = self._factors[key] = factor, noise + STEP_NOISE
        return known

    def between(self, side: int, source: int, values: Value) -> Value:
        return values.view(float).dot(self._grids.matrix(source, side)).view(complex)

    def paid(self, side: int, event: Event) -> Value:
        total = None
        for term, due, pole in event.payments:
            if (known := self._rationals.get((side, id(term)))) is None:
                known = self._rationals[side, id(term)] = (*self._rational(side, term), term)
            exponent = self._carriers[side].exponent_at_pole(pole, due, event.place.date)
            discount = np.exp(-exponent)
            self._noting(side, known[1], np.full(1, discount * (1 + abs(exponent) / TERM_NOISE)))
            total = known[0] * discount if total is None else total + known[0] * discount
        return total

    def _rational(self, side: int, term: Term) -> tuple[Value, Value]:
        """The term at the points, and its noise."""
        nodes = self._grids.nodes[side][0]
        values, noise, power = np.zeros_like(nodes.z), np.zeros(len(nodes.z)), np.ones_like(nodes.z)
        for pole in term.poles:
            power = power / (nodes.z - pole)
        for coefficient in term.coefficients:
            values += power * coefficient
            noise += np.abs(power * coefficient)
            power = power * nodes.z
        return values, noise * nodes.mass_noise

    def observe(self, piece: AnchoredPiece) -> None:
        event = piece.event
        for observer in self.observers:
            if event.number in observer.numbers:
                observer.take(event.place, None if event.is_dropped else piece.on(observer.side).values)
        if not event.number % _AT_ONCE:
            self._report(1 - event.place.date / self.course.last)

    def guard(self, side: int, values: Value) -> None:
        nodes = self._grids.nodes[side][0]
        nodes.guard_terms(self._plan, SOURCES, values[: nodes.grid.count] * nodes.weights, 0.0)

    def injected_noise(self) -> dict[int, Value]:
        """For each contour that is observed, the noise of all pieces together.

        A piece with payments is observed as it was formed, too.
        """
        for side in self._formed:
            self._add_up(side)
        sources = [side for side, noise in self._noise.items() if noise.any()] if self._timetable.sides else []
        return {
            side: sum((self._grids.carried(own, side, self._noise[own]) for own in sources), self._noise[side])
            for side in {observer.side for observer in self.observers}
        }

    def _noting(self, side: int, values: Value, relative_noise: Value) -> Value:
        formed = self._formed[side]
        formed.append((values, relative_noise))
        if len(formed) > _AT_ONCE:
            self._add_up(side)
        return values

    def _add_up(self, side: int) -> None:
        for length in {len(noise) for _, noise in self._formed[side]}:
            values, noises = zip(*(own for own in self._formed[side] if len(own[1]) == length), strict=True)
            self._noise[side] += (np.abs(values) * np.array(noises)).sum(axis=0)
        self._formed[side].clear()
