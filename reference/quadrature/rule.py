"""The trapezoid rule on a sinh contour, with a term's poles as further nodes."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from reference.arithmetic import Multiprecision, Value
from reference.quadrature.contours import SinhGrid, mirrored
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk


def poles_of(terms: Iterable[Term]) -> tuple[int, ...]:
    return tuple(sorted({pole for term in terms for pole in term.poles}))


def rational_factor(ar: Multiprecision, term: Term, z: Value) -> Value:
    """N(z)/Π(z − p)."""
    value = ar.number(term.numerator[-1])
    if len(term.numerator) == 1 and not term.poles:
        return z * 0 + value
    for coefficient in term.numerator[-2::-1]:
        value = z * value + ar.number(coefficient)
    for pole in term.poles:
        value = value / (z - pole)
    return value


class Rule:
    """(1/2π) ∫ term·f dξ = Σ masses(term)·f(z), for f analytic between the contour's strip and the term's own line.

    The points `z` are the grid's nodes and then the `poles`, where the masses are the residues that moving the line
    onto the contour leaves behind.
    """

    def __init__(self, ar: Multiprecision, walk: Walk, grid: SinhGrid, poles: tuple[int, ...] = ()) -> None:
        self._ar, self._walk, self.grid, self.poles = ar, walk, grid, poles
        self.nodes, self.weights = grid.nodes(ar)
        self.z = np.concatenate([self.nodes, ar.array(ar.i * 0 + pole for pole in poles)])
        self._shifted: dict[Shift, Value] = {}

    @cached_property
    def psi(self) -> Value:
        """ψ. At a pole it is exact: the pole may lie too close to a branch point for any formula in ξ."""
        ar = self._ar
        at_poles = ar.array(ar.i * 0 + ar.number(self._walk.exponent_at_pole(pole)) for pole in self.poles)
        first = self.grid.count // 2 if self.grid.is_symmetric else 0
        at_nodes = ar.exponent_at(self._walk.exponent, self.nodes[first:])
        return np.concatenate([mirrored(ar, at_nodes) if first else at_nodes, at_poles])

    def power(self, time: Value) -> Value:
        """exp(−time·ψ)."""
        return self._ar.exp(self.psi * -self._ar.number(time))

    def values(self, terms: Iterable[Term]) -> Value:
        """The sum of the terms at the grid's nodes."""
        total = self.nodes * 0
        for term in terms:
            if term.shift not in self._shifted:
                self._shifted[term.shift] = self._ar.exp(self.nodes * -term.shift.number(self._ar)) if term.shift else 1
            total = total + rational_factor(self._ar, term, self.nodes) * self._shifted[term.shift]
        return total

    def masses(self, terms: tuple[Term, ...]) -> Value:
        """The terms times the weights at the nodes, and then their residues times their shares at the poles."""
        ar = self._ar
        at_poles = []
        for pole in self.poles:
            share, mass = self.grid.share_above(ar, pole), ar.i * 0
            for term in terms:
                if pole in term.poles:
                    residue = ar.number(term.residue(pole)) * ar.exp(term.shift.number(ar) * -pole)
                    mass = mass + residue * (share - int(term.below))
            at_poles.append(mass)
        return np.concatenate([self.values(terms) * self.weights, ar.array(at_poles)])
