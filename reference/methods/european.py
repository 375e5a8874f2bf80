"""The European part: single integrals of Φⁿ, which never pass through the Z-inversion (the paper's Remark 3.1)."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from reference.arithmetic import Multiprecision, Value
from reference.planning.cost import UnitCosts, Work
from reference.planning.envelopes import envelopes_of
from reference.planning.integrands import EUROPEAN, Integrands, integrals_over
from reference.planning.method import Method, Report
from reference.planning.plan import Plan
from reference.quadrature.rule import Rule, poles_of
from reference.reducing.problem import Problem, Summand, recentred
from reference.reducing.spans import Span, european_spans


class Fourier(Method[Problem]):
    """For problems that are a European part alone."""

    name = family = "fourier"
    is_only_choice = True

    def serves(self, problems: Sequence[Summand], engine: str) -> bool:
        return isinstance(problems[0], Problem) and not problems[0].start

    def integrands(self, problems: Sequence[Problem]) -> Integrands:
        problems = recentred(problems)
        walk = problems[0].walk
        spans = tuple(tuple(european_spans(walk, problem.european)) for problem in problems)
        european = envelopes_of(walk, (span for own in spans for span in own))
        return Integrands(problems, integrals_over(european=(EUROPEAN, european)), spans, european)

    def seconds_in_doubles(self, work: Work) -> float:
        return 0.0

    def seconds(self, work: Work, units: UnitCosts) -> float:
        return 0.0

    def sums(self, ar: Multiprecision, plan: Plan[Problem], report: Report) -> list[Value]:
        return european_parts(ar, plan)


def european_rule(ar: Multiprecision, plan: Plan, side: int) -> Rule:
    """The rule for the plan's European spans on one contour, over every other node."""
    poles = poles_of(span.term for spans in plan.spans for span in spans if span.side == side)
    return Rule(ar, plan.walk, plan.grid(side, plan.counts.european).alternate(), poles)


def european_parts(ar: Multiprecision, plan: Plan) -> list[Value]:
    """E = Σ (1/2π) ∫ term·exp(−tψ) dξ over each problem's spans, each on the contour where it decays.

    An accrued span has, for exp(−tψ), the geometric sum of (1 − e^{−rΔ})·exp(−tψ) over its dates, or r∫exp(−tψ)dt.
    """
    walk, monitoring = plan.walk, plan.walk.monitoring
    rule = cache(lambda side: european_rule(ar, plan, side))

    @cache
    def transform(side: int, first: Fraction, last: Fraction, accrued: bool) -> Value:
        power, psi = rule(side).power(first), rule(side).psi
        if not accrued:
            return power
        series = -ar.expm1(psi * ar.number(first - last - monitoring.interval)) / monitoring.symbol(ar, psi)
        return power * series * monitoring.symbol(ar, ar.number(walk.rate))

    @cache
    def integral(span: Span) -> Value:
        own, values = rule(span.side), transform(span.side, span.first, span.last, span.accrued)
        return ar.real(guarded_sum(ar, plan, EUROPEAN, own, own.masses((span.term,)) * values, alternate=True))

    return [sum(map(integral, spans), ar.number(0)) for spans in plan.spans]


def guarded_sum(
    ar: Multiprecision, plan: Plan, integral: int, rule: Rule, terms: Value, alternate: bool = False
) -> Value:
    """Σ terms, which are one of the plan's integrals at the rule's points, once they have passed the plan's guard.

    If `alternate`, the rule is over every other node, and the integral is the real part of the sum.
    """
    total = ar.total(terms)
    if plan.guard.is_active:
        log_sizes = ar.log_sizes(terms)
        plan.guard.hold_terms(integral, rule.grid, log_sizes)
        if alternate:
            log_last = max(log_sizes[0], log_sizes[rule.grid.count - 1])
            plan.guard.hold_aliasing(rule.grid, ar.log_sizes([total - ar.real(total)])[0], log_last)
    return total


def guard_growth(ar: Multiprecision, plan: Plan, rule: Rule) -> None:
    """Hold Φⁿ at the rule's nodes against the plan."""
    if plan.guard.is_active:
        plan.guard.hold_growth(ar.to_complex(rule.psi[: rule.grid.count]).real * -float(plan.walk.maturity))
