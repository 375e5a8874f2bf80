"""The Wiener–Hopf factors of D = 1 − qΦ, or of D = s + ψ, on the grids of a plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from operator import mul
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

#: Terms of the series for the far nodes. Its remainder is below the last bit for any number, so this is speed only.
_SERIES_TERMS = 7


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
    ln(s + ψ) = ln ψ − Σ_{0<k<K} (−s/ψ)^k/k to within |ρ/ψ|^K, below the last bit, so those nodes are summed only once
    for each power of s.
    """

    def __init__(
        self, ar: Multiprecision, plan: Plan, source: Rule, target: SinhGrid, heights: Sequence[float]
    ) -> None:
        self._ar, self._walk = ar, plan.walk
        self._far: list[Value] = []
        guard_growth(ar, plan, source)
        grid, middle = source.grid, slice(None)
        if plan.walk.monitoring.is_continuous and isinstance(plan.inversion, Hyperbola):
            self._radius = plan.inversion.radius(ar) / ar.number(plan.walk.maturity)
            ratios = -self._radius / source.psi
            near = np.flatnonzero(~(np.abs(ar.to_complex(ratios)) < 2.0 ** (-ar.bits / _SERIES_TERMS)))
            wing = min(int(near[0]), grid.count - 1 - int(near[-1])) if len(near) else 0
            if wing:
                middle, whole = slice(wing, -wing), CauchySum(ar, grid, target, heights)
                far = np.r_[:wing, grid.count - wing : grid.count]
                grid, term = replace(grid, count=grid.count - 2 * wing), source.psi * 0
                powers = list(accumulate([ratios[far]] * _SERIES_TERMS, mul))
                for k in range(_SERIES_TERMS):
                    term[far] = powers[k - 1] / -k if k else ar.log(source.psi[far]) + ar.remainder(powers[-1])
                    self._far.append(whole(term))
        self._near, self._steps = (
            CauchySum(ar, grid, target, heights),
            plan.walk.monitoring.step(ar, source.psi[middle]),
        )

    def __call__(self, s: Value) -> Value:
        total = self._near(self._ar.log(self._walk.monitoring.symbol_from(self._ar, s, self._steps)))
        if not self._far:
            return total
        series, scaled = self._far[-1], s / self._radius
        for coefficient in self._far[-2::-1]:
            series = series * scaled + coefficient
        return total + series
