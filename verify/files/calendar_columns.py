"""Rows that give both a maturity in years and calendar dates, as exports often do."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from reference.errors import InputError
from reference.terms.frequencies import FREQUENCIES
from reference.terms.times import read_date, read_maturity
from verify.files.lists import ISO_DATE

CALENDAR_FIELDS = ("valuation_date", "expiry_date", "calendar", "day_count")
#: Day counts differ by a few days, and by a few percent of the time.
_DAYS_OFF, _SHARE_OFF = 4, Fraction(1, 25)


def idle_calendar_fields(fields: Mapping[str, object]) -> list[str]:
    """The calendar fields that only describe a row, since it has a maturity and no other term depends on them.

    Raises InputError if its two dates contradict the maturity under any day count.
    """
    given = [field for field in CALENDAR_FIELDS if field in fields]
    if not given or "maturity" not in fields or str(fields.get("dates")).lower() in FREQUENCIES:
        return []
    if any(isinstance(text, str) and ISO_DATE.search(text) for field, text in fields.items() if field not in given):
        return []
    try:
        start, end = (read_date(field, fields.get(field)) for field in CALENDAR_FIELDS[:2])
    except InputError:
        return given
    days = (end - start).days
    if abs(read_maturity("maturity", fields["maturity"]) * 365 - days) > _DAYS_OFF + _SHARE_OFF * abs(days):
        raise InputError(
            "maturity", f"is {fields['maturity']}, but there are {days} days from {start} to {end}; keep one of the two"
        )
    return given
