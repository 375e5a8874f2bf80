"""The European part: single integrals of Φⁿ, which never pass through the Z-inversion."""

from __future__ import annotations

from fractions import Fraction
from functools import cache

from reference.arithmetic import Multiprecision, Value
from reference.planning.plan import Plan
from reference.quadrature.rule import Rule, poles_of


def european_rule(ar: Multiprecision, plan: Plan, side: int) -> Rule:
    poles = poles_of(span.term for spans in plan.spans for span in spans if span.side == side)
    return Rule(ar, plan.walk, plan.grid(side, plan.counts.european).alternate(), poles)


def european_parts(ar: Multiprecision, plan: Plan) -> list[Value]:
    """E = Σ (1/2π) ∫ term·exp(−tψ) dξ over each problem's spans, each on the contour where it decays.

    An accrued span has, for exp(−tψ), the geometric sum of (1 − e^{−rΔ})·exp(−tψ) over its dates, or r∫exp(−tψ)dt.
    """
    walk = plan.walk
    rule = cache(lambda side: european_rule(ar, plan, side))

    @cache
    def transform(side: int, first: Fraction, last: Fraction, accrued: bool) -> Value:
        power, psi = rule(side).power(first), rule(side).psi
        if not accrued:
            return power
        series = -ar.expm1(psi * ar.number(first - last - walk.monitoring.interval)) / walk.monitoring.symbol(ar, psi)
        return power * series * walk.monitoring.symbol(ar, ar.number(walk.rate))

    totals = []
    for spans in plan.spans:
        total = ar.number(0)
        for span in spans:
            values = transform(span.side, span.first, span.last, span.accrued)
            total = total + ar.real(ar.dot(rule(span.side).masses((span.term,)), values))
        totals.append(total)
    return totals
