"""Points in time as users write them: years from today, tenors and calendar dates."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

from reference.arithmetic.exact import read_parameter, write_number
from reference.errors import InputError
from reference.terms.lists import entries_of, read_amount, read_positive

When: TypeAlias = Fraction | date

FIRST_YEAR, LAST_YEAR = 1901, 2199

#: Spreadsheets, numpy and pandas write a date as its midnight.
_ISO_DATE = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})(?:[T ]00:00(?::00(?:\.0+)?)?)?")
_LIKE_A_DATE = re.compile(r"[0-9]{1,4}([-/.])\w{1,9}\1[0-9]{1,4}(?![0-9])")
_TENOR = re.compile(r"(?:([0-9.]{1,20}) ?y)? ?(?:([0-9.]{1,20}) ?m)?", re.IGNORECASE)
_SHORT_TENOR = re.compile(r"[0-9]{1,6} ?[dw]", re.IGNORECASE)


def read_date(field: str, value: object) -> date:
    text = str(value).strip()
    match = _ISO_DATE.fullmatch(text)
    if match is None:
        raise InputError(field, f"{text[:40]!r} is not an ISO date; write year-month-day, like 2026-07-02, and no time")
    try:
        day = date(*map(int, match.groups()))
    except ValueError:
        raise InputError(field, f"there is no day {text[:10]}; write year-month-day, like 2026-07-02") from None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise InputError(field, f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}, but is {day}")
    return day


def read_maturity(field: str, value: object) -> Fraction:
    if _is_like_a_date(value):
        raise InputError(field, "is in years, like 0.5 or 6M; for calendar dates give valuation_date and expiry_date")
    tenor = _tenor(field, value)
    return read_positive(field, value if tenor is None else tenor)


def read_time(field: str, value: object, dated: bool) -> When:
    """Years from today, a tenor, or a calendar date. `dated` says whether the case has a valuation date."""
    if _is_like_a_date(value):
        day = read_date(field, value)
        if not dated:
            raise InputError(
                field, f"has the calendar date {day}; give valuation_date and expiry_date too, or write it in years"
            )
        return day
    tenor = _tenor(field, value)
    if tenor is not None and dated:
        raise InputError(
            field, f"has the tenor {value}, which beside calendar dates may mean a date or years; write one of these"
        )
    return read_amount(field, value if tenor is None else tenor)


def read_times(field: str, entries: Iterable[object], dated: bool) -> tuple[When, ...]:
    """Times that increase, and are all in years or all calendar dates."""
    times = tuple(read_time(field, entry, dated) for entry in entries)
    for earlier, later in pairwise(times):
        if type(earlier) is not type(later):
            raise InputError(field, "mixes years and calendar dates; write all its times in one way")
        if not earlier < later:  # type: ignore[operator]
            raise InputError(
                field, f"has {write_time(later)} after {write_time(earlier)}; list each time once, the earliest first"
            )
    return times


def read_schedule(field: str, value: object, dated: bool) -> tuple[When, ...]:
    return read_times(field, entries_of(field, value), dated)


def write_time(time: When) -> str:
    return time.isoformat() if isinstance(time, date) else write_number(time)


def _is_like_a_date(value: object) -> bool:
    return not isinstance(value, Fraction | int | float) and _LIKE_A_DATE.match(str(value).strip()) is not None


def _tenor(field: str, value: object) -> Fraction | None:
    """A month is a twelfth of a year. The length of a day or a week depends on a day count, so it is not guessed."""
    text = value.strip() if isinstance(value, str) else ""
    if _SHORT_TENOR.fullmatch(text):
        raise InputError(
            field, f"{text!r} depends on the day count; write years, like 7/365 or 5/252, or use calendar dates"
        )
    if not text or (match := _TENOR.fullmatch(text)) is None:
        return None
    years, months = (read_parameter(field, number) for number in match.groups("0"))
    return years + months / 12
