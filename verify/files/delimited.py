"""CSV and its relatives: commas, semicolons, tabs or bars."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from reference.errors import InputError
from verify.files.instructions import Instructions
from verify.files.regions import HEADER_SEARCH, find_header, tables_in
from verify.files.table import Record, Table

_DELIMITERS = ",;\t|"
#: The csv module's own limit is below the length of the longest schedule.
_LONGEST_CELL = 1_000_000


def read_delimited(text: str, told: Instructions) -> list[Table]:
    """The tables under the delimiter that gives the best header; none if no delimiter gives one."""
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    found = {mark: find_header(list(islice(_records(text, mark), HEADER_SEARCH)), told)[0] for mark in _DELIMITERS}
    delimiter = max(_DELIMITERS, key=lambda mark: found[mark])
    return [_fitted(table, delimiter) for table in tables_in(list(_records(text, delimiter)), told)]


def _fitted(table: Table, delimiter: str) -> Table:
    records = [_fit(record, len(table.headings), delimiter) for record in table.records]
    named = max(position for position, cell in enumerate(table.headings, 1) if cell.strip())
    short = [record.line for record in records if len(record.cells) < named and not record.damage]
    notes = [f"line {short[0]} has fewer cells than the header; the last ones are taken as empty"] if short else []
    return replace(table, records=records, notes=table.notes + notes, delimiter=delimiter)


def _records(text: str, delimiter: str) -> Iterator[Record]:
    """The filled rows. A quote that is never closed damages its own line only, and swallows no other."""
    lines, start = io.StringIO(text, newline="").readlines(), 0
    while start < len(lines):
        cells, length = _split(lines, start, delimiter)
        if cells is None:
            damage = "has a quote that is never closed; close it, or remove it"
            yield Record(start + 1, lines[start].rstrip("\r\n").split(delimiter), damage=damage)
        elif any(cell.strip() for cell in cells):
            yield Record(start + 1, cells)
        start += length


def _split(lines: list[str], start: int, delimiter: str) -> tuple[list[str] | None, int]:
    """The cells of the row that begins at `start`, and its number of lines. A row of several must be well quoted."""
    spaced = f'{delimiter} "' in lines[start] or '  "' in lines[start] or lines[start].startswith(' "')

    def read(strict: bool) -> tuple[list[str], int]:
        rest = (lines[index] for index in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=spaced, strict=strict)
        return next(reader), reader.line_num

    try:
        cells, length = read(strict=False)
        return (cells, 1) if length == 1 and lines[start].count('"') % 2 == 0 else read(strict=True)
    except csv.Error as error:
        if "field limit" in str(error) and len(lines[start]) > csv.field_size_limit():
            raise InputError("file", f"line {start + 1} is too long to be a row of a table") from None
        return None, 1


def _fit(record: Record, width: int, delimiter: str) -> Record:
    """Rejoin a model that was left unquoted. Any other surplus of cells may have shifted the rest."""
    if len(record.cells) <= width or record.damage:
        return record
    cells: list[str] = []
    for cell in record.cells:
        if cells and cells[-1].count("(") > cells[-1].count(")"):
            cells[-1] += f"{delimiter} {cell}" if "=" in cell else delimiter + cell
        else:
            cells.append(cell)
    if any(cell.strip() for cell in cells[width:]):
        damage = f"has {len(cells)} cells, but the header has {width}; quote any cell that holds {delimiter!r}"
        return replace(record, cells=cells[:width], damage=damage)
    return replace(record, cells=cells[:width])
