"""Which columns play which role, and the reading of one record's cells by role."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from reference.arithmetic.exact import read_number
from reference.case import FIELDS
from reference.errors import InputError
from reference.reducing.contracts import CONTRACTS
from verify.files.headings import PARAMETERS, mentioned_fields, misspelt_role, read_heading
from verify.files.notation import Notation
from verify.files.spelling import contract_name
from verify.files.table import Numeral, Record, Table

WORDS = ("contract", "model", "monitor_start", "quantity")
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum:?|average:?", re.IGNORECASE)


class Columns:
    """A table's columns. `names` are its headings, made distinct; an empty column without a heading has none."""

    def __init__(self, table: Table) -> None:
        self.names = _distinct_names(table)
        self.notes: list[str] = []
        self._titles = [heading.strip() for heading in table.headings]
        self._headings = [read_heading(heading) for heading in table.headings]
        self._positions: dict[str, list[int]] = defaultdict(list)
        self._suspects: dict[str, list[int]] = defaultdict(list)
        self._assign_roles()
        self._find_suspects()
        self._of_fields = {position for field in FIELDS for position in self._positions.get(field, ())}
        self._numeric = [p for role, positions in self._positions.items() if role not in WORDS for p in positions]
        cells = (record.cells[p] for record in table.records for p in self._numeric if p < len(record.cells))
        self.notation = Notation.of({cell for cell in cells if not isinstance(cell, Numeral)}, table.delimiter)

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
            if self._headings[position].role or not title:
                continue
            if role := misspelt_role(title):
                self._suspects[role].append(position)
            for resembled in sorted(({role} if role else mentioned_fields(title)) - self._positions.keys()):
                self.notes.append(f"the column {title!r} is not read; if it means {resembled}, rename it")

    @property
    def extra(self) -> dict[int, str]:
        """The columns that are not fields, by position."""
        return {position: name for position, name in self.names.items() if position not in self._of_fields}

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
            if cell and (role in WORDS or role in PARAMETERS or _number(self._plain(record, role, position))):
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
        if position in record.faults:
            raise InputError(role, f"{record.cells[position][:40]!r} {record.faults[position]}")
        text = _cell(record, position)
        if role in WORDS:
            return text
        if not isinstance(record.cells[position], Numeral):
            text = self.notation.plain(role, text)
        return f"{text}%" if self._headings[position].percent and text[-1:].isdigit() else text


def _cell(record: Record, position: int) -> str:
    return record.cells[position].strip().strip("\u200b") if position < len(record.cells) else ""


def _number(text: str) -> Fraction | None:
    try:
        return read_number("", text)
    except InputError:
        return None


def _distinct_names(table: Table) -> dict[int, str]:
    names: dict[int, str] = {}
    for position, heading in enumerate(table.headings):
        if heading.strip() or any(_cell(record, position) for record in table.records):
            name = heading.strip() or f"column {position + 1}"
            names[position] = f"{name} (column {position + 1})" if name in names.values() else name
    return names
