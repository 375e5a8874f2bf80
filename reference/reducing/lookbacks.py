"""Lookbacks as canonical problems: the no-touch, integrated over its barrier."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from reference.arithmetic import DOUBLES
from reference.errors import AccuracyError
from reference.reducing.market import derivative_factor, market_walk, stationary_monitoring, weighted
from reference.reducing.payoffs import UP, shift_to
from reference.reducing.problem import Claim, Summand, problem_of
from reference.reducing.term_sheets import extremum_option, reduce_term_sheet
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk
from reference.terms.monitoring import EvenDates, Schedule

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
    timeline, (sign,), spot = case.timeline, contract.sides, case.spot
    continuous, farther = timeline.monitoring.is_continuous, max if sign == UP else min
    if continuous and not timeline.is_stationary:
        return reduce_term_sheet(contract, case)
    running = case.running_max if sign == UP else case.running_min
    follows_spot = running is None and timeline.monitors_start
    if running is None and not follows_spot and case.strike is None:
        return _floating_from_first_date(case, sign)
    level = farther(x for x in (spot if follows_spot else running, case.strike) if x is not None)
    discount, dividends = (-integral for integral in timeline.accrued())

    if follows_spot and level == case.strike == spot and (case.quantity, continuous) != ("delta", True):
        _refuse_derivative_at_kink(case)
    if continuous and level == spot and case.quantity != "price" and (not follows_spot or level == case.strike):
        walk = market_walk(case, sign)
        walk.crosses_at_once(Fraction(0))
        if case.quantity == "gamma":
            return _gamma_at_the_extremum(walk, spot)
    # The price is spot·c − strike·e^{−rT} if the level moves with the spot. Under continuous monitoring the same
    # holds for delta when the level merely equals the spot, since the extremum leaves it at once.
    homogeneous = level == spot and (follows_spot or (continuous and case.quantity == "delta"))
    constants = [_linear_in_spot(case, -sign, dividends)] if case.strike is None else []
    if homogeneous:
        constants.append(_linear_in_spot(case, sign, discount))
    elif case.quantity == "price":
        constants.append((sign * level, discount))
    if case.strike is not None and case.quantity == "price":
        constants.append((-sign * case.strike, discount))
    factor = _homogeneous_factor(case) if homogeneous else derivative_factor(case, sign)
    option = _extremum_option(case, sign, level, factor)
    return Claim(option.problems, (*constants, *option.constants))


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


def _floating_from_first_date(case: Case, sign: int) -> Claim:
    """With time 0 left out, the extremum is the price on the first date times the extremum from that date on."""
    assert case.spot is not None
    timeline, monitoring = case.timeline, case.timeline.monitoring
    first = monitoring.times[0] if isinstance(monitoring, Schedule) else stationary_monitoring(case).interval
    if first == case.maturity:
        return Claim()
    (rate, dividends), (early_rate, early_dividends) = timeline.accrued(), timeline.accrued(first)
    option = _extremum_option(case, sign, case.spot, _homogeneous_factor(case), first)
    forward, level = (
        _linear_in_spot(case, -sign, -dividends),
        _linear_in_spot(case, sign, early_rate - rate - early_dividends),
    )
    return Claim(option.problems, (forward, level, *option.constants))


def _extremum_option(
    case: Case, sign: int, level: Fraction, factor: tuple[Fraction | int, ...], since: Fraction = Fraction(0)
) -> Claim:
    """E s(S·e^{s·max x} − level)₊ = S ∫_κ^∞ e^{sh}·P(max x > h) dh, with S·e^{sκ} = level.

    Its transform is multiplied by the polynomial `factor`. The walk starts at the time `since`, from a share that was
    bought today.
    """
    assert case.spot is not None
    if not any(factor):
        return Claim()
    shift = shift_to(level, case.spot, sign)
    start = Term(shift, (-level,), (-sign,), below=True)
    if not case.timeline.is_stationary:
        return extremum_option(case, sign, start * Term(Shift(), factor), since)
    walk = market_walk(case, sign)
    if since:
        rest = EvenDates(case.maturity - since, walk.even_dates.count - 1)
        walk = replace(walk, monitoring=rest, rate=walk.rate + case.timeline.accrued(since)[1] / rest.maturity)
    european = Term(shift, (level,), (0, -sign), below=True)
    problem = problem_of(walk, (european,), (start,), (Term(Shift(), (1,), (0,)),))
    is_moment = level == case.spot and bool(problem.start) and len(factor) == 1
    return Claim((replace(problem if factor == (1,) else weighted(problem, factor), is_moment_of_maximum=is_moment),))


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


def _homogeneous_factor(case: Case) -> tuple[Fraction]:
    """What turns a value that is proportional to the spot into its price, delta or gamma."""
    assert case.spot is not None
    return (_linear_in_spot(case, 1, Fraction(0))[0] / case.spot,)
