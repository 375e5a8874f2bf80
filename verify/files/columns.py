"""Which columns play which role, and the reading of one record's cells by role."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial

from reference.arithmetic.exact import read_number
from reference.case import FIELDS, TERM_SHEET_FIELDS
from reference.errors import InputError
from reference.reducing.contracts import CONTRACTS
from verify.files.headings import PARAMETERS, Heading, mentioned_fields, misspelt_role, read_heading
from verify.files.lists import LISTS, TIMES, is_one_number, plain_list
from verify.files.notation import Notation
from verify.files.spelling import contract_name
from verify.files.table import DATE_FAULT, Numeral, Record, Table

_DATES = ("valuation_date", "expiry_date")
WORDS = (
    *("contract", "model", "monitor_start", "quantity"),
    *("calendar", "day_count", "rebate_at", "pays", "already_hit", *_DATES),
)
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum:?|average:?", re.IGNORECASE)


class Columns:
    """A table's columns. `names` are its headings, made distinct; an empty column without a heading has none.

    `gold_version` is the format version that all its rows state, if they do.
    """

    def __init__(self, table: Table, gold_version: int | None = None) -> None:
        self.names = _distinct_names(table)
        self.notes: list[str] = []
        self._titles = [heading.strip() for heading in table.headings]
        self._headings = [read_heading(heading) for heading in table.headings]
        self._gold_version = gold_version
        if gold_version == 1:
            self._pass_term_sheet_columns()
        self._positions: dict[str, list[int]] = defaultdict(list)
        self._suspects: dict[str, list[int]] = defaultdict(list)
        self._assign_roles()
        self._find_suspects()
        self.suspected = [field for field in FIELDS[2:] if field in self._suspects]
        self._of_fields = {position for field in FIELDS for position in self._positions.get(field, ())}
        self._numeric = [p for role, positions in self._positions.items() if role not in WORDS for p in positions]
        cells = (record.cells[p] for record in table.records for p in self._numeric if p < len(record.cells))
        self.notation = Notation.of({cell for cell in cells if not isinstance(cell, Numeral)}, table.delimiter)

    def _pass_term_sheet_columns(self) -> None:
        """Version 1 has none of these fields, so a column with such a name is the user's own."""
        for position, heading in enumerate(self._headings):
            if heading.role in TERM_SHEET_FIELDS:
                self._headings[position] = Heading(None)
                self.notes.append(
                    f"the column {self._titles[position]!r} is not read, since a gold file of version 1 has no such "
                    "field; to have it read, remove the column format_version"
                )

    def _assign_roles(self) -> None:
        """A loose name gives way to a firm one, and is pointed out if it is used. `value` gives way only to `price`."""
        ranks = [
            0 if not heading.loose else 1 if title.lower().startswith("value") else 2
            for title, heading in zip(self._titles, self._headings, strict=True)
        ]
        best: dict[str | None, int] = {}
        for heading, rank in zip(self._headings, ranks, strict=True):
            if not heading.model:
                best[heading.role] = min(rank, best.get(heading.role, rank))
        for position, (heading, rank) in enumerate(zip(self._headings, ranks, strict=True)):
            if heading.role and rank <= best.get(heading.role, rank):
                self._positions[heading.role].append(position)
                if rank == 2 and heading.role not in PARAMETERS:
                    self.notes.append(f"the column {self._titles[position]!r} is read as {heading.role}")

    def _find_suspects(self) -> None:
        for position, title in enumerate(self._titles):
            if read_heading(title).role or not title:
                continue
            if (role := misspelt_role(title)) in TERM_SHEET_FIELDS and self._gold_version:
                continue
            if role:
                self._suspects[role].append(position)
            for resembled in sorted(({role} if role else mentioned_fields(title)) - self._positions.keys()):
                self.notes.append(f"the column {title!r} is not read; if it means {resembled}, rename it")

    def extra(self, unused: Iterable[str]) -> dict[int, str]:
        """By position, the columns that are not fields, and those of the fields that went `unused`."""
        read = self._of_fields.difference(*(self._positions.get(field, ()) for field in unused))
        return {position: name for position, name in self.names.items() if position not in read}

    def titles(self, role: str) -> list[str]:
        """The headings of the columns that play `role`."""
        return [self._titles[position] for position in self._positions.get(role, ())]

    def holds_no_case(self, record: Record) -> bool:
        """Whether a record is a total, a row of units or a footnote: no contract, no model, and no terms of its own."""
        if record.damage or any(_cell(record, position) for position in self._positions.get("model", ())):
            return False
        if any(contract_name(_cell(record, p)) in CONTRACTS for p in self._positions.get("contract", ())):
            return False
        has_terms = any(_number(_cell(record, position).replace(",", ".")) for position in self._numeric)
        return not has_terms or any(_TOTAL.fullmatch(cell.strip()) for cell in record.cells)

    def read(self, record: Record, role: str) -> str:
        """The text of `role` in a record, with a number in plain notation; empty if it is not given."""
        return self._agreed(record, role, self._positions.get(role, ()))

    def parameter(self, record: Record, model: str, name: str, firm_only: bool = False) -> str:
        """A parameter's text: from a column like nig_delta, else one spelt just so (C, not c), else any other."""
        filled = [
            position
            for position in self._positions.get(name.lower(), ())
            if self._headings[position].model in (None, model) and _cell(record, position)
            if not (firm_only and self._headings[position].loose)
        ]
        own = [position for position in filled if self._headings[position].model]
        return self._agreed(record, name, own or [p for p in filled if self._titles[p] == name] or filled)

    def refuse_misspelling(self, record: Record, role: str) -> None:
        """Raise InputError if `role`, which the record does not give, seems to stand under a misspelt heading."""
        for position in self._suspects.get(role, ()):
            cell = _cell(record, position)
            if cell and (role in (*WORDS, *TIMES, *PARAMETERS) or _states_terms(self._plain(record, role, position))):
                raise InputError(
                    role,
                    f"is not given, but the column {self._titles[position]!r} looks like it; "
                    f"rename that column to {role}, or to something unlike it",
                )

    def _agreed(self, record: Record, role: str, positions: Sequence[int]) -> str:
        texts = {p: self._plain(record, role, p) for p in positions if _cell(record, p)}
        if len(texts) > 1 and len({_number(text) or text.lower() for text in texts.values()}) > 1:
            names = " and ".join(repr(self.names[position]) for position in texts)
            raise InputError(role, f"is given differently in the columns {names}; remove or rename one")
        return next(iter(texts.values()), "")

    def _plain(self, record: Record, role: str, position: int) -> str:
        if position in record.faults and not (record.faults[position] == DATE_FAULT and role in (*_DATES, *TIMES)):
            raise InputError(role, f"{record.cells[position][:40]!r} {record.faults[position]}")
        text = _cell(record, position)
        if role in WORDS:
            return text
        if not isinstance(record.cells[position], Numeral):
            if role in LISTS and (listed := self._listed(record, role, position)) is not None:
                return listed
            text = self.notation.plain(role, text)
        return f"{text}%" if self._headings[position].percent and text[-1:].isdigit() else text

    def _listed(self, record: Record, role: str, position: int) -> str | None:
        """The cell's list, curve or times; None if it holds one number. `gold` writes lists with spaces."""
        cell, plain = _cell(record, position), partial(self.notation.plain, role)
        if (self._gold_version or 1) == 1 and is_one_number(
            role, cell, lambda: (plain(cell), self.read(record, "spot"))
        ):
            note = f"{role}: a cell like 4 500 is read as one number; separate a list's entries with semicolons"
            self.notes += [note] * (note not in self.notes)
            return None
        return plain_list(role, cell, plain, self._headings[position].percent)


def _cell(record: Record, position: int) -> str:
    return record.cells[position].strip().strip("\u200b") if position < len(record.cells) else ""


def _number(text: str) -> Fraction | None:
    try:
        return read_number("", text)
    except InputError:
        return None


def _states_terms(text: str) -> bool:
    """Whether it is a number other than 0, or a list or a curve that ends in one."""
    return bool(_number(re.split("[;:]", text)[-1]))


def _distinct_names(table: Table) -> dict[int, str]:
    names: dict[int, str] = {}
    for position, heading in enumerate(table.headings):
        if heading.strip() or any(_cell(record, position) for record in table.records):
            name = heading.strip() or f"column {position + 1}"
            names[position] = f"{name} (column {position + 1})" if name in names.values() else name
    return names
