"""Calendar dates in their usual spellings, and whether a file puts the day or the month first."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date, timedelta

from reference.errors import InputError

DAY_FIRST, MONTH_FIRST = "day first", "month first"
ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")

_MONTHS = (
    *("jan", "feb|f[eé]v", "m[aä]r|mrz", "apr|avr", "ma[iy]", "jun|juin"),
    *("jul|juil", "aug|ao[uû]", "sep", "o[ck]t", "nov", "d[eé][cz]"),
)
_NAME = rf"(?:{'|'.join(_MONTHS)})[^\W\d]{{0,7}}\.?"
_YEAR, _DAY, _GAP = r"[0-9]{4}|[0-9]{2}", r"[0-9]{1,2}", r"[-/., ]{0,2}"
_SPELLINGS = (
    rf"(?P<y0>[0-9]{{4}})(?P<s0>[-/.])(?P<m0>{_DAY}|{_NAME})(?P=s0)(?P<d0>{_DAY})",
    rf"(?P<a>{_DAY})(?P<mark>[-/.])(?P<b>{_DAY})(?P=mark)(?P<y1>{_YEAR})",
    rf"(?P<d2>{_DAY})(?:st|nd|rd|th)?{_GAP}(?P<m2>{_NAME}){_GAP}(?P<y2>{_YEAR})",
    rf"(?P<m3>{_NAME}){_GAP}(?P<d3>{_DAY})(?:st|nd|rd|th)?[-/., ]{{1,2}}(?P<y3>{_YEAR})",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_MIDNIGHT = r"(?:[ T](?:0?0:00(?::00(?:\.0+)?)?(?:Z|\+00:00)?|12:00(?::00)? AM))?"
_DATE = re.compile(rf"(?<![\w./-]){_WEEKDAY}(?:{'|'.join(_SPELLINGS)}){_MIDNIGHT}(?![0-9./-])", re.IGNORECASE)
_COMPACT = re.compile(r"((?:19|20|21)[0-9]{2})([01][0-9])([0-3][0-9])(?:\.0)?")
#: A spreadsheet's day numbers from 2009 to 2091, counted from this day.
_SERIAL, _EPOCH = re.compile(r"([4-6][0-9]{4})(?:\.0+)?"), date(1899, 12, 30)


def has_date(text: str) -> bool:
    return len(text) > 5 and _DATE.search(text) is not None


def is_date(text: str) -> bool:
    return bool(_DATE.match(text) or _COMPACT.fullmatch(text))


def could_be_date(text: str) -> bool:
    """Whether it is a date, or a spreadsheet's number for one."""
    return is_date(text) or bool(_SERIAL.fullmatch(text))


def order_of(cells: Iterable[str]) -> str | None:
    """Which comes first in dates like 02/07/2026, if some of the cells show it and none shows the opposite."""
    shown = set()
    for cell in cells:
        for match in _DATE.finditer(cell) if len(cell) > 5 else ():
            if match["mark"] and (int(match["a"]) > 12) != (int(match["b"]) > 12):
                shown.add(DAY_FIRST if int(match["a"]) > 12 else MONTH_FIRST)
    return shown.pop() if len(shown) == 1 else None


def with_iso_dates(field: str, text: str, order: str | None) -> str:
    """The text with each date in it as year-month-day. Raises InputError if day and month cannot be told apart."""

    def iso(match: re.Match[str]) -> str:
        if match["mark"]:
            year, (day, month) = match["y1"], _day_and_month(field, match, order)
        else:
            year, month, day = next([match[p + k] for p in "ymd"] for k in "023" if match[f"y{k}"])
        if not month.isdigit():
            month = str(next(n for n, name in enumerate(_MONTHS, 1) if re.match(name, month, re.IGNORECASE)))
        return f"{year if len(year) == 4 else '20' + year}-{int(month):02}-{int(day):02}"

    return re.sub(r"(?<=-[0-9]{2})\s*[,|]\s*(?=[0-9]{4}-)", ";", _DATE.sub(iso, text))


def iso_date(field: str, text: str, order: str | None) -> str:
    """A cell that can only be a date, so that 20260702 and a spreadsheet's day number 46205 are dates too."""
    if match := _COMPACT.fullmatch(text):
        return "-".join(match.groups())
    if match := _SERIAL.fullmatch(text):
        return (_EPOCH + timedelta(int(match[1]))).isoformat()
    return with_iso_dates(field, text, order)


def _day_and_month(field: str, match: re.Match[str], order: str | None) -> tuple[str, str]:
    first, second = match["a"], match["b"]
    if order is None and int(first) != int(second) and max(int(first), int(second)) <= 12 and match["mark"] != ".":
        raise InputError(
            field,
            f"{match[0]!r} is ambiguous, since the day or the month may come first; "
            "add --set date_order=dmy or --set date_order=mdy, or write year-month-day",
        )
    return (second, first) if order == MONTH_FIRST or (order is None and int(second) > 12) else (first, second)
