"""The field `dates`: a count, a frequency or continuous; and the monitoring dates that a frequency stands for."""

from __future__ import annotations

import math
from calendar import monthrange
from datetime import date, timedelta
from fractions import Fraction

from reference.arithmetic.exact import read_parameter
from reference.errors import InputError
from reference.terms.calendars import business_days, modified_following
from reference.terms.lists import check_length

MAX_DATES = 10_000_000
#: The dates in a year, where there is no calendar.
FREQUENCIES = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4}
_REMEDY = "monitor less often, or continuously"


def read_dates(field: str, value: object) -> int | str | None:
    """A count, the name of a frequency, or None for continuous monitoring."""
    word = str(value).strip().lower()
    if word == "continuous":
        return None
    if word in FREQUENCIES:
        return word
    try:
        count = read_parameter(field, value)
    except InputError:
        count = Fraction(0)
    if count.denominator != 1 or not 1 <= count.numerator <= MAX_DATES:
        raise InputError(
            field,
            f"must be a whole number from 1 to {MAX_DATES:,}, or continuous, {', '.join(FREQUENCIES)}, not "
            f"{str(value)[:40]!r}. A list of times goes in schedule",
        )
    return count.numerator


def rolled_times(frequency: str, maturity: Fraction) -> list[Fraction]:
    """Equal periods back from maturity. The first may be short."""
    per_year, (top, bottom) = FREQUENCIES[frequency], maturity.as_integer_ratio()
    count = math.ceil(maturity * per_year)
    check_length("dates", count, _REMEDY)
    return [Fraction(top * per_year - back * bottom, bottom * per_year) for back in reversed(range(count))]


def rolled_days(frequency: str, today: date, expiry: date, calendar: str) -> list[date]:
    """The dates after `today`: each business day, or whole weeks or months back from `expiry`, which is not moved."""
    if frequency == "daily":
        check_length("dates", (expiry - today).days // 2, _REMEDY)
        days = business_days(calendar, today + timedelta(1), expiry)
        check_length("dates", len(days), _REMEDY)
        return days
    if frequency == "weekly":
        unmoved = [expiry - timedelta(weeks=back) for back in range(1, (expiry - today).days // 7 + 2)]
    else:
        step, months = 12 // FREQUENCIES[frequency], 12 * (expiry.year - today.year) + expiry.month - today.month
        unmoved = [_months_before(expiry, back) for back in range(step, months + 1, step)]
    # A date just before today may move to after it, but never out of its month.
    moved = {modified_following(calendar, day) for day in unmoved if day >= today.replace(day=1)}
    return [*sorted(day for day in moved if today < day < expiry), expiry]


def _months_before(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 - months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))
