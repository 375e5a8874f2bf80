"""Lists, as text separated by spaces or semicolons or as Python sequences; and those of barrier levels and rebates."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from itertools import islice
from typing import TypeAlias

from reference.arithmetic.exact import read_parameter, write_number
from reference.errors import InputError

#: The most entries in a list, and the most monitoring dates unless they are evenly spaced and all terms are flat.
MAX_SCHEDULE = 20_000

#: One level for all dates, or one for each. None is no barrier on that date.
Levels: TypeAlias = Fraction | tuple[Fraction | None, ...]
Amounts: TypeAlias = Fraction | tuple[Fraction, ...]

_INNER_SPACE = re.compile(r" ?([/:;]) ?| (%)")


def check_length(field: str, count: int, remedy: str, things: str = "monitoring dates") -> None:
    if count > MAX_SCHEDULE:
        raise InputError(field, f"gives more than {MAX_SCHEDULE:,} {things}, which is the limit; {remedy}")


def is_sequence(value: object) -> bool:
    return not isinstance(value, str | bytes) and isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0


def entries_of(field: str, value: object) -> list[object]:
    """The entries of a list. Anything else is a list of one."""
    if isinstance(value, int | float | Fraction):
        return [value]
    entries: list[object] = [value]
    if isinstance(value, str):
        text = _INNER_SPACE.sub(lambda match: match[1] or match[2], " ".join(value.split()))
        entries = [*re.split("[ ;]", text.removesuffix(";"), maxsplit=MAX_SCHEDULE)]
        if "" in entries[:-1] or (len(entries) > 1 and not entries[-1]):
            raise InputError(field, "has an empty entry; fill it in, or remove the extra semicolon")
    elif isinstance(value, Mapping | Set):
        raise InputError(field, f"is a {type(value).__name__}; give a list, in the order of the dates")
    elif isinstance(value, Iterable) and is_sequence(value):
        entries = list(islice(value, MAX_SCHEDULE + 1))
    if not entries:
        raise InputError(field, "is an empty list; give at least one entry")
    check_length(field, len(entries), "shorten the list", "entries")
    if len(entries) > 1 and any(isinstance(entry, str) and entry.endswith(",") for entry in entries):
        raise InputError(field, "has commas between its entries; separate them with spaces or semicolons")
    return entries


def pairs_of(field: str, value: object, example: str) -> list[tuple[object, object]]:
    """The entries `time:value` of a text, the items of a mapping, or a sequence of pairs."""
    pairs = []
    for entry in entries_of(field, list(value.items()) if isinstance(value, Mapping) else value):
        parts = entry.split(":") if isinstance(entry, str) else entries_of(field, entry)
        if len(parts) != 2:
            raise InputError(field, f"{str(entry)[:40]!r} is not a time with its value; write it like {example}")
        pairs.append((parts[0], parts[1]))
    return pairs


def read_positive(field: str, value: object) -> Fraction:
    number = read_parameter(field, value)
    if number.numerator <= 0:
        raise InputError(field, f"must be positive, but is {write_number(number)}")
    return number


def read_amount(field: str, value: object) -> Fraction:
    number = read_parameter(field, value)
    if number.numerator < 0:
        raise InputError(field, f"must not be negative, but is {write_number(number)}")
    return number


def read_levels(field: str, value: object) -> Levels:
    entries = entries_of(field, value)
    if len(entries) > 1:
        return tuple(None if _is_none(entry) else read_positive(field, entry) for entry in entries)
    if _is_none(entries[0]):
        raise InputError(field, "is none on all dates; give a level, or choose a contract without this barrier")
    return read_positive(field, entries[0])


def read_rebates(field: str, value: object) -> Amounts:
    entries = entries_of(field, value)
    if len(entries) > 1:
        return tuple(read_amount(field, 0 if _is_none(entry) else entry) for entry in entries)
    return read_amount(field, entries[0])


def _is_none(entry: object) -> bool:
    return entry is None or (isinstance(entry, str) and entry.strip().lower() == "none")
