"""The paper's method: Wiener–Hopf factors on sinh contours, and a Z-inversion."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reference.arithmetic import Multiprecision, Value
from reference.cauchy import CauchySum
from reference.inversion import inversion_rule
from reference.methods.rule import Rule, poles_of
from reference.planning.plan import Plan
from reference.problem import Term
from reference.spans import LOWER, UPPER


def wiener_hopf(ar: Multiprecision, plan: Plan, report: Callable[[float], None]) -> list[Value]:
    """I, from its Z-transform. Let D = 1 − qΦ = D(c)·F⁺F⁻ with F^± = 1 at the centre c, and g = qΦ/D. Then

        Ĩ = D(c)·(1/2π) ∫_{L⁺} W·gF⁺·C_{L⁻}[R·gF⁻] dξ.

    This is the paper's double integral, since φ⁺φ⁻ = (1 − q)/D. The factors g let both integrands decay with Φ.
    A term of W that has no shift is rational, and its integral over L⁺ is a sum of residues:

        Ĩ = (1/2π) ∫_{L⁻} R·g·[W − F⁻·Σ_p Res_p W/((z − p)·F⁻(p))] dη.

    Under continuous monitoring D = s + ψ and g = 1/D. The sum over q comes first, so that all payoffs share it.
    """
    assert plan.inversion is not None
    factors = Factors(ar, plan)
    outer = factors.outer
    starts = {p.start: outer.values(p.start) for p in plan.problems if any(term.shift for term in p.payoff)}
    to_inner = CauchySum(ar, outer.grid, factors.inner.grid) if starts else None

    gains: Value = 0
    at_poles: dict[int, Value] = dict.fromkeys(factors.payoff_poles, 0)
    knocked_in: dict[tuple[Term, ...], Value] = dict.fromkeys(starts, 0)
    nodes, weights = inversion_rule(ar, plan.inversion, plan.walk)
    for done, (s, weight) in enumerate(zip(nodes, weights, strict=True), start=1):
        at_s = factors.at(s)
        if at_poles:
            gains = gains + at_s.gain * weight
        for pole, factor in at_s.at_poles.items():
            at_poles[pole] = at_poles[pole] + at_s.lower * (weight / factor)
        if to_inner:
            upper = at_s.upper * weight
            for start, values in starts.items():
                knocked_in[start] = knocked_in[start] + to_inner(values * at_s.lower[: outer.grid.count]) * upper
        report(done / len(nodes))

    totals = []
    for problem in plan.problems:
        total = ar.i * 0
        for term in problem.payoff:
            if term.shift:
                total = total + ar.dot(factors.inner.masses((term,)), knocked_in[problem.start])
                continue
            own = outer.masses(problem.start)
            for pole in term.poles:
                bracket = (gains - at_poles[pole]) / (outer.z - pole)
                total = total + ar.dot(own, bracket) * ar.number(term.residue(pole))
        totals.append(ar.real(total))
    return totals


class _AtNode(NamedTuple):
    """For one q: g and gF⁻ at the outer rule's points, F⁻ at the payoffs' poles, and D(c)·gF⁺ on the inner grid."""

    gain: Value
    lower: Value
    at_poles: dict[int, Value]
    upper: Value


class Factors:
    """ln F⁻ = −C_{L⁺}[ln D] and ln F⁺ = C_{L⁻}[ln D], each less its value at the centre.

    That subtraction makes the kernel decay, so the integrals converge even where ln D does not. The plan keeps D
    off (−∞, 0] at every node, so the principal logarithm is the right one. Without `inner_gain`, the inner grid
    gets 1/F⁻ in place of D(c)·gF⁺.
    """

    def __init__(self, ar: Multiprecision, plan: Plan, inner_gain: bool = True) -> None:
        self._inner_gain = inner_gain
        self._ar, self._walk, counts, centre = ar, plan.walk, plan.counts, plan.contours.centre
        start_poles = poles_of(term for problem in plan.problems for term in problem.start)
        self.payoff_poles = poles_of(term for problem in plan.problems for term in problem.payoff if not term.shift)
        self.outer = Rule(ar, plan.walk, plan.grid(LOWER, counts.outer), start_poles)
        self.inner = Rule(ar, plan.walk, plan.grid(UPPER, counts.inner))
        upper, lower = (Rule(ar, plan.walk, plan.grid(side, counts.factor)) for side in (UPPER, LOWER))

        self._on_upper, self._on_outer = self._steps(upper.psi), self._steps(self.outer.psi)
        self._from_upper = CauchySum(ar, upper.grid, self.outer.grid, (*start_poles, *self.payoff_poles, centre))
        if counts.inner:
            self._on_lower, self._on_inner = self._steps(lower.psi), self._steps(self.inner.psi)
            self._at_centre = self._steps(plan.walk.exponent(ar, ar.array([ar.i * 0 + ar.number(centre)])))
            self._from_lower = CauchySum(ar, lower.grid, self.inner.grid, (centre,))

    def at(self, s: Value) -> _AtNode:
        ar, count = self._ar, len(self.outer.z)
        q = ar.exp(s * ar.number(-self._walk.interval))

        def symbol(steps: Value) -> Value:
            return steps * -q + 1 if self._walk.dates else steps + s

        def gain(steps: Value) -> Value:
            return steps / (-steps + 1 / q) if self._walk.dates else 1 / (steps + s)

        logarithms = self._from_upper(ar.log(symbol(self._on_upper)))
        minus, outer_gain = ar.exp(-logarithms[:-1] + logarithms[-1]), gain(self._on_outer)
        upper = None
        if self.inner.grid.count:
            logarithms = self._from_lower(ar.log(symbol(self._on_lower)))
            offset = ar.log(symbol(self._at_centre))[0] - logarithms[-1]
            plus = ar.exp(logarithms[:-1] + offset)
            upper = plus * gain(self._on_inner) if self._inner_gain else plus / symbol(self._on_inner)
        at_poles = dict(zip(self.payoff_poles, minus[count:], strict=True))
        return _AtNode(outer_gain, outer_gain * minus[:count], at_poles, upper)

    def _steps(self, psi: Value) -> Value:
        """Φ, or under continuous monitoring ψ."""
        return self._ar.exp(psi * self._ar.number(-self._walk.interval)) if self._walk.dates else np.asarray(psi)
