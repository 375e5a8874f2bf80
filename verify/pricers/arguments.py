"""A case's fields in the plain Python forms that a user's pricing function is given."""

from __future__ import annotations

from datetime import date
from fractions import Fraction

from reference.case import TERM_SHEET_FIELDS, Case
from reference.models import Model
from reference.reducing.contracts import CONTRACTS
from reference.reducing.resolving import observations_of
from reference.terms.curves import Curve
from reference.terms.monitoring import Continuous, Window
from reference.terms.piecewise import PiecewiseModel
from reference.terms.times import When

_CALENDAR = frozenset(("valuation_date", "expiry_date", "calendar", "day_count"))


class ModelText(str):
    """A model as its text, `nig(alpha=15, beta=-5, delta=0.5)`, with its `name` and its `parameters` as floats.

    A piecewise model has the name "piecewise" and no parameters, but `pieces` (end, model).
    """

    name: str
    parameters: dict[str, float]
    pieces: tuple[tuple[float | date, ModelText], ...] = ()

    @classmethod
    def of(cls, model: Model | PiecewiseModel) -> ModelText:
        text = cls(model)
        text.name, text.parameters = model.name, {key: float(x) for key, x in model.parameters().items()}
        return text


def plain_field(case: Case, field: str, in_years: bool) -> object:
    """Numbers as floats, lists as lists, and a curve as a list of (time, rate).

    `in_years` is for a function that takes `times`: lists then follow those times, and no time is a calendar date.
    """

    def time(when: When) -> float | date:
        return when if isinstance(when, date) and not in_years else float(case.clock.years(when))

    value = getattr(case, field)
    if field == "model":
        text = ModelText.of(value)
        if isinstance(value, PiecewiseModel):
            text.pieces = tuple((time(end), ModelText.of(model)) for end, model in value.pieces)
        return text
    if field == "dates":
        return value or case.fields().get("dates")
    if field == "monitor_start" and in_years and case.has_derived_times:
        return case.timeline.monitors_start
    if isinstance(value, Curve):
        return [(time(when), float(rate)) for when, rate in value.pillars]
    if field == "schedule" and value:
        return monitoring_times(case) if in_years else [time(when) for when in value]
    if field in ("window_start", "window_end") and value is not None:
        return time(value)
    if isinstance(value, tuple):
        return [
            None if x is None else float(x)
            for x in (observations_of(case).pick(field, value)[1] if in_years else value)
        ]
    return float(value) if isinstance(value, Fraction) else value


def monitoring_times(case: Case) -> list[float] | None:
    """Those after today, in years; None under continuous monitoring."""
    monitoring = case.timeline.monitoring
    return None if isinstance(monitoring, Continuous | Window) else [float(time) for time in monitoring.times]


def untold_terms(case: Case, told: set[str]) -> list[str]:
    """The terms of `case` that change its value, but which a function with the arguments `told` never learns."""
    contract, fields = CONTRACTS[case.contract], case.fields()
    chosen = {field: getattr(case, field) for field in contract.optional if field not in TERM_SHEET_FIELDS}
    chosen |= {"monitor_start": not case.monitor_start, "quantity": case.quantity != "price"}
    chosen |= {"dates": isinstance(case.dates, str), "model": isinstance(case.model, PiecewiseModel)}
    chosen |= {field: True for field in fields if field in TERM_SHEET_FIELDS}
    chosen |= {field: True for field in (*contract.required, "contract") if field in fields}
    chosen |= {"maturity": "expiry_date" not in told}
    chosen |= {name: name.lower() not in told for name in case.model.parameters() if "model" not in told}
    needless = set() if contract.sides else {"dates", "schedule", "monitor_start"}
    if "times" in told and not case.timeline.monitoring.is_continuous:
        needless |= {"dates", "schedule", "window_start", "window_end"}
    if "times" in told and isinstance(case.timeline.monitoring, Continuous):
        needless.add("dates")
    if "maturity" in told and ("times" in told or not _has_other_dates(case)):
        needless |= _CALENDAR
    needless |= {field for field in ("calendar", "day_count") if getattr(case, field) == getattr(Case, field)}
    return [field for field, is_set in chosen.items() if is_set and field not in told | needless]


def _has_other_dates(case: Case) -> bool:
    """Whether a term besides the maturity depends on the calendar dates."""
    times = [case.window_start, case.window_end, *(case.schedule or ())[:1]]
    times += [term.pillars[0][0] for term in (case.rate, case.dividend) if isinstance(term, Curve)]
    times += [case.model.pieces[0][0]] if isinstance(case.model, PiecewiseModel) else []
    return bool(case.timeline.days) or any(isinstance(time, date) for time in times)
