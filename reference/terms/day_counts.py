"""The clock of a case: from calendar dates to years, by a day count."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from typing import cast

from reference.errors import InputError
from reference.terms.calendars import WEEKENDS, business_days
from reference.terms.times import When, write_time

DAY_COUNTS = ("act/365f", "act/360", "act/act", "30/360", "bus/252")
_SPELLINGS = {
    **{name: name for name in DAY_COUNTS},
    **dict.fromkeys(("act/365", "act/365fixed"), "act/365f"),
    "act/actisda": "act/act",
    "30/360bondbasis": "30/360",
    "business/252": "bus/252",
}


def read_day_count(field: str, value: object) -> str:
    name = str(value).lower().replace("actual", "act").translate(dict.fromkeys(map(ord, " ()")))
    if name not in _SPELLINGS:
        raise InputError(field, f"must be one of {', '.join(DAY_COUNTS)}, not {str(value)[:40]!r}")
    return _SPELLINGS[name]


@dataclass(frozen=True)
class Clock:
    """Time 0 is the valuation date `today`. A case without calendar dates has none."""

    today: date | None = None
    day_count: str = DAY_COUNTS[0]
    calendar: str = WEEKENDS

    def is_past(self, time: When) -> bool:
        """Whether it is a calendar date on or before the valuation date."""
        return isinstance(time, date) and self.today is not None and time <= self.today

    def years(self, time: When) -> Fraction:
        """The years to `time`; 0 if it is past."""
        return Fraction(0) if self.is_past(time) else self.all_years((time,))[0]

    def all_years(self, times: Sequence[When]) -> list[Fraction]:
        """The years to increasing times of one kind, none past. Under 30/360 and bus/252, neighbours may be equal."""
        if not times or isinstance(times[0], Fraction):
            return list(cast("Sequence[Fraction]", times))
        today, days = self.today, cast("Sequence[date]", times)
        assert today is not None
        if self.day_count == "bus/252":
            counted = business_days(self.calendar, today, days[-1] - timedelta(1))
            return [Fraction(bisect_left(counted, day), 252) for day in days]
        return [_YEAR_FRACTIONS[self.day_count](today, day) for day in days]

    def pillars(self, field: str, times: Sequence[When]) -> list[Fraction]:
        """The years to the ends of successive periods, each of which must have a length."""
        years = [Fraction(0)] if self.is_past(times[0]) else self.all_years(times)
        for time, earlier, later in zip(times, [Fraction(0), *years], years, strict=False):
            if later == earlier:
                before = f"the time before it, under {self.day_count}" if earlier else "today"
                raise InputError(field, f"has the time {write_time(time)}, which is not after {before}; remove it")
        return years


def _actual_actual(start: date, end: date) -> Fraction:
    """ISDA: each day is a 365th or a 366th, according to its own year."""

    def place(day: date) -> Fraction:
        first = date(day.year, 1, 1)
        return day.year + Fraction((day - first).days, (date(day.year + 1, 1, 1) - first).days)

    return place(end) - place(start)


def _thirty_360(start: date, end: date) -> Fraction:
    """Bond basis: a 31st counts as the 30th, but at the end only if the start is a 30th or a 31st."""
    first = min(start.day, 30)
    last = min(end.day, 30) if first == 30 else end.day
    return Fraction(360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first, 360)


_YEAR_FRACTIONS: dict[str, Callable[[date, date], Fraction]] = {
    "act/365f": lambda start, end: Fraction((end - start).days, 365),
    "act/360": lambda start, end: Fraction((end - start).days, 360),
    "act/act": _actual_actual,
    "30/360": _thirty_360,
}
