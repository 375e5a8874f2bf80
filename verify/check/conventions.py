"""Slips that are another reading of a trade's terms: its clock, its days, when it pays, or a column left unread."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from fractions import Fraction
from typing import Any, TypeAlias

from reference.case import Case
from reference.reducing.contracts import CONTRACTS
from reference.terms.calendars import WEEKENDS
from reference.terms.day_counts import DAY_COUNTS
from reference.terms.lists import MAX_SCHEDULE
from reference.terms.monitoring import EvenDates
from verify.files.headings import read_heading
from verify.files.instructions import column_flag

#: A hint, the fields that the slip changes, and what it adds to the value.
Change: TypeAlias = tuple[str, dict[str, Any], float]
_YEARS = (360, 365, 252)
_MOST_UNREAD = 24


def payment(case: Case) -> Iterator[Change]:
    contract, other = CONTRACTS[case.contract], "expiry" if case.rebate_at == "hit" else "hit"
    if contract.due_on_hit == "cash" or (
        contract.due_on_hit and (case.rebate or case.rebate_lower or case.rebate_upper)
    ):
        what = "touch" if contract.due_on_hit == "cash" else "rebate"
        when = "at expiry" if other == "expiry" else "on the hit"
        yield f"the {what} paid {when}: this is the value with rebate_at set to {other}", {"rebate_at": other}, 0
    if case.rebate:
        yield "no rebate: this is the value with a rebate of 0", {"rebate": 0}, 0


def clock(case: Case) -> Iterator[Change]:
    if case.expiry_date is not None:
        for name in (name for name in DAY_COUNTS if name != case.day_count):
            yield f"another day count: this is the value under {name}", {"day_count": name}, 0
        return
    for year in _YEARS:
        if (days := round(case.maturity * year)) != case.maturity * year:
            hint = f"the maturity rounded to days over {year}: this is the value for {days}/{year} years"
            yield hint, {"maturity": Fraction(days, year)}, 0
    for meant, taken in ((365, 360), (360, 365), (365, Fraction(1461, 4))):
        hint = f"another day count: this is the value if {meant} days a year are counted over {float(taken):g}"
        yield hint, {"maturity": case.maturity * meant / taken, "dates": _count(case) or case.fields().get("dates")}, 0


def _count(case: Case) -> int | None:
    """The number of dates, if they are evenly spaced."""
    monitoring = case.timeline.monitoring
    return monitoring.count if case.dates and isinstance(monitoring, EvenDates) else None


def days(case: Case) -> Iterator[Change]:
    """Weekends and holidays, monitored or not."""
    if not CONTRACTS[case.contract].sides:
        return
    with_weekends = "weekends monitored: this is the value if every calendar day is monitored"
    without = "weekends not monitored: this is the value if only business days are monitored"
    start, end, count = case.valuation_date, case.expiry_date, case.dates
    if start and end:
        length = (end - start).days
        if count == "daily" and length <= MAX_SCHEDULE:
            yield with_weekends, {"dates": None, "schedule": [start + timedelta(k + 1) for k in range(length)]}, 0
            if case.calendar != WEEKENDS:
                yield "holidays monitored: this is the value if only weekends are closed", {"calendar": WEEKENDS}, 0
        elif count == length:
            yield without, {"dates": "daily"}, 0
        weekdays = [day for day in case.schedule or () if isinstance(day, date) and day.weekday() < 5]
        if 0 < len(weekdays) < len(case.schedule or ()):
            yield without, {"schedule": weekdays}, 0
    every_day, business = round(365 * case.maturity), round(252 * case.maturity)
    if count == "daily" and not end:
        yield with_weekends, {"dates": every_day}, 0
    elif isinstance(count, int) and every_day - business > 2:
        if abs(count - business) <= 1 + business / 50:
            yield f"{with_weekends}, on {every_day} dates", {"dates": every_day}, 0
        elif abs(count - every_day) <= 1:
            yield f"{without}, on {business} even dates", {"dates": business}, 0


def unread_columns(case: Case, unread: Mapping[str, Fraction]) -> list[Change]:
    """Each unread number as each field that its size would suit. Rates and yields come first."""
    taken, spot = CONTRACTS[case.contract].taken, case.spot or Fraction(0)
    changes: list[tuple[int, Change]] = []
    for name, number in unread.items():
        readings: list[tuple[str, str, Any]] = []
        rate, unit = (number, "") if abs(number) < Fraction(1, 2) else (number / 100, " (%)")
        if abs(rate) < Fraction(1, 4):
            readings += [("dividend", unit, rate), ("rate", unit, rate)]
        if read_heading(name).role == "sigma" and case.model.name == "bs":
            readings.append(("sigma", " (%)" * (number >= 3), number / 100 if number >= 3 else number))
        if spot / 2 < number < 2 * spot:
            readings += [(field, "", number) for field in ("barrier", "strike", "spot", "running_max", "running_min")]
        elif 0 < number < spot:
            readings.append(("rebate", "", number))
        for place, (field, unit, value) in enumerate(readings):
            if field == "sigma":
                hint = f"an unread column: this is the value if {name!r} is the volatility; correct the model"
                changes.append((0, (hint, {"model": f"bs(sigma={value})"}, 0)))
            elif field in taken and value != getattr(case, field):
                flag = column_flag(name, field + unit)
                hint = f"an unread column: this is the value if {name!r} is the {field}; if so, add {flag}"
                changes.append((place, (hint, {field: value}, 0)))
    return [change for _, change in sorted(changes, key=lambda pair: pair[0])[:_MOST_UNREAD]]
