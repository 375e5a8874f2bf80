"""Continuous monitoring that no single walk describes: two barriers, windows, curves and piecewise models."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING

from reference.errors import AccuracyError
from reference.reducing.corridor import Level, corridor_claim
from reference.reducing.market import derivative_factor, regime_walk
from reference.reducing.payoffs import DOWN, UP, shift_to, transform_of
from reference.reducing.problem import Claim
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk
from reference.terms.monitoring import Continuous, Window
from reference.terms.timeline import Regime

if TYPE_CHECKING:
    from reference.case import Case
    from reference.reducing.contracts import Contract

_ZERO = Fraction(0)


def reduce_continuous_terms(contract: Contract, case: Case) -> Claim:
    """The claim of a continuously monitored case that does not fit the canonical problem, and is not decided today."""
    if contract.is_lookback:
        return _lookback(contract, case)
    return _barriers(contract, case) if contract.has_barrier else _joint_cdf(case)


def _barriers(contract: Contract, case: Case) -> Claim:
    """What a hit would pay at maturity is a European, and the rest is knocked out. A single barrier lies above."""
    assert case.spot is not None
    barriers = [(own.side, own.levels[0], own.rebates[0]) for own in case.timeline.barriers if own.levels[0]]
    sign, (if_never_hit, if_hit) = barriers[-1][0], contract.payout(case)
    levels = [Level(side * sign, shift_to(level, case.spot, sign), rebate) for side, level, rebate in barriers]
    return corridor_claim(
        _market_walks(case, sign),
        levels,
        Term(Shift(), derivative_factor(case, sign)),
        transform_of((*if_never_hit, *(-leg for leg in if_hit)), case.spot, sign),
        transform_of(if_hit, case.spot, sign),
        case.rebate_at == "expiry",
    )


def _joint_cdf(case: Case) -> Claim:
    """The transform of 1{x ≤ a} is e^{az}/z."""
    assert case.a1 is not None and case.a2 is not None
    walks = _walks(case, lambda regime, during: Walk(regime.model, during, _ZERO, case.mu, martingale=False))
    payoff = Term(Shift(case.x1 - case.a1), (1,), (0,))
    return corridor_claim(walks, [Level(UP, Shift(case.x1 - case.a2))], Term(Shift(), (1,)), [payoff])


def _lookback(contract: Contract, case: Case) -> Claim:
    """A constant, a forward, and the one-touch paid at expiry, integrated over its barrier from some level on.

    The walk is turned so that this barrier lies below. With the price S·e^{sign·x} and the barrier at −h, the
    integral of level·e^{−sign·(h − κ)}·e^{−hz} over h > κ is the start level·e^{−κz}/(z + sign).
    """
    assert case.spot is not None
    (side,), spot, timeline = contract.sides, case.spot, case.timeline
    walks, (rate, dividend) = _market_walks(case, -side), timeline.accrued()
    running, opens_today = case.running_max if side == UP else case.running_min, walks[0][1]
    follows_spot = running is None and (opens_today or case.strike is None)
    level = (max if side == UP else min)(x for x in (spot if follows_spot else running, case.strike) if x is not None)
    if follows_spot and not opens_today:
        walks, rate = _from_the_opening(walks)
    homogeneous = level == spot and follows_spot
    if level == spot and opens_today and case.quantity != "price":
        if case.quantity == "gamma" and (not follows_spot or case.strike == spot):
            raise AccuracyError(
                "this lookback has no gamma that can be valued: its strike or its running extremum is at the spot, "
                "where monitoring begins; move either slightly"
            )
        # The extremum leaves the spot at once, so delta is the same whether the level moves with the spot or not.
        homogeneous = walks[0][0].crosses_at_once(_ZERO)
    per_spot = {"price": spot, "delta": Fraction(1), "gamma": _ZERO}[case.quantity]
    fixed = (_ZERO if homogeneous else level) - (case.strike or 0) if case.quantity == "price" else _ZERO
    constants = [(side * (fixed + homogeneous * per_spot), -rate)]
    if case.strike is None:
        constants.append((-side * per_spot, -dividend))
    if homogeneous and not per_spot:
        return Claim((), tuple(constants))
    start = Term(-shift_to(level, spot, side), (per_spot if homogeneous else level,), (side,))
    start = start if homogeneous else start * Term(Shift(), derivative_factor(case, -side))
    claim = corridor_claim(walks, [Level(DOWN, Shift(), Fraction(1))], start, rebates_at_expiry=True)
    return replace(claim, constants=tuple(constants))


def _from_the_opening(walks: list[tuple[Walk, bool]]) -> tuple[list[tuple[Walk, bool]], Fraction]:
    """A fresh floating lookback is proportional to the price when its window opens, so only the dividends count until
    then. They are put into the first monitored period's discounting. Also returns the whole discount's exponent."""
    dividends = sum((walk.rate - walk.carry) * walk.maturity for walk, monitored in walks if not monitored)
    first, *later = (walk for walk, monitored in walks if monitored)
    own = [replace(first, rate=first.rate + dividends / first.maturity), *later]
    return [(walk, True) for walk in own], sum((walk.rate * walk.maturity for walk in own), _ZERO)


def _market_walks(case: Case, sign: int) -> list[tuple[Walk, bool]]:
    return _walks(case, lambda regime, during: regime_walk(regime, during, sign))


def _walks(case: Case, walk_of: Callable[[Regime, Continuous], Walk]) -> list[tuple[Walk, bool]]:
    """A walk for each stretch between the ends of the regimes and of the window, and whether it is monitored."""
    monitoring, regimes = case.timeline.monitoring, case.timeline.regimes
    opens, closes = (monitoring.start, monitoring.end) if isinstance(monitoring, Window) else (_ZERO, case.maturity)
    walks, index = [], 0
    for first, last in pairwise(sorted({_ZERO, opens, closes, *(regime.end for regime in regimes)})):
        index += regimes[index].end < last
        walks.append((walk_of(regimes[index], Continuous(last - first)), opens <= first < closes))
    return walks
