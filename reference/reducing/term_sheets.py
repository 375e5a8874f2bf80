"""Cases that no single walk describes: uneven dates, windows, two barriers, lists, curves and piecewise models."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from reference.reducing.continuous_terms import reduce_continuous_terms
from reference.reducing.course import Course
from reference.reducing.market import derivative_factor, regime_walk
from reference.reducing.payoffs import DOWN, UP, Legs, cash, on_side, shift_to, transform_of
from reference.reducing.problem import Claim
from reference.reducing.spans import UPPER
from reference.reducing.timetable import Knock, term_sheet
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk
from reference.terms.monitoring import EvenDates, Schedule
from reference.terms.timeline import Barrier

if TYPE_CHECKING:
    from reference.case import Case
    from reference.reducing.contracts import Contract

_ZERO, _ONE = Fraction(0), Fraction(1)


def reduce_term_sheet(contract: Contract, case: Case) -> Claim:
    """The claim of a barrier contract, a European or a joint cdf whose `timeline` does not fit the canonical problem.

    Whatever is decided today has been dealt with: a barrier contract that comes here was not hit before today or at
    time 0, which must not be tested again. A joint cdf has x₂ ≤ a₂, and has not crossed at time 0.
    """
    if case.timeline.monitoring.is_continuous:
        return reduce_continuous_terms(contract, case)
    if not contract.is_market:
        return _joint_cdf(case)
    payout = contract.payout(case)
    barriers = [barrier for barrier in case.timeline.barriers if barrier.levels != (None,)]
    # What a hit would bring is paid in any case, and taken back from the paths that are never hit.
    sure = _claim(case, UP, payout.if_hit, (), (), case.rebate_at)
    legs = (*payout.if_never_hit, *(-leg for leg in payout.if_hit))
    knocked_out = _claim(case, _orientation(case, barriers), legs, barriers, _dates_of(case), case.rebate_at)
    return Claim(sure.problems + knocked_out.problems, sure.constants + knocked_out.constants)


def extremum_option(case: Case, side: int, start: Term, since: Fraction = _ZERO) -> Claim:
    """The one-touch at the spot, paid at expiry, weighed by `start` over the levels of its barrier.

    If `since` is a monitoring time, the walk starts there instead, with one share's worth of today as its spot.
    """
    times = [time for time in _dates_of(case) if time > since]
    return _claim(case, side, (), [Barrier(side, (case.spot,), (_ONE,))], times, "expiry", start, since)


def _dates_of(case: Case) -> Sequence[Fraction]:
    monitoring = case.timeline.monitoring
    assert isinstance(monitoring, EvenDates | Schedule)
    return monitoring.times


def _orientation(case: Case, barriers: Sequence[Barrier]) -> int:
    """A lone barrier is put above the start, where it leaves no exponentials to be split on every date.

    That mirrors a lower one, and lifts the contours above z = 1. It is not done where they would be cramped there.
    """
    if [barrier.side for barrier in barriers] != [DOWN]:
        return UP
    walks = (regime_walk(regime, EvenDates(case.maturity, 1), DOWN) for regime in case.timeline.regimes)
    return UP if any(walk.is_cramped for walk in walks) else DOWN


def _claim(
    case: Case,
    sign: int,
    legs: Legs,
    barriers: Sequence[Barrier],
    times: Sequence[Fraction],
    rebate_at: str,
    start: Term | None = None,
    since: Fraction = _ZERO,
) -> Claim:
    """The legs unless a barrier is hit at one of the `times`, and else its rebate; for the price spot·e^{sign·x}."""
    assert case.spot is not None
    spot, monitored = case.spot, len(times)
    if times and times[-1] == case.maturity:
        monitored -= 1
        rebates: Legs = ()
        for barrier in barriers:
            if (level := barrier.levels[-1]) is not None:
                rebates += on_side(cash(barrier.rebates[-1]), barrier.side, level)
                legs = on_side(legs, -barrier.side, level)
        legs += rebates
    if not legs and not any(any(barrier.rebates) for barrier in barriers):
        return Claim()
    dates = EvenDates(case.maturity - since, monitored + 1)
    regimes = [(regime.end, regime_walk(regime, dates, sign)) for regime in case.timeline.regimes]
    course = Course.of_regimes(regimes, [since, *times[:monitored], case.maturity], case.timeline.accrued(since)[1])

    def knocks() -> Iterator[Knock]:
        shifts = {level: -shift_to(level, spot, sign) for own in barriers for level in set(own.levels) if level}
        sides = [
            (own.side * sign, [shifts[x] if x else None for x in own.levels], own.rebates) for own in barriers[::-1]
        ]
        for date in range(monitored, 0, -1):
            for side, levels, rebates in sides:
                if (level := levels[(date - 1) % len(levels)]) is not None:
                    rebate = rebates[(date - 1) % len(rebates)]
                    yield Knock(date, side, level, rebate, date if rebate_at == "hit" else course.last)

    start = start or Term(Shift(), derivative_factor(case, sign))
    return Claim(*term_sheet(course, transform_of(legs, spot, sign), knocks(), start))


def _joint_cdf(case: Case) -> Claim:
    assert case.a1 is not None and case.a2 is not None
    times, (regime,) = _dates_of(case), case.timeline.regimes
    before = [time for time in times if time < case.maturity]
    level = min(case.a1, case.a2) if len(before) < len(times) else case.a1
    walk = Walk(regime.model, EvenDates(case.maturity, len(before) + 1), _ZERO, case.mu, martingale=False)
    course = Course.of_regimes([(case.maturity, walk)], [_ZERO, *before, case.maturity])
    height = Shift(case.a2 - case.x1)
    knocks = (Knock(date, UPPER, height, _ZERO, date) for date in range(len(before), 0, -1))
    return Claim(*term_sheet(course, [Term(Shift(case.x1 - level), (1,), (0,))], knocks, Term(Shift(), (1,))))
