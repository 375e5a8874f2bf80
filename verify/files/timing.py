"""A row's maturity and monitoring, from tenors, days, calendar dates and frequencies."""

from __future__ import annotations

import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from reference.arithmetic.exact import write_number
from reference.errors import InputError
from reference.terms.day_counts import Clock, read_day_count
from reference.terms.frequencies import FREQUENCIES
from reference.terms.times import read_date, read_maturity
from verify.files.columns import CALENDAR_DATES, Column
from verify.files.dates import ISO_DATE, has_date
from verify.files.draft import Draft, flag_for
from verify.files.notation import is_numeric
from verify.files.spelling import PLACEHOLDERS, choice
from verify.files.units import number_or_none

CALENDAR_FIELDS = (*CALENDAR_DATES, "calendar", "day_count")
#: Day counts differ by a few days, and by a few percent of the time.
_DAYS_OFF, _SHARE_OFF = 4, Fraction(1, 25)
_PER_YEAR = FREQUENCIES | {"semiannual": 2, "annual": 1}
_TENOR_WORDS = {"Y": "y|yrs?|years?", "M": "m|mos?|mths?|months?", "W": "w|wks?|weeks?", "D": "d|days?"}
_DAYS_A_YEAR = {"act/365f": 365, "act/360": 360, "bus/252": 252}


def read_timing(draft: Draft) -> None:
    """Fill in the maturity or the calendar dates, and the dates or the schedule."""
    fields = draft.fields
    if "maturity" in fields:
        fields["maturity"] = _tenor(fields["maturity"])
    count, words = _monitoring(draft)
    _calendar(draft, by_frequency=not count and not words.keys().isdisjoint(FREQUENCIES))
    _dates(draft, count, words)


def _tenor(text: str) -> str:
    for letter, words in _TENOR_WORDS.items():
        text = re.sub(rf"(?<=\d)[ -]?({words})(?![a-z])", letter, text, flags=re.IGNORECASE)
    return text


def _monitoring(draft: Draft) -> tuple[str, dict[str, Column]]:
    """The count of dates, if the row has one, and the words that describe its monitoring. A list is its schedule."""
    record, cells = draft.record, draft.cells
    counts, words = [], {}
    columns = cells.columns.filled(record, "dates")
    if all(choice("dates", column.cell(record)) == "discrete" for column in columns):
        columns += [column for column in cells.columns.of("dates") if column.position is None][:1]
    for column in columns:
        text = column.cell(record)
        if text.lower() in PLACEHOLDERS - {"#n/a", "nan"} or (column.position is None and "schedule" in draft.fields):
            continue
        if word := choice("dates", text):
            words[word] = column
        elif (has_date(text) or re.search(r"[\d.][;\s]+[\d.]|^\[", text)) and not is_numeric(text):
            draft.fields.setdefault("schedule", cells.plain(record, "schedule", column))
        elif text[0].isalpha() and column.heading.loose and len(columns) > 1:
            continue
        else:
            counts.append(column)
        cells.used.add(column)
    count = cells.agreed(record, "dates", counts)
    if count == "0" and (words or not draft.contract.sides):
        return "", words
    if counts and counts[0].heading.unit == "per year":
        word = next((word for word, number in _PER_YEAR.items() if str(number) == count), None)
        return "", words | {word or f"{count} a year": counts[0]}
    if counts and counts[0].heading.loose and "freq" in counts[0].name.lower() and draft.fields.get("maturity") != "1":
        draft.doubt(
            "dates",
            f"is {count} in {counts[0]}, which may be the dates in a year or in all; add "
            f"{flag_for(counts[0], 'dates (per year)')} or {flag_for(counts[0], 'dates')}",
        )
    return count, words


def _calendar(draft: Draft, by_frequency: bool) -> None:
    """Calendar dates count unless the row has a maturity in years, on which all its other terms can stand."""
    fields, record, cells = draft.fields, draft.record, draft.cells
    given = [field for field in CALENDAR_FIELDS if _is_given(draft, field)]
    if "maturity" in fields and "expiry_date" in given and not draft.is_own("maturity"):
        del fields["maturity"]
    maturity, has_both = fields.get("maturity"), set(CALENDAR_DATES) <= set(given)
    if maturity is not None and has_both and number_or_none(maturity) is None:
        draft.note("a tenor beside valuation_date and expiry_date only labels the trade; the dates are used")
        del fields["maturity"]
    elif maturity is not None:
        is_dated = any(isinstance(text, str) and ISO_DATE.search(text) for text in fields.values())
        if not (has_both and (by_frequency or is_dated)):
            _stand_on_maturity(draft, given)
            return
    fields.update({field: cells.read(record, field) for field in given})
    if "maturity" in fields:
        if not _is_same_time(fields):
            raise InputError(
                "valuation_date",
                f"and expiry_date do not give the maturity, {maturity}, under {fields.get('day_count', 'act/365f')}; "
                f"to go by the dates, add {flag_for(draft.source('maturity'), 'ignore')}",
            )
        del fields["maturity"]


def _is_given(draft: Draft, field: str) -> bool:
    texts = [column.cell(draft.record).lower() for column in draft.cells.columns.filled(draft.record, field)]
    return field in draft.contract.taken and any(text not in PLACEHOLDERS - {"#n/a", "nan"} for text in texts)


