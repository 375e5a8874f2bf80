"""Which contour serves a term at which time.

A term times Φ^{t/Δ} behaves at infinity like e^{−lag·z}, with lag = shift + μt. It decays on L⁺ if lag ≥ 0 and on
L⁻ otherwise, whatever else Φ does. That is what lets finite variation with drift converge exponentially.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from reference.arithmetic.doubles import to_double
from reference.reducing.problem import Problem
from reference.reducing.transforms import Term
from reference.reducing.walk import Walk, careful_sum

UPPER, LOWER = 1, -1


class Span(NamedTuple):
    """A term on one contour, at the times from `first` to `last`; `lags` are its lags at those two times.

    If `accrued`, the span stands for the sum (or integral) over those times with the walk's accrual weight.
    """

    term: Term
    side: int
    first: Fraction
    last: Fraction
    lags: tuple[float, float]
    accrued: bool = False


def lag(walk: Walk, term: Term, time: Fraction) -> float:
    """shift + μ·time, with the right sign even where the two nearly cancel."""
    shift, drift = term.shift.value, walk.far_drift
    return careful_sum(
        shift + drift * to_double(time),
        abs(shift) if drift else 0.0,
        lambda ar: term.shift.number(ar) + (walk.drift(ar) + walk.sign * walk.model.hidden_drift) * ar.number(time),
    )


def spans_over(walk: Walk, term: Term, first: Fraction, last: Fraction, accrued: bool = False) -> list[Span]:
    """The times from `first` to `last`, split where the lag changes sign."""
    if first is not last and first > last:
        return []
    early = lag(walk, term, first)
    late = early if first is last else lag(walk, term, last)
    if (early >= 0) == (late >= 0):
        return [Span(term, UPPER if early >= 0 else LOWER, first, last, (early, late), accrued)]
    before = after = first + (last - first) * Fraction(early / (early - late))
    if interval := walk.monitoring.interval:
        before = min(math.floor(before / interval) * interval, last - interval)
        if (lag(walk, term, before) >= 0) != (early >= 0):
            before -= interval
        elif (lag(walk, term, before + interval) >= 0) == (early >= 0):
            before += interval
        after = before + interval
    side = UPPER if early >= 0 else LOWER
    return [
        Span(term, side, first, before, (early, lag(walk, term, before)), accrued),
        Span(term, -side, after, last, (lag(walk, term, after), late), accrued),
    ]


def first_period(walk: Walk, term: Term, side: int) -> Span:
    """The term times Φ, on the given contour."""
    interval = walk.monitoring.interval
    own_lag = lag(walk, term, interval)
    return Span(term, side, interval, interval, (own_lag, own_lag))


def european_spans(walk: Walk, terms: tuple[Term, ...], first_date: int = 1) -> list[Span]:
    """The spans of a European part. An accruing walk accrues from `first_date` on."""
    spans = [span for term in terms for span in spans_over(walk, term, walk.maturity, walk.maturity)]
    if walk.accruing:
        for term in terms:
            spans += spans_over(
                walk,
                term,
                first_date * walk.monitoring.interval,
                walk.maturity - walk.monitoring.interval,
                accrued=True,
            )
    return spans


def start_spans(problem: Problem) -> list[Span]:
    """The spans of R·Φ^j in the march, j = 1..n−1."""
    walk = problem.walk
    return [span for term in problem.start for span in spans_over(walk, term, *walk.dates_before_maturity)]


def starts_beyond_barrier(problem: Problem) -> bool:
    """Whether ΦW grows on L⁺, so that the march must take its first step on L⁻.

    This happens in the dual of a problem whose spot is past a barrier that is not monitored at time 0.
    """
    return any(lag(problem.walk, term, problem.walk.monitoring.interval) < 0 for term in problem.payoff)


def first_step_spans(problem: Problem) -> list[Span]:
    """If the march starts beyond the barrier, M₁ = ΦW − W₁, and the share R·Φ^{n−1}·ΦW is a European part."""
    if not starts_beyond_barrier(problem):
        return []
    products = tuple(replace(start * payoff, below=False) for start in problem.start for payoff in problem.payoff)
    return european_spans(problem.walk, products, first_date=2)
