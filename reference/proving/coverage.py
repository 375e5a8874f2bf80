"""A plan's spans must add up to its problems: every term, at every time that it is due, exactly once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from reference.arithmetic.balls import require
from reference.methods.march import March
from reference.methods.spitzer import Spitzer
from reference.planning.plan import Plan
from reference.reducing.problem import Problem
from reference.reducing.spans import Span, start_spans, starts_beyond_barrier
from reference.reducing.transforms import Term
from reference.reducing.walk import Walk

#: A term, the first and the last time at which it is due, and whether it accrues over them.
Due = tuple[Term, Fraction, Fraction, bool]


def european_dues(walk: Walk, terms: Iterable[Term], first_date: int = 1) -> list[Due]:
    """Each term is due at maturity. If the walk accrues, it is also due from `first_date` until just before."""
    interval, maturity, dues = walk.monitoring.interval, walk.maturity, []
    for term in terms:
        dues.append((term, maturity, maturity, False))
        if walk.accruing and first_date * interval <= maturity - interval:
            dues.append((term, first_date * interval, maturity - interval, True))
    return dues


def require_cover(walk: Walk, spans: Sequence[Span], dues: Sequence[Due]) -> None:
    """A range of times stands for the half-open interval from its first to its last plus Δ.

    Two sums of such intervals are equal if their ends cancel. Under continuous monitoring a span that does not
    accrue is a point, and is counted as one.
    """
    interval = walk.monitoring.interval
    ends: dict[tuple[Term, bool, Fraction], int] = defaultdict(int)
    ranges = [(span.term, span.first, span.last, span.accrued) for span in spans]
    for sign, own in ((1, ranges), (-1, dues)):
        for term, first, last, accrued in own:
            on_dates = first % interval == last % interval == 0 if interval else accrued or first == last
            require(first <= last and on_dates, "every span begins and ends on a monitoring date")
            ends[term, accrued, first] += sign
            if interval or accrued:
                ends[term, accrued, last + interval] -= sign
    require(not any(ends.values()), "the plan's spans cover its problem")


def require_complete(plan: Plan[Problem]) -> None:
    """Check all the spans that the plan's method sums."""
    walk, interval = plan.walk, plan.walk.monitoring.interval
    require(len(plan.spans) == len(plan.problems), "the plan's spans cover its problem")
    for problem, spans in zip(plan.problems, plan.spans, strict=True):
        require(problem.walk == walk, "the plan's problems share its walk")
        dues = european_dues(walk, problem.european)
        if isinstance(plan.method, Spitzer):
            require(problem.is_moment_of_maximum, "the problem has one of the canonical forms")
            require(list(spans) == sorted(spans, key=lambda span: span.first), "Spitzer's dates are in order")
            dues = [(term, interval, walk.maturity, False) for term in problem.european]
        else:
            require(all(own.accrued or own.first == own.last for own in spans), "a European term is due at one time")
        if isinstance(plan.method, March):
            outer = [(term, interval, walk.maturity - interval, False) for term in problem.start]
            require_cover(walk, start_spans(problem), outer)
            if starts_beyond_barrier(problem):
                # The march then leaves ΦW out of M₁, and R·Φ^{n−1}·ΦW is a European part.
                products = (replace(r * w, below=False) for r in problem.start for w in problem.payoff)
                dues += european_dues(walk, products, first_date=2)
        require_cover(walk, spans, dues)
