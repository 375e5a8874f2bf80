"""From a case's fields to its timeline, with the checks that involve several fields."""

from __future__ import annotations

from datetime import date
from fractions import Fraction
from itertools import pairwise, zip_longest
from typing import TYPE_CHECKING, Any

from reference.arithmetic.exact import write_number
from reference.errors import InputError
from reference.models import Model
from reference.reducing.contracts import Contract
from reference.reducing.payoffs import UP
from reference.terms.curves import Curve
from reference.terms.day_counts import Clock
from reference.terms.lists import check_length
from reference.terms.monitoring import EvenDates, has_times, monitors_maturity
from reference.terms.observations import Observations, Timing
from reference.terms.piecewise import PiecewiseModel, models_in
from reference.terms.timeline import Barrier, Regime, Timeline, barrier_of, regimes_of

if TYPE_CHECKING:
    from reference.case import Case

_MAX_LOG_GROWTH = 100
_ZERO = Fraction(0)


def years_to_expiry(clock: Clock, expiry: date) -> Fraction:
    if not (years := clock.years(expiry)):
        under = "" if clock.is_past(expiry) else f", under the day count {clock.day_count}"
        raise InputError("expiry_date", f"is not after valuation_date, {clock.today}{under}; correct one of the two")
    return years


def resolve(contract: Contract, case: Case) -> Timeline:
    """Raises InputError if the fields do not fit together."""
    if isinstance(case.dates, int) and not _is_flat(contract, case):
        check_length("dates", case.dates, "only one constant barrier, with flat rates and no window, may have more")
    seen, regimes = observations_of(case), _regimes(contract, case)
    if not contract.sides:
        return Timeline(EvenDates(case.maturity, 1), False, (), regimes)
    if contract.is_lookback:
        _check_lookback(contract, case, seen)
    elif case.power is not None:
        _check_exchange(case, case.power, seen)
    barriers, at_start = _barriers(contract, case, seen) if contract.has_barrier else ((), ())
    return Timeline(seen.monitoring, seen.monitors_start, barriers, regimes, at_start, seen.days)


def observations_of(case: Case) -> Observations:
    window = case.window_start, case.window_end
    timing = Timing(case.clock, case.maturity, case.expiry_date, case.dates, case.schedule, *window, case.monitor_start)
    return timing.observations()


def _is_flat(contract: Contract, case: Case) -> bool:
    terms = case.model, case.rate, case.dividend, case.barrier, case.rebate
    varies = any(isinstance(term, tuple | Curve | PiecewiseModel) for term in terms)
    has_window = case.window_start is not None or case.window_end is not None
    return not contract.sides or not (varies or has_window or len(contract.sides) == 2)


def _regimes(contract: Contract, case: Case) -> tuple[Regime, ...]:
    model, maturity, clock = case.model, case.maturity, case.clock
    if contract.is_market:
        for own in models_in(model):
            own.check_forward()
    elif isinstance(model, PiecewiseModel):
        raise InputError("model", f"cannot be piecewise for {contract.name}; give one model")
    models = model.periods(clock, maturity) if isinstance(model, PiecewiseModel) else [(maturity, model)]
    return regimes_of(maturity, models, _forwards("rate", case, clock), _forwards("dividend", case, clock))


def _forwards(field: str, case: Case, clock: Clock) -> list[tuple[Fraction, Fraction]]:
    rate = getattr(case, field)
    if isinstance(rate, Curve):
        forwards = rate.forwards(field, clock)
        ends = [*(min(end, case.maturity) for end, _ in forwards[:-1]), case.maturity]
        periods = zip(forwards, pairwise([_ZERO, *ends]), strict=True)
        growth = sum(float(abs(forward) * (end - start)) for (_, forward), (start, end) in periods if start < end)
    else:
        forwards, growth = (
            [(case.maturity, rate)],
            abs(rate.numerator * case.maturity.numerator) / (rate.denominator * case.maturity.denominator),
        )
    if growth > _MAX_LOG_GROWTH:
        raise InputError(field, f"times the maturity must lie within ±{_MAX_LOG_GROWTH}; write 5% as 0.05, and years")
    return forwards


