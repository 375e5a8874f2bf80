"""Terms that stand outside a table, each beside or under its name: "Rate: 5%" above the trades."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from reference.case import FIELDS
from verify.files.dates import is_date
from verify.files.headings import PARAMETERS, squeeze
from verify.files.instructions import Instructions
from verify.files.notation import is_numeric
from verify.files.spelling import choice, contract_words, model_name
from verify.files.table import Label, Record
from verify.files.unread_terms import term_of

#: In a title block these words more likely describe the report than the trades.
_VAGUE = frozenset(("date", "today", "reportdate", "time", "term", "quantity", "n", "x", "b", "p", "l", "u"))
_PAIR = re.compile(r"([^\W\d][^:=,;|]{0,40}?)\s*[:=]\s*(\S.*?)(?=\s*[,;|]\s*[^\W\d][^:=,;|()]{0,40}[:=][^()]*$|\s*$)")
_SEVERAL = "is one of several values under that name; give each row its own in a column, or use --set"


def labels_in(records: Sequence[Record], told: Instructions) -> list[Label]:
    """The terms in records that are no part of a table of trades."""
    labels: list[Label] = []
    for index, record in enumerate(records):
        beside = list(labels_beside(record, told))
        labels += beside or _labels_above(record, records[index + 1 : index + 200], told)
    return labels


def labels_beside(record: Record, told: Instructions) -> Iterator[Label]:
    """Those whose value follows their name, in the same cell or in the next one that is filled."""
    filled = [position for position, cell in enumerate(record.cells) if cell.strip()]
    for position, following in zip(filled, [*filled[1:], None], strict=False):
        text, place = record.cells[position].strip(" \t#/")[:2000], f"line {record.line}"
        if pairs := _PAIR.findall(text):
            yield from (Label(title, value, place) for title, value in pairs if is_term(title, value, told))
        elif following is not None and is_term(title := text.rstrip(" :="), record.cells[following], told):
            value, unit = record.cells[following], record.cell(following + 1).strip()
            title += f" ({unit})" if unit in ("%", "bp", "bps") else ""
            yield Label(title, value, place, record.faults.get(following, ""))


def _labels_above(record: Record, below: Sequence[Record], told: Instructions) -> Iterator[Label]:
    """Those of a small table of their own, such as market data."""
    for position, title in enumerate(record.cells):
        if below and is_term(title.strip(), value := below[0].cell(position), told):
            values = {cell for other in below if is_term(title.strip(), cell := other.cell(position), told)}
            fault = _SEVERAL if len(values) > 1 else below[0].faults.get(position, "")
            yield Label(title.strip(), value, f"line {record.line}", fault)


def _names_term(title: str, value: str) -> bool:
    """A title such as "Barrier options", with the day of the export beside it, names none."""
    term = term_of(title)
    if term is None or term.what == "a barrier" or len(title.split()) > 3:
        return False
    return term.what == "cash dividends" or not is_date(value)


def is_term(title: str, value: str, told: Instructions) -> bool:
    """Whether the title names a term of a trade, and the value could be one."""
    value = value.strip()
    if not value or not title or len(title) > 60 or is_numeric(title):
        return False
    if told.key_of(title) is not None:
        return True
    role, has_number = told.heading(title).role, bool(re.match(r"[-+−(\[$€£=#]?\s*[.,]?\d|[=#]", value))
    if role is None:
        return _names_term(title, value) and (has_number or len(value.split()) == 1) and not told.heading(value).role
    if squeeze(title) in _VAGUE or (role not in FIELDS and role not in PARAMETERS and role != "contract_part"):
        return False
    if role in ("contract", "contract_part"):
        return bool(contract_words(value))
    if role == "model":
        return model_name(value.partition("(")[0]) is not None
    is_word = role in ("calendar", "day_count", "monitor_start", "already_hit", "pays") and not told.heading(value).role
    return has_number or is_word or is_date(value) or choice(role, value) is not None
