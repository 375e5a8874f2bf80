"""Cells that may hold a list, a curve or calendar dates, with each number in them put into plain notation."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from contextlib import suppress

from reference.arithmetic.exact import read_number
from reference.errors import InputError
from reference.terms.lists import entries_of
from verify.files.notation import is_grouped_by_spaces
from verify.files.units import with_unit

LEVELS = ("barrier", "lower", "upper", "second_barrier")
REBATES = ("rebate", "rebate_lower", "rebate_upper")
CURVES = ("rate", "dividend")
TIMES = ("schedule", "window_start", "window_end")
LISTS = frozenset((*LEVELS, *REBATES, *CURVES, *TIMES))

_SEVERAL = re.compile(r"[;:]|[\d%,][ \t\r\n]+[\d.]|\S\s+none|none\s+\S", re.IGNORECASE)
#: Joining 115 and 110 makes a number a thousand times as large, so only one reading is within √1000 of the spot.
_FARTHEST_LEVEL = 31


def plain_list(field: str, cell: str, plain: Callable[[str], str], unit: str) -> str | None:
    """The cell with `plain` applied to each number, and its entries separated by semicolons; None if it is no list.

    The values are in `unit`. The times of a curve never are.
    """
    text = _from_brackets(cell)
    text = cell if text is None else text
    if field not in TIMES and not _SEVERAL.search(text) and not cell.startswith("["):
        return None

    def part(word: str, is_time: bool) -> str:
        if word.endswith(",") or (is_time and re.match(r"\d+([-/.])\w+\1\d", word)):
            return word
        return plain(word) if is_time else with_unit(plain(word), unit)

    def entry(whole: str) -> str:
        *times, last = whole.split(":")
        return ":".join([*(part(time, True) for time in times), part(last, field in TIMES)])

    return ";".join(entry(str(whole)) for whole in entries_of(field, text))


def is_one_number(field: str, cell: str, number_and_spot: Callable[[], tuple[str, str]]) -> bool:
    """Whether a cell like 4 500 is a number with a space between its thousands, and not a list. The spot tells."""
    if field in TIMES or " " not in cell or not is_grouped_by_spaces(cell):
        return False
    if field in CURVES or re.search(r" 0\d\d", cell):
        return True
    with suppress(InputError):
        number, spot = (read_number(field, text) for text in number_and_spot())
        return number <= spot * (_FARTHEST_LEVEL if field in LEVELS else 1)
    return False


def _from_brackets(cell: str) -> str | None:
    """A list or a curve as JSON and Python write it: [115, null], [[0.25, 0.03], [2, 0.05]] or {"0.25": 0.03}."""
    if not cell.startswith(("[", "{")):
        return None
    text = cell.translate(str.maketrans("'()", '"[]')).replace("None", "null")
    try:
        entries = json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=lambda ps: [*map(list, ps)])
    except (ValueError, RecursionError):
        return None
    words = (":".join(map(str, e)) if isinstance(e, list) else "none" if e is None else str(e) for e in entries)
    return ";".join(words)
