"""The Wiener–Hopf factors of D = 1 − qΦ, or of D = s + ψ, on the grids of a plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from reference.arithmetic import Multiprecision, Value
from reference.methods.european import guard_growth
from reference.planning.plan import Plan
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.contours import SinhGrid
from reference.quadrature.inversion import Hyperbola
from reference.quadrature.rule import Rule
from reference.reducing.spans import LOWER, UPPER

#: A node is far only if |ρ/ψ| is below this. The bound on the series' remainder needs ½, and the rest is margin.
_LARGEST_RATIO = 0.25
#: A near node costs as much as this many terms of the series at one target; and each term, besides, as much as this
#: many targets, for its Cauchy sum. Speed only.
_TERMS_PER_LOGARITHM, _TERM_COST = 20, 50


class _AtNode(NamedTuple):
    """For one q: g and gF⁻ at the outer rule's points, F⁻ at the payoffs' poles, and D(c)·gF⁺ on the inner grid."""

    resolvent: Value
    lower: Value
    at_poles: dict[int, Value]
    upper: Value


class Factors:
    """ln F⁻ = −C_{L⁺}[ln D] and ln F⁺ = C_{L⁻}[ln D], each less its value at the centre.

    That subtraction makes the kernel decay, so the integrals converge even where ln D does not. The plan keeps D
    off (−∞, 0] at every node, so the principal logarithm is the right one. Without `inner_resolvent`, the inner grid
    gets 1/F⁻ in place of D(c)·gF⁺.
    """

    def __init__(
        self,
        ar: Multiprecision,
        plan: Plan,
        start_poles: tuple[int, ...] = (),
        payoff_poles: tuple[int, ...] = (),
        inner_resolvent: bool = True,
    ) -> None:
        self._inner_resolvent, self.payoff_poles = inner_resolvent, payoff_poles
        self._ar, self._walk, counts, centre = ar, plan.walk, plan.counts, plan.contours.centre
        self.outer = Rule(ar, plan.walk, plan.grid(LOWER, counts.outer), start_poles)
        self.inner = Rule(ar, plan.walk, plan.grid(UPPER, counts.inner))
        upper, lower = (Rule(ar, plan.walk, plan.grid(side, counts.factor)) for side in (UPPER, LOWER))

        self._on_outer = plan.walk.monitoring.step(ar, self.outer.psi)
        self._from_upper = LogSum(ar, plan, upper, self.outer.grid, (*start_poles, *self.payoff_poles, centre))
        if counts.inner:
            self._on_inner = plan.walk.monitoring.step(ar, self.inner.psi)
            self._at_centre = plan.walk.monitoring.step(
                ar, ar.i * 0 + ar.number(plan.walk.exponent_at_pole(int(centre)))
            )
            self._from_lower = LogSum(ar, plan, lower, self.inner.grid, (centre,))

    def at(self, s: Value) -> _AtNode:
        """The factors for q = e^{−sΔ}."""
        ar, walk, count = self._ar, self._walk, len(self.outer.z)

        resolvent = partial(walk.monitoring.resolvent_from, ar, s)
        logarithms = self._from_upper(s)
        minus, outer_resolvent = ar.exp(-logarithms[:-1] + logarithms[-1]), resolvent(self._on_outer)
        upper = None
        if self.inner.grid.count:
            logarithms = self._from_lower(s)
            offset = ar.log(walk.monitoring.symbol_from(ar, s, self._at_centre)) - logarithms[-1]
            plus = ar.exp(logarithms[:-1] + offset)
            upper = (
                plus * resolvent(self._on_inner)
                if self._inner_resolvent
                else plus / walk.monitoring.symbol_from(ar, s, self._on_inner)
            )
        at_poles = dict(zip(self.payoff_poles, minus[count:], strict=True))
        return _AtNode(outer_resolvent, outer_resolvent * minus[:count], at_poles, upper)


class LogSum:
    """C[ln D] from one contour, as a function of s.

    Under continuous monitoring ln D does not decay, and most nodes lie far out, where |ψ| dwarfs every |s| ≤ ρ. There
    ln(s + ψ) = ln ψ − Σ_{0<k<K} (−s/ψ)^k/k to within |ρ/ψ|^K, so those nodes are summed only once for each power of s.
    Each node has its own K, which puts that remainder below the last bit.
    """

    def __init__(
        self, ar: Multiprecision, plan: Plan, source: Rule, target: SinhGrid, heights: Sequence[float]
    ) -> None:
        self._ar, self._walk = ar, plan.walk
        self._far: list[Value] = []
        guard_growth(ar, plan, source)
        grid, psi = source.grid, source.psi
        if plan.walk.monitoring.is_continuous and isinstance(plan.inversion, Hyperbola):
            self._radius = plan.inversion.radius(ar) / ar.number(plan.walk.maturity)
            ratios = -self._radius / psi[grid.count // 2 + 1 :]
            terms = _series_lengths(ar, ratios, target.count)
            if wing := len(terms):
                to_target = CauchySum(ar, grid.last_nodes(wing), target, heights)
                for coefficients in _series(ar, psi[-wing:], ratios[-wing:], terms):
                    # The other wing has the conjugate values, and adds the conjugate sums at the mirrored nodes.
                    at_nodes, at_heights = np.split(to_target(coefficients), [target.count])
                    self._far.append(np.append(at_nodes + ar.conj(at_nodes[::-1]), at_heights + ar.conj(at_heights)))
                grid, psi = replace(grid, count=grid.count - 2 * wing), psi[wing:-wing]
        self._near, self._steps = CauchySum(ar, grid, target, heights), plan.walk.monitoring.step(ar, psi)

    def __call__(self, s: Value) -> Value:
        total = self._near(self._ar.log(self._walk.monitoring.symbol_from(self._ar, s, self._steps)))
        if not self._far:
            return total
        series, scaled = self._far[-1], s / self._radius
        for coefficient in self._far[-2::-1]:
            series = series * scaled + coefficient
        return total + series


def _series_lengths(ar: Multiprecision, ratios: Value, targets: int) -> Value:
    """K for each of the last nodes, as far in as a series pays. It never rises outward. `ratios` are −ρ/ψ."""
    sizes = np.maximum.accumulate(np.nan_to_num(np.abs(ar.to_complex(ratios[::-1])), nan=1.0))
    lengths = np.ceil(ar.bits / -np.log2(np.maximum(sizes[sizes < _LARGEST_RATIO], 1e-300))).astype(int)
    lengths = np.maximum(lengths, 2)
    savings = 2 * _TERMS_PER_LOGARITHM * np.arange(len(lengths) + 1) - np.append(0, lengths) * (targets + _TERM_COST)
    return lengths[: savings.argmax()][::-1]


def _series(ar: Multiprecision, psi: Value, ratios: Value, lengths: Value) -> list[Value]:
    """The coefficients of (s/ρ)^k in ln(s + ψ), each at those first nodes whose series has that term."""
    coefficients, powers, remainders = [], ratios, []
    for k in range(1, lengths[0] + 1):
        count = np.count_nonzero(lengths > k)
        remainders.extend(powers[count:])
        if count:
            coefficients.append(powers[:count] * ar.number(Fraction(-1, k)))
            powers = ar.settle(powers[:count] * ratios[:count])
    return [ar.log(psi) + ar.remainder(remainders), *coefficients]
