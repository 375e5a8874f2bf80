"""A table of text: what every format is read into, before any cell is understood."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from verify.files.headings import read_heading

#: How many filled rows may stand above the header.
HEADER_SEARCH = 200
#: The fault of a spreadsheet's date cell, in a column that takes no dates.
DATE_FAULT = (
    "is a calendar date, which is what a spreadsheet makes of a fraction like 1/12; "
    "give a number, as =1/12 or in a cell formatted as text. Dates go in valuation_date and expiry_date"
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


@dataclass(frozen=True)
class Table:
    """Records under their headings. Only delimited text has a `delimiter`."""

    headings: list[str]
    records: list[Record]
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None


def find_header(records: Sequence[Record]) -> tuple[int, int]:
    """(count, index) of the first record that names the most known columns. The count is 0 unless it names two."""
    counts = [len({read_heading(cell).role for cell in record.cells} - {None}) for record in records[:HEADER_SEARCH]]
    most = max(counts, default=0)
    return (most, counts.index(most)) if most >= 2 else (0, 0)


def body(header: Record, records: Iterable[Record]) -> list[Record]:
    """The records that hold data: neither a repeat of the header nor a # comment."""

    def is_comment(record: Record) -> bool:
        return record.cells[0].lstrip().startswith("#") and (record.filled == 1 or 2 * record.filled < header.filled)

    return [record for record in records if record.cells != header.cells and not is_comment(record)]
