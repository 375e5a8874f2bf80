"""The guard against a row that is valued without a term which its file states."""

from __future__ import annotations

import re
from collections import defaultdict

from reference.case import TERM_SHEET_FIELDS
from reference.errors import InputError
from verify.files.cells import Cells
from verify.files.columns import WORDS, Column
from verify.files.dates import has_date
from verify.files.draft import Draft, flag_for
from verify.files.headings import PARAMETERS, misspelt_role, read_heading
from verify.files.instructions import Instructions, column_flag
from verify.files.lists import TIMES
from verify.files.table import Record
from verify.files.timing import CALENDAR_FIELDS
from verify.files.units import number_or_none
from verify.files.unread_terms import Term, foreign_currency, is_harmless, terms_stated


class Unread:
    """The columns that play no role. Those of a gold file were judged when it was written, and are left alone."""

    def __init__(self, cells: Cells, told: Instructions) -> None:
        self._cells, columns = cells, cells.columns
        self._columns = [c for c in (*columns.own, *columns.around) if c not in columns.chosen]
        # Contract columns with other words, such as "Style: Quanto", are watched too.
        self._columns += [c for c in columns.own if c.heading.role == "contract" and c.heading.loose]
        self._currencies = [c for c in self._columns if re.search("ccy|currency", c.name, re.IGNORECASE)]
        self._elsewhere = [(told.heading(label.title).role, label) for label in columns.table.elsewhere]
        self._misspelt: dict[str, list[Column]] = defaultdict(list)
        for column in self._columns:
            role = None if read_heading(column.name).role else misspelt_role(column.name)
            if role and not (columns.is_gold or (role in TERM_SHEET_FIELDS and columns.gold_version)):
                self._misspelt[role].append(column)
                if not columns.of(role):
                    cells.notes[f"{column} is not read; if it means {role}, add {flag_for(column, role)}"] = None

    def refuse_misspelling(self, record: Record, role: str) -> None:
        """Raise InputError if `role`, which the record does not give, seems to stand under a misspelt heading."""
        for column in self._misspelt.get(role, ()):
            if column.cell(record) and (
                role in (*WORDS, *PARAMETERS, "dates", "maturity")
                or (role in TIMES and (column.cell(record)[0].isdigit() or has_date(column.cell(record))))
                or number_or_none(re.split("[;:]", self._cells.plain(record, role, column))[-1])
            ):
                raise InputError(
                    role,
                    f"is not given, but {column} looks like it; add {flag_for(column, role)} or "
                    + flag_for(column, "ignore"),
                )

    def question(self, draft: Draft) -> None:
        """Raise InputError for a column that surely states a term, and add a doubt for one that may."""
        record, fields, taken = draft.record, draft.fields, draft.contract.taken
        for field in self._misspelt:
            if field not in fields and (field in taken or field == "rebate") and _is_needed(field, draft):
                self.refuse_misspelling(record, field)
        for column in () if self._cells.columns.is_gold else self._columns:
            cell = column.cell(record)
            for term in terms_stated(column.name, cell):
                if _matters(term, draft) and not _repeats(column, cell, draft, term):
                    message = _complaint(column, cell, term)
                    if term.sure and not (column.origin and term.field.startswith("running")):
                        raise InputError(column.name, message)
                    draft.doubt(column.name, message)
        if title := foreign_currency({column.name: column.cell(record) for column in self._currencies}):
            draft.doubt(
                title,
                "is not the underlying's currency, and a quanto cannot be valued; remove the row. To value it in the "
                f"underlying's currency, add {column_flag(title, 'ignore')}",
            )
        for role, label in self._elsewhere:
            if role in ("rate", "dividend") and role in taken and role not in fields and not is_harmless(label.title):
                draft.doubt(
                    role,
                    f"is not given, but {label.place} has {label.title!r}; give each row its own in a column, or add "
                    f"--set {role}={'VALUE' if label.fault else label.value[:40]}",
                )


def _is_needed(field: str, draft: Draft) -> bool:
    """Whether a field that the contract takes could matter, given the others."""
    if field == "dates":
        return field in draft.contract.required and "schedule" not in draft.fields
    if field == "maturity":
        return "expiry_date" not in draft.fields
    return field not in CALENDAR_FIELDS or "maturity" not in draft.fields


def _matters(term: Term, draft: Draft) -> bool:
    fields, contract = draft.fields, draft.contract
    if term.field == "cash" and "pays" in contract.taken and fields.get("pays") != "cash":
        return False
    if term.field and term.field not in contract.taken:
        return False
    return not term.moot or any(field not in fields for field in term.moot)


def _repeats(column: Column, cell: str, draft: Draft, term: Term) -> bool:
    """Whether the cell only says again what the row gives elsewhere, such as its barrier in percent of the spot."""
    if term.what != "a barrier":
        return False
    try:
        number = number_or_none(draft.cells.notation.plain("", cell))
    except InputError:
        return False
    spot = number_or_none(draft.fields.get("spot", "")) or 1
    levels = [number_or_none(draft.fields.get(field, "")) for field in draft.contract.level_fields]
    readings = [] if number is None else [number, number * spot, number * spot / 100]
    return any(level and abs(reading / level - 1) < 0.005 for level in levels for reading in readings)


def _complaint(column: Column, cell: str, term: Term) -> str:
    verb = "states" if term.sure else "may state"
    remedy = f"if it is the {term.field}, add {flag_for(column, term.field)}" if term.field else ""
    if term.what == "a barrier":
        remedy = f"add {flag_for(column, 'barrier')}, or lower or upper, and name the contract to match"
    elif term.what in ("a cost of borrowing", "a cost of carry", "a forward price"):
        remedy = "give the whole yield that follows from it as the dividend"
    return (
        f"{cell[:40]!r} {verb} {term.what}, which {'is not read' if remedy else 'cannot be valued'}; "
        f"{remedy or 'remove the row'}. To value the row without it, add {flag_for(column, 'ignore')}"
    )
