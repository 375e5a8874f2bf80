"""Business days. The holidays are those of the `holidays` library, which is loaded only when a calendar is named."""

from __future__ import annotations

import difflib
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from datetime import date, timedelta
from functools import cache, lru_cache, partial
from typing import Any

from reference.errors import InputError

WEEKENDS = "weekends"
_ALIASES = {"TARGET": "ECB", "TARGET2": "ECB", "NASDAQ": "XNAS"}
#: The library's list for the whole kingdom has only the days that its four parts share, which is no market's calendar.
_UNITED_KINGDOM = ("GB", "UK")


def read_calendar(field: str, value: object) -> str:
    name = str(value).strip().upper()
    if name == WEEKENDS.upper():
        return WEEKENDS
    if name in _UNITED_KINGDOM:
        raise InputError(field, f"{name} has no single list of bank holidays; for London write GB-ENG")
    if name not in _sources():
        names = [WEEKENDS.upper(), *(known for known in _sources() if "-" not in known or "-" in name)]
        nearest = ", ".join(difflib.get_close_matches(name[:40], names, n=4, cutoff=0.4))
        raise InputError(
            field,
            f"{str(value)[:40]!r} is not a calendar; "
            + (f"the nearest names are {nearest.replace(WEEKENDS.upper(), WEEKENDS)}. " if nearest else "")
            + "Give weekends, NYSE, TARGET, or the code of another exchange or of a country",
        )
    return name


def business_days(calendar: str, first: date, last: date) -> list[date]:
    """Those from `first` to `last`, both included."""
    days = [day for year in range(first.year, last.year + 1) for day in _business_year(calendar, year)]
    return days[bisect_left(days, first) : bisect_right(days, last)]


def modified_following(calendar: str, day: date) -> date:
    """The first business day from `day` on, unless that is in the next month: then the last one before it."""
    days = _business_year(calendar, day.year)
    index = bisect_left(days, day)
    if index < len(days) and days[index].month == day.month:
        return days[index]
    return days[index - 1] if index else _business_year(calendar, day.year - 1)[-1]


@cache
def _sources() -> dict[str, Callable[..., Any]]:
    """By name, what makes the library's calendar: markets, then countries and their parts, such as GB-ENG."""
    import holidays

    sources: dict[str, Callable[..., Any]] = {
        market: partial(holidays.financial_holidays, market) for market in holidays.list_supported_financial()
    }
    sources |= {alias: sources[market] for alias, market in _ALIASES.items() if market in sources}
    for country, parts in holidays.list_supported_countries(include_aliases=False).items():
        if country not in _UNITED_KINGDOM:
            sources.setdefault(country, partial(holidays.country_holidays, country))
        sources |= {f"{country}-{part}".upper(): partial(holidays.country_holidays, country, part) for part in parts}
    return sources


@lru_cache(maxsize=1024)
def _business_year(calendar: str, year: int) -> tuple[date, ...]:
    first = date(year, 1, 1)
    days = (first + timedelta(offset) for offset in range((date(year + 1, 1, 1) - first).days))
    if calendar == WEEKENDS:
        return tuple(day for day in days if day.weekday() < 5)
    # Outside the years that it knows, the library lists no holidays at all, or only some and warns.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        closed = _sources()[calendar](years=year)
    doubts = [str(warning.message) for warning in caught if warning.category is UserWarning]
    if doubts or not closed or not closed.start_year <= year <= closed.end_year:
        known = doubts[0].rstrip(".") if doubts else f"it covers {closed.start_year} to {closed.end_year}"
        raise InputError(
            "calendar", f"the holidays of {calendar} in {year} are not known ({known}); list the dates in schedule"
        )
    return tuple(filter(closed.is_working_day, days))
