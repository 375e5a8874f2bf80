"""Lookbacks as canonical problems: the no-touch, integrated over its barrier."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from reference.arithmetic import DOUBLES
from reference.errors import AccuracyError
from reference.reducing.market import differentiated, market_walk, weighted
from reference.reducing.payoffs import UP, shift_to
from reference.reducing.problem import Claim, Problem, Summand, problem_of
from reference.reducing.term_sheets import reduce_term_sheet
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk
from reference.terms.monitoring import EvenDates

if TYPE_CHECKING:
    from reference.case import Case
    from reference.reducing.contracts import Contract


@dataclass(frozen=True)
class DensityAtStart(Summand):
    """`factor` times the discounted density, at 0, of the continuously monitored maximum of a jump diffusion."""

    factor: Fraction

    @property
    def size(self) -> float:
        return float(self.factor)


def reduce_lookback(contract: Contract, case: Case) -> Claim:
    """Each lookback is a constant, a forward, and an option on the extremum struck at some level."""
    assert case.spot is not None
    if not case.timeline.is_stationary:
        return reduce_term_sheet(contract, case)
    (sign,), (regime,) = contract.sides, case.timeline.regimes
    walk, farther = market_walk(case, sign), max if sign == UP else min
    running, continuous = case.running_max if sign == UP else case.running_min, walk.monitoring.is_continuous
    follows_spot = running is None and case.timeline.monitors_start
    if running is None and not follows_spot and case.strike is None:
        return _floating_from_first_date(case, walk)
    extremum = case.spot if follows_spot else running
    level = farther(x for x in (extremum, case.strike) if x is not None)
    discount = -regime.rate * case.maturity

    if follows_spot and level == case.strike == case.spot and (case.quantity, continuous) != ("delta", True):
        _refuse_derivative_at_kink(case)
    if continuous and level == case.spot and not follows_spot and case.quantity != "price":
        walk.crosses_at_once(Fraction(0))
        if case.quantity == "gamma":
            return _gamma_at_the_extremum(walk, case.spot)
    # The price is spot·c − strike·e^{−rT} if the level moves with the spot. Under continuous monitoring the same
    # holds for delta when the level merely equals the spot, since the extremum leaves it at once.
    homogeneous = level == case.spot and (follows_spot or (continuous and case.quantity == "delta"))
    option = _extremum_option(walk, case.spot, level)
    constants = [_linear_in_spot(case, -sign, -regime.dividend * case.maturity)] if case.strike is None else []
    if homogeneous:
        constants.append(_linear_in_spot(case, sign, discount))
    elif case.quantity == "price":
        constants.append((sign * level, discount))
    if case.strike is not None and case.quantity == "price":
        constants.append((-sign * case.strike, discount))
    problems = _homogeneous(case, option) if homogeneous else (differentiated(case, option),)
    return Claim(problems, tuple(constants))


def _gamma_at_the_extremum(walk: Walk, spot: Fraction) -> Claim:
    """With the extremum at S·e^{±κ}, gamma is e^{−rT}·e^{±κ}·f(κ)/S, where f is the density of the walk's maximum."""
    if walk.drift_dominates:
        raise AccuracyError(
            "under finite variation with drift, no method gives a continuous lookback's gamma with the running "
            "extremum at the spot; move the extremum slightly"
        )
    if walk.model.order < 2:
        raise AccuracyError(
            "this lookback has no gamma: without a diffusion it grows beyond all bounds as the spot nears the running "
            "extremum. Move either, or monitor on discrete dates"
        )
    if walk.model.diffusion(DOUBLES) is None:
        raise AccuracyError(
            "with the running extremum at the spot, a continuous lookback's gamma needs bs, merton or kou; move the "
            "extremum slightly"
        )
    return Claim((DensityAtStart(walk, 1 / spot),))


def _floating_from_first_date(case: Case, walk: Walk) -> Claim:
    """With time 0 left out, the extremum is the first step times the extremum over the other n − 1 dates."""
    assert case.spot is not None
    dates, (regime,) = walk.even_dates, case.timeline.regimes
    if dates.count == 1:
        return Claim()
    rest = case.maturity - dates.interval
    rate = regime.rate + regime.dividend * dates.interval / rest
    later = replace(walk, monitoring=EvenDates(rest, dates.count - 1), rate=rate)
    option = _extremum_option(later, case.spot, case.spot)
    forward = _linear_in_spot(case, -walk.sign, -regime.dividend * case.maturity)
    return Claim(_homogeneous(case, option), (forward, _linear_in_spot(case, walk.sign, -rate * rest)))


def _extremum_option(walk: Walk, spot: Fraction, level: Fraction) -> Problem:
    """E s(S·e^{s·max x} − level)₊ = S ∫_κ^∞ e^{sh}·P(max x > h) dh, with S·e^{sκ} = level."""
    shift, sign = shift_to(level, spot, walk.sign), walk.sign
    european = Term(shift, (level,), (0, -sign), below=True)
    start = Term(shift, (-level,), (-sign,), below=True)
    problem = problem_of(walk, (european,), (start,), (Term(Shift(), (1,), (0,)),))
    return replace(problem, is_moment_of_maximum=level == spot and bool(problem.start))


def _refuse_derivative_at_kink(case: Case) -> None:
    if case.quantity != "price":
        raise AccuracyError(
            f"this lookback has no {case.quantity}: with the strike at the spot, the derivatives from the left and "
            "from the right differ. Move the strike or the spot, or give the running extremum"
        )


def _linear_in_spot(case: Case, factor: int, exponent: Fraction) -> tuple[Fraction, Fraction]:
    """The price, delta or gamma of factor·spot·e^exponent."""
    assert case.spot is not None
    return factor * {"price": case.spot, "delta": Fraction(1), "gamma": Fraction(0)}[case.quantity], exponent


def _homogeneous(case: Case, problem: Problem) -> tuple[Problem, ...]:
    """The price, delta or gamma of a problem whose value is proportional to the spot."""
    assert case.spot is not None
    if case.quantity == "gamma":
        return ()
    return (problem if case.quantity == "price" else weighted(problem, (1 / case.spot,)),)