def _is_same_time(fields: dict[str, str]) -> bool:
    """Whether the maturity is the years between the dates, rounded to three decimals or more."""
    start, end = (read_date(field, fields[field]) for field in CALENDAR_DATES)
    day_count = read_day_count("day_count", fields.get("day_count", "act/365f"))
    years = Clock(start, day_count, fields.get("calendar", "weekends").upper().replace("WEEKENDS", "weekends"))
    with suppress(KeyError):
        return abs(years.years(end) - read_maturity("maturity", fields["maturity"])) <= Fraction(1, 2000)
    return False


def _stand_on_maturity(draft: Draft, given: list[str]) -> None:
    fields, record, cells = draft.fields, draft.record, draft.cells
    if days := re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]{1,30})?)(W|D|BD)", fields["maturity"]):
        fields["maturity"] = _years_of_days(draft, Decimal(days[1]), days[2])
        given = [field for field in given if field != "day_count"]
    if given:
        draft.note(f"{', '.join(sorted(given))}: ignored in rows that give a maturity, which is used instead")
    try:
        start, end = (
            read_date(field, "".join(cells.plain(record, field, c) for c in cells.columns.filled(record, field)[:1]))
            for field in CALENDAR_DATES
        )
    except InputError:
        return
    between = (end - start).days
    if abs(read_maturity("maturity", fields["maturity"]) * 365 - between) > _DAYS_OFF + _SHARE_OFF * abs(between):
        draft.doubt(
            "maturity",
            f"is {fields['maturity']}, but there are {between} days from {start} to {end}; add "
            f"{flag_for(draft.source('maturity'), 'ignore')} or {flag_for(draft.source('expiry_date'), 'ignore')}",
        )


def _years_of_days(draft: Draft, count: Decimal, letter: str) -> str:
    text = draft.cells.read(draft.record, "day_count")
    day_count = read_day_count("day_count", text) if text else ""
    wanted = ["bus/252"] if letter == "BD" else [name for name in _DAYS_A_YEAR if letter == "D" or name != "bus/252"]
    if day_count not in wanted:
        raise InputError(
            "maturity",
            f"is {count} {'weeks' if letter == 'W' else 'days'} in {draft.source('maturity')}, and their length in "
            f"years depends on the day count; add {' or '.join(f'--set day_count={name}' for name in wanted)}",
        )
    return write_number(Fraction(count) * (7 if letter == "W" else 1) / _DAYS_A_YEAR[day_count])


def _dates(draft: Draft, count: str, words: dict[str, Column]) -> None:
    """A count or a schedule comes first, and the words must fit it."""
    fields = draft.fields
    said = [word for word in words if word not in ("discrete", "american")]
    if not draft.contract.sides:
        count = count or next((w for w in said if w in (*FREQUENCIES, "continuous") and not words[w].heading.loose), "")
    elif count or "schedule" in fields:
        for word in (word for word in said if not _fits(word, count, fields)):
            draft.doubt(
                "dates",
                f"is {count or 'a schedule'}, but {words[word]} says {word}; correct one, or add "
                + flag_for(words[word], "ignore"),
            )
    elif len(said) > 1 or (said == ["continuous"] and "discrete" in words):
        named = " and ".join(f"{word} in {column}" for word, column in words.items())
        surest, *_, other = sorted(words, key=lambda word: (word not in said, words[word].heading.rank))
        draft.doubt("dates", f"is {named}; correct one, or add {flag_for(words[other], 'ignore')}")
        count = _count_of(surest, draft)
    elif said:
        count = _count_of(said[0], draft)
    elif list(words) == ["american"]:
        draft.note("an American barrier is read as one that is monitored continuously")
        count = "continuous"
    if count:
        fields["dates"] = count


def _years(fields: dict[str, str]) -> Fraction:
    if "maturity" in fields:
        return read_maturity("maturity", fields["maturity"])
    start, end = (read_date(field, fields.get(field, "")) for field in CALENDAR_DATES)
    return Fraction((end - start).days, 365)


def _fits(word: str, count: str, fields: dict[str, str]) -> bool:
    number = number_or_none(count)
    if word not in _PER_YEAR or number is None:
        return word != "continuous" and (word != "at expiry" or number in (1, None))
    with suppress(InputError):
        expected = _PER_YEAR[word] * _years(fields)
        return expected * Fraction(9, 10) - 1 <= number <= expected * Fraction(15 if word == "daily" else 11, 10) + 1
    return True


def _count_of(word: str, draft: Draft) -> str:
    if word in FREQUENCIES or word == "continuous":
        return word
    if word == "at expiry":
        draft.note("a European barrier is read as one that is monitored at expiry alone")
        draft.fields.setdefault("monitor_start", "no")
        return "1"
    per_year = _PER_YEAR.get(word) or number_or_none(word.removesuffix(" a year")) or 0
    count = per_year * _years(draft.fields) if "maturity" in draft.fields else Fraction(0)
    if not count or count.denominator != 1:
        raise InputError("dates", f"{word} gives no plain count of dates for this trade; list them in a schedule")
    return str(count)
