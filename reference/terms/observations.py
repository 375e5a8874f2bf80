"""When a trade is monitored: its dates or its schedule, less what is past or outside its window."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Any, TypeVar

from reference.arithmetic.exact import write_number
from reference.errors import InputError
from reference.terms.day_counts import Clock
from reference.terms.frequencies import rolled_days, rolled_times
from reference.terms.monitoring import Continuous, EvenDates, Monitoring, Window, on_dates
from reference.terms.times import When, write_time

_Entry = TypeVar("_Entry")


@dataclass(frozen=True)
class Observations:
    """The `monitoring` after today, with its calendar `days` if it has any, and how a list's entries map onto it.

    The trade has `listed` dates, past ones included, and the others are indices of those: `in_window` are in the
    window, `kept` are those of `monitoring`, and each of `tied` falls on the same time as the date before it.
    `opening` is the date whose terms hold at time 0. If `has_ended`, no date is left, at time 0 or later.
    """

    monitoring: Monitoring
    monitors_start: bool
    listed: int = 0
    in_window: range = range(0)
    kept: Sequence[int] = ()
    tied: tuple[int, ...] = ()
    opening: int | None = None
    days: tuple[date, ...] = ()
    has_ended: bool = False

    def pick(self, field: str, entries: tuple[_Entry, ...]) -> tuple[_Entry | None, tuple[_Entry, ...]]:
        """A list's entry for time 0, and those for the times of `monitoring`."""
        if self.monitoring.is_continuous or not self.listed:
            raise InputError(field, "is a list, which needs discrete monitoring dates; give one number, or the dates")
        if len(entries) not in (self.listed, len(self.in_window)):
            inside = f", {len(self.in_window)} of them in the window" if len(self.in_window) < self.listed else ""
            raise InputError(
                field,
                f"has {len(entries)} entries, but there are {self.listed} monitoring dates{inside}; "
                "give one entry for each date, or one number for all",
            )
        first = 0 if len(entries) == self.listed else self.in_window.start
        for index in self.tied:
            if entries[index - first] != entries[index - first - 1]:
                raise InputError(
                    field,
                    f"differs in its entries {index - first} and {index - first + 1}, whose dates the day count puts "
                    "at one time; make them equal, or use a day count such as act/365f",
                )
        opening = None if self.opening is None else entries[self.opening - first]
        return opening, tuple(entries[index - first] for index in self.kept)


@dataclass(frozen=True)
class Timing:
    """The fields of a case that say when it is monitored. With neither `dates` nor `schedule`, that is continuously."""

    clock: Clock
    maturity: Fraction
    expiry_date: date | None
    dates: int | str | None
    schedule: tuple[When, ...] | None
    window_start: When | None
    window_end: When | None
    monitor_start: bool

    def observations(self) -> Observations:
        """Raises InputError for times out of order or after maturity, and for a future window that holds no date."""
        if isinstance(self.dates, int) and self.window_start is None and self.window_end is None:
            every = range(self.dates)
            return Observations(
                EvenDates(self.maturity, self.dates), self.monitor_start, self.dates, every, every, (), 0
            )
        self._check_order()
        start, end, today = self.window_start, self.window_end, self.clock.today
        has_closed = isinstance(end, date) and today is not None and end < today
        if self.dates is None and self.schedule is None:
            return self._continuous(has_closed)
        opens_later = start is not None and bool(start) and not self.clock.is_past(start)
        return self._discrete(self._listed(), opens_later, has_closed)

    def _check_order(self) -> None:
        last = self.schedule[-1] if self.schedule else None
        for field, time in (("schedule", last), ("window_start", self.window_start), ("window_end", self.window_end)):
            if time is not None and self._is_after(time, self.expiry_date or self.maturity):
                limit = f"the expiry date {self.expiry_date}" if isinstance(time, date) else "the maturity"
                raise InputError(
                    field,
                    f"has the time {write_time(time)}, which is after {limit} ({write_number(self.maturity)} years); "
                    "correct one of the two",
                )
        start, end = self.window_start, self.window_end
        if start is not None and end is not None and self._is_after(start, end):
            raise InputError("window_end", f"is before window_start, {write_time(start)}; correct one of the two")
        if end == 0:
            raise InputError("window_end", "is 0, so nothing after today is monitored; give a later time, or none")

    def _is_after(self, one: When, other: When) -> bool:
        key = self._comparable(one, other)
        return bool(key(one) > key(other))

    def _comparable(self, one: When, other: When) -> Callable[[When], Any]:
        """Dates are compared as dates, since a day count may put two at one time. Past dates precede all years."""
        if type(one) is type(other):
            return lambda time: time
        return lambda time: -1 if self.clock.is_past(time) and time != self.clock.today else self.clock.years(time)

    def _continuous(self, has_closed: bool) -> Observations:
        start = Fraction(0) if self.window_start is None else self.clock.years(self.window_start)
        end = self.maturity if self.window_end is None else self.clock.years(self.window_end)
        monitoring: Monitoring = Window(self.maturity, start, end)
        if start == end:
            monitoring = on_dates(self.maturity, (end,) if end else ())
        elif end - start == self.maturity:
            monitoring = Continuous(self.maturity)
        return Observations(monitoring, not start and not has_closed)

    def _listed(self) -> Sequence[When]:
        if isinstance(self.dates, int):
            return EvenDates(self.maturity, self.dates).times
        if self.dates is None:
            return self.schedule or ()
        if self.clock.today is None or self.expiry_date is None:
            return rolled_times(self.dates, self.maturity)
        if not (days := rolled_days(self.dates, self.clock.today, self.expiry_date, self.clock.calendar)):
            raise InputError("dates", "is daily, but no business day is left up to expiry_date; check the dates")
        return days

    def _discrete(self, listed: Sequence[When], opens_later: bool, has_closed: bool) -> Observations:
        first, stop = 0, len(listed)
        if self.window_start is not None:
            key = self._comparable(listed[0], self.window_start)
            first = bisect_left(listed, key(self.window_start), key=key)
        if self.window_end is not None:
            key = self._comparable(listed[0], self.window_end)
            stop = bisect_right(listed, key(self.window_end), key=key)
        # Calendar dates may leave a window empty as a trade ages. Otherwise that is a mistake.
        if first >= stop and (opens_later or self.clock.today is None):
            field = "window_start" if opens_later else "window_end"
            raise InputError(field, "leaves no monitoring date in the window; widen it, or change the dates")
        future = bisect_left(listed, True, first, stop, key=lambda time: not self.clock.is_past(time))
        times = self.clock.all_years(listed[future:stop])
        tied = tuple(future + k for k in range(1, len(times)) if times[k] == times[k - 1])
        has_time_0 = bool(times) and not times[0]
        if has_time_0 and not self.monitor_start and listed[future] == 0:
            raise InputError("schedule", "lists time 0, but monitor_start is no; remove one of the two")
        repeats = set(tied)
        kept = [index for index in range(future + has_time_0, stop) if index not in repeats]
        return Observations(
            on_dates(self.maturity, tuple(times[index - future] for index in kept)),
            has_time_0 or (self.monitor_start and not opens_later and not has_closed),
            len(listed),
            range(first, stop),
            kept,
            tied,
            min(future, stop - 1) if first < stop else None,
            tuple(day for index in kept if isinstance(day := listed[index], date)),
            has_ended=not times,
        )
