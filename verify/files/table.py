"""A table of text: what every format is read into, before any cell is understood."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

#: The fault of a spreadsheet's date cell, in a column that takes no dates.
DATE_FAULT = (
    "is a calendar date, which is what a spreadsheet makes of a fraction like 1/12; "
    "give a number, as =1/12 or in a cell formatted as text"
)


class Numeral(str):
    """A cell that its format stores as a number, so that its point is a decimal point in any country."""


@dataclass(frozen=True, slots=True)
class Record:
    """The cells of one row. `faults` says, by position, why a cell cannot serve; `damage`, why the row cannot."""

    line: int
    cells: list[str]
    faults: dict[int, str] = field(default_factory=dict)
    damage: str = ""

    @property
    def filled(self) -> int:
        return sum(1 for cell in self.cells if cell.strip())

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


class Label(NamedTuple):
    """A `title` and its `value` outside a table, such as "Rate: 5%" above it. `place` says where they stand."""

    title: str
    value: str
    place: str
    fault: str = ""


@dataclass(frozen=True)
class Table:
    """Records under their headings. Only delimited text has a `delimiter`, and only a workbook a `sheet`.

    `units` is a row of units, by position. The `labels` around the table hold for its rows; those `elsewhere`, on
    other sheets, may or may not.
    """

    headings: list[str]
    records: list[Record]
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None
    sheet: str | None = None
    units: list[str] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    elsewhere: list[Label] = field(default_factory=list)
