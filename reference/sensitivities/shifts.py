"""The price whose derivative at 0 is a case's sensitivity, as a function of the shift."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any

from reference.case import Case
from reference.errors import AccuracyError
from reference.models import Model
from reference.terms.curves import Curve
from reference.terms.lists import MAX_SCHEDULE
from reference.terms.monitoring import Continuous, Monitoring, Window, on_dates
from reference.terms.piecewise import PiecewiseModel
from reference.terms.quantities import parameter_of
from reference.terms.timeline import Regime, Timeline

_RATES = {"rho": "rate", "dividend-rho": "dividend"}
#: The fields that a timeline in years takes the place of.
_TIMING = ("valuation_date", "expiry_date", "calendar", "day_count", "dates", "schedule", "window_start", "window_end")


def variable_of(case: Case) -> str:
    """What the case's quantity shifts: "time", "rate", "dividend", or the name of a parameter."""
    return parameter_of(case.quantity) or _RATES.get(case.quantity, "time")


def shifted(case: Case, shift: Fraction) -> Case:
    """The price with that variable moved by `shift`. Raises InputError if a parameter leaves its range.

    A rate moves in parallel, and so does a parameter in every piece of a model that has it. Time moves today on,
    by less than the time to the first event.
    """
    timeline = case.timeline
    if case.quantity == "theta":
        return _price_on(case, _later(timeline, shift))
    name = parameter_of(case.quantity)
    rate, dividend = (shift * (case.quantity == quantity) for quantity in _RATES)
    regimes = (
        Regime(own.end, shifted_model(own.model, name, shift), own.rate + rate, own.dividend + dividend)
        for own in timeline.regimes
    )
    return _price_on(case, dataclasses.replace(timeline, regimes=tuple(regimes)))


@lru_cache(maxsize=256)
def shifted_model(model: Model, name: str | None, shift: Fraction) -> Model:
    """The model with this parameter moved, if it has it. Raises InputError unless that is a model with a forward."""
    parameters = model.parameters()
    if name is None or name not in parameters or not shift:
        return model
    from reference.models.custom.model import CustomModel, custom_model

    change = {name: parameters[name] + shift}
    if isinstance(model, CustomModel):
        terms: dict[str, Any] = {**dict(model.terms), **parameters, **change}
        moved = custom_model(model.psi, **terms)
    else:
        moved = dataclasses.replace(model, **change)
    moved.check_forward()
    return moved


def first_event(timeline: Timeline) -> Fraction:
    """The first time after today at which the path is looked at, a window opens or closes, or the regime changes."""
    monitoring, end = timeline.monitoring, timeline.regimes[0].end
    if isinstance(monitoring, Continuous):
        return end
    if isinstance(monitoring, Window):
        return min(end, monitoring.start or monitoring.end)
    if monitoring.count > MAX_SCHEDULE:
        raise AccuracyError(
            f"theta shortens the first period, and uneven dates number at most {MAX_SCHEDULE:,}; use fewer dates, or "
            "continuous monitoring"
        )
    return min((end, *monitoring.times[:1]))


def _later(timeline: Timeline, elapsed: Fraction) -> Timeline:
    """The timeline as it is seen later, or earlier. What is monitored today, and at which levels, stays."""
    before = timeline.monitoring
    maturity = before.maturity - elapsed
    monitoring: Monitoring
    if isinstance(before, Continuous):
        monitoring = Continuous(maturity)
    elif isinstance(before, Window):
        monitoring = Window(maturity, before.start and before.start - elapsed, before.end - elapsed)
    else:
        monitoring = on_dates(maturity, tuple(time - elapsed for time in before.times))
    regimes = tuple(dataclasses.replace(own, end=own.end - elapsed) for own in timeline.regimes)
    return dataclasses.replace(timeline, monitoring=monitoring, regimes=regimes)


def _price_on(case: Case, timeline: Timeline) -> Case:
    """The price of the case's contract on this timeline, for the reductions alone.

    They take the monitoring from the timeline, so it is not written back as fields. The model and the rates are, in
    years, since a contract whose barrier no longer matters is made anew from those as a European.
    """
    regimes = timeline.regimes
    models = tuple((own.end, own.model) for own in regimes)
    price = object.__new__(Case)
    vars(price).update((name, value) for name, value in vars(case).items() if name not in _TIMING)
    vars(price).update(
        quantity="price",
        timeline=timeline,
        maturity=regimes[-1].end,
        model=PiecewiseModel(models) if len(models) > 1 else regimes[0].model,
        rate=_zero_rates(regimes, "rate"),
        dividend=_zero_rates(regimes, "dividend"),
    )
    return price


def _zero_rates(regimes: Sequence[Regime], field: str) -> Fraction | Curve:
    forwards: list[Fraction] = [getattr(own, field) for own in regimes]
    if len(set(forwards)) == 1:
        return forwards[0]
    ends = [own.end for own in regimes]
    periods = zip(forwards, pairwise([Fraction(0), *ends]), strict=True)
    accrued = accumulate(forward * (end - start) for forward, (start, end) in periods)
    return Curve(tuple((end, total / end) for end, total in zip(ends, accrued, strict=True)))