def _barriers(contract: Contract, case: Case, seen: Observations) -> tuple[tuple[Barrier, ...], tuple[Barrier, ...]]:
    """The barriers after time 0, and at time 0."""

    def entries(field: str | None) -> tuple[Any, tuple[Any, ...]]:
        value = (field and getattr(case, field)) or _ZERO
        return seen.pick(field, value) if field and isinstance(value, tuple) else (value, (value,))

    _check_rebates(contract, case)
    barriers, at_start = [], []
    for side, level, rebate in zip(contract.sides, contract.level_fields, contract.rebate_fields(case), strict=True):
        (first_level, levels), (first_rebate, rebates) = entries(level), entries(rebate)
        barriers.append(barrier_of(side, levels, rebates))
        if seen.monitors_start and first_level is not None:
            at_start.append(Barrier(side, (first_level,), (first_rebate or _ZERO,)))
            if seen.has_ended and not case.already_hit and side * (case.spot - first_level) >= 0:
                raise InputError(
                    "monitor_start",
                    f"is yes and the spot is at or past {level}, but the last monitoring date is past; set it to no if "
                    "the barrier has lapsed, or set already_hit to yes",
                )
    if len(barriers) == 2:
        _check_corridor(*barriers)
        if len(at_start) == 2:
            _check_corridor(*at_start)
    return tuple(barriers), tuple(at_start)


def _check_corridor(lower: Barrier, upper: Barrier) -> None:
    constant = min(lower.levels, upper.levels, key=len)[0]
    for low, high in zip_longest(lower.levels, upper.levels, fillvalue=constant):
        if low is not None and high is not None and low >= high:
            raise InputError(
                "lower", f"must be below upper, but {write_number(low)} is not below {write_number(high)}; correct one"
            )


def _check_rebates(contract: Contract, case: Case) -> None:
    sided = case.rebate_lower is not None or case.rebate_upper is not None
    if sided and case.rebate:
        raise InputError("rebate", "cannot be given with rebate_lower or rebate_upper; give one rebate, or those two")
    at_expiry = case.rebate_at == "expiry" or "rebate_at" not in contract.optional
    for field in ("rebate", "rebate_lower", "rebate_upper"):
        if at_expiry and isinstance(getattr(case, field), tuple):
            raise InputError(field, "is a list, which goes with a knock-out and rebate_at hit; give one number")
    if sided and at_expiry and case.already_hit and (case.rebate_lower or 0) != (case.rebate_upper or 0):
        raise InputError(
            "already_hit", "does not say which barrier was hit, and their rebates differ; give the one due as rebate"
        )


def _check_lookback(contract: Contract, case: Case, seen: Observations) -> None:
    assert case.spot is not None
    (side,) = contract.sides
    field, wrong_side = ("running_max", "below") if side == UP else ("running_min", "above")
    extremum, today = getattr(case, field), case.valuation_date
    if case.strike is None and not monitors_maturity(seen.monitoring):
        culprit = "window_end" if case.window_end is not None else "schedule" if case.schedule else "expiry_date"
        raise InputError(
            culprit, "leaves maturity unmonitored, but a floating lookback must be monitored then; include that date"
        )
    if extremum is None:
        fixings = case.schedule[seen.in_window.start : seen.in_window.stop] if case.schedule else (case.window_start,)
        has_begun = today is not None and any(isinstance(day, date) and day < today for day in fixings[:1])
        if has_begun or not (seen.monitors_start or has_times(seen.monitoring)):
            raise InputError(field, "is missing, though monitoring began before today; give the extremum so far")
    elif seen.monitors_start and side * (extremum - case.spot) < 0:
        raise InputError(
            field,
            f"is {wrong_side} the spot, which is monitored too; correct it, or use discrete dates with "
            "monitor_start set to no",
        )


def _check_exchange(case: Case, power: Fraction, seen: Observations) -> None:
    assert isinstance(case.model, Model)
    if power <= 1:
        raise InputError("power", f"must be greater than 1, but is {write_number(power)}")
    if not case.model.has_moment(power):
        limit = -case.model.strip[0]
        raise InputError("power", f"must be less than {limit:g}, where this model's exponential moments end")
    if case.x1 > case.x2:
        raise InputError("x2", "is the running maximum, so it must be at least x1")
    if not (seen.monitoring.is_continuous or isinstance(seen.monitoring, EvenDates)):
        raise InputError(
            "dates", f"{case.dates} leaves a short first period, which exchange does not take; give a count"
        )
