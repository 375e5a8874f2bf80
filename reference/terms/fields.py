"""How each field of a case is read, on its own, and written back."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from reference.arithmetic.exact import read_parameter, write_number
from reference.errors import InputError
from reference.terms.calendars import read_calendar
from reference.terms.curves import read_rate
from reference.terms.day_counts import read_day_count
from reference.terms.frequencies import read_dates
from reference.terms.lists import read_amount, read_levels, read_positive, read_rebates
from reference.terms.piecewise import read_any_model
from reference.terms.quantities import read_quantity
from reference.terms.times import read_date, read_maturity, read_schedule, read_time

_FLAGS = {"yes": True, "y": True, "true": True, "1": True, "no": False, "n": False, "false": False, "0": False}


def read_field(field: str, value: object, dated: bool) -> object:
    """A field's exact value. `dated` says whether the case has calendar dates. Raises InputError."""
    if field in _WITH_TIMES:
        return _WITH_TIMES[field](field, value, dated)
    return _READERS.get(field, read_parameter)(field, value)


def write_field(value: object) -> str:
    """Text that `read_field` reads back exactly."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return " ".join("none" if entry is None else write_field(entry) for entry in value)
    return write_number(value) if isinstance(value, Fraction) else str(value)


def _read_flag(field: str, value: object) -> bool:
    flag = _FLAGS.get(str(value).strip().lower())
    if flag is None:
        raise InputError(field, f"must be yes or no, not {str(value)[:40]!r}")
    return flag


def _read_choice(choices: tuple[str, ...], field: str, value: object) -> str:
    word = str(value).strip().lower()
    if word not in choices:
        raise InputError(field, f"must be one of {', '.join(choices)}, not {str(value)[:40]!r}")
    return word


_READERS: dict[str, Callable[[str, object], object]] = {
    **dict.fromkeys(("spot", "strike", "running_max", "running_min"), read_positive),
    **dict.fromkeys(("barrier", "lower", "upper"), read_levels),
    **dict.fromkeys(("rebate", "rebate_lower", "rebate_upper"), read_rebates),
    **dict.fromkeys(("valuation_date", "expiry_date"), read_date),
    **dict.fromkeys(("monitor_start", "already_hit"), _read_flag),
    "maturity": read_maturity,
    "dates": read_dates,
    "calendar": read_calendar,
    "day_count": read_day_count,
    "cash": read_amount,
    "quantity": read_quantity,
    "rebate_at": partial(_read_choice, ("hit", "expiry")),
    "pays": partial(_read_choice, ("vanilla", "cash", "asset")),
}
_WITH_TIMES: dict[str, Callable[[str, object, bool], object]] = {
    "model": read_any_model,
    "schedule": read_schedule,
    **dict.fromkeys(("window_start", "window_end"), read_time),
    **dict.fromkeys(("rate", "dividend"), read_rate),
}
