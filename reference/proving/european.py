"""The errors of the single integrals: a European part, and those behind Spitzer's recursion."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache

from flint import arb

from reference.arithmetic.balls import ball, greatest
from reference.methods.spitzer import Spitzer
from reference.planning.plan import Plan
from reference.proving.lines import Line
from reference.proving.majorant import Majorant
from reference.proving.strips import Integrand, Quadrature, Strips, largest, over_span, summed
from reference.reducing.spans import LOWER, UPPER, Span
from reference.reducing.transforms import Shift
from reference.reducing.walk import Walk


def accrual_rate(walk: Walk) -> arb:
    """|1 − e^{−rΔ}|/Δ, or under continuous monitoring |r|."""
    interval = walk.monitoring.interval
    return abs(ball(-walk.rate * interval).expm1() / ball(interval) if interval else ball(walk.rate))


def span_integrands(
    strips: Strips,
    spans: Sequence[Sequence[Span]],
    weight: Callable[[Span], arb | int],
    factor: Callable[[Line], Majorant] = lambda line: line.speed,
) -> list[Integrand]:
    """For each contour in use, a bound on factor·Σ weight·|term·exp(−tψ)| over the spans of any one problem."""
    bound = cache(lambda line, span: over_span(line, span) * weight(span))
    integrands = []
    for side in (UPPER, LOWER):
        if groups := {own for problem in spans if (own := tuple(span for span in problem if span.side == side))}:
            strips.require_shares(side, (span.term for group in groups for span in group))

            def majorant(line: Line, groups: set[tuple[Span, ...]] = groups) -> Majorant:
                return largest(summed(bound(line, span) for span in group) for group in groups) * factor(line)

            integrands.append(strips.integrand(side, majorant))
    return integrands


def european_quadratures(strips: Strips, plan: Plan) -> list[Quadrature]:
    """An accrued span is a sum or an integral over its times, of total weight accrual_rate·(last − first + Δ)."""
    walk = plan.walk

    def weight(span: Span) -> arb | int:
        return accrual_rate(walk) * ball(span.last - span.first + walk.monitoring.interval) if span.accrued else 1

    integrands = span_integrands(strips, plan.spans, weight)
    carry = _through_spitzer(strips, plan) if isinstance(plan.method, Spitzer) else lambda error: arb(1)
    return [Quadrature("european", "european", integrands, carry)] if integrands else []


def _through_spitzer(strips: Strips, plan: Plan) -> Callable[[arb], arb]:
    """Σ a_n·qⁿ = exp Σ b_k·q^k/k and 0 ≤ b_k ≤ 2G^k, where G ≥ 1 bounds Φ at the two poles.

    So errors of ε in every b_k move a_n by at most the n-th coefficient of (1 − Gq)^{−2−ε} − (1 − Gq)^{−2}, which is
    below Gⁿ·(n + 1)·((n + 1)^ε − 1).
    """
    walk, terms = plan.walk, [spans[0].term for spans in plan.spans]
    growth = greatest(strips.point(pole).exponential(Shift(), walk.maturity) for pole in terms[0].poles).max(1)
    unit, logarithm = (
        ball(min(abs(Fraction(term.numerator[0])) for term in terms)),
        arb(walk.even_dates.count + 1).log(),
    )
    linear = growth * (walk.even_dates.count + 1) * logarithm
    return lambda error: linear * (error * logarithm / unit).exp()
