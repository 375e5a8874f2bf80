"""Excel workbooks (xlsx)."""

from __future__ import annotations

import datetime
import io
import re
import warnings
from decimal import Context, Decimal
from typing import Any

from reference.errors import InputError
from verify.files.table import DATE_FAULT, Numeral, Record, Table, body, find_header

_UNCOMPUTED = "is a formula whose result was never saved; open the workbook in a spreadsheet and save it again"


def read_workbook(data: bytes) -> Table | None:
    """The first sheet that has a header, visible sheets first; None if no sheet has one."""
    formulas = _load(data, results=False)
    computed = any(cell.data_type == "f" for sheet in formulas.worksheets for row in sheet.rows for cell in row)
    results = _load(data, results=True) if computed else formulas
    tables = {}
    for sheet in sorted(formulas.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        records = _records(sheet, results[sheet.title])
        count, index = find_header(records)
        if count:
            tables[sheet.title] = count, Table(records[index].cells, body(records[index], records[index + 1 :]))
    if not tables:
        return None
    # A cover sheet may mention a few fields; a table of cases needs at least five.
    title = max(tables, key=lambda title: min(tables[title][0], 5))
    table = tables.pop(title)[1]
    if tables:
        table.notes.append(f"only the sheet {title!r} is read, not {', '.join(map(repr, tables))}")
    return table


def _load(data: bytes, results: bool) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(io.BytesIO(data), data_only=results)
    except Exception as error:  # A damaged archive can raise nearly anything.
        raise InputError("file", f"is not a readable xlsx workbook ({error}); save it again as xlsx or CSV") from None


def _records(formulas: Any, results: Any) -> list[Record]:
    """The filled rows. A cell merged downwards holds for each of its rows."""
    merged = {
        (row, area.min_col): (area.min_row, area.min_col)
        for area in formulas.merged_cells.ranges
        for row in range(area.min_row, area.max_row + 1)
    }
    records = []
    for line, row in enumerate(formulas.rows, 1):
        if all(cell.value is None for cell in row):
            continue
        record = Record(line, [])
        for position in range(len(row)):
            place = merged.get((line, position + 1), (line, position + 1))
            written, cell = formulas.cell(*place), results.cell(*place)
            if written.data_type == "f" and cell.value is None and cell.data_type == "n":
                record.faults[position], cell = _UNCOMPUTED, written
            elif isinstance(cell.value, datetime.date | datetime.time | datetime.timedelta):
                record.faults[position] = DATE_FAULT
            record.cells.append(_text(cell))
        if record.filled:
            records.append(record)
    return records


def _text(cell: Any) -> str:
    """A number is its shortest decimal, whatever digits are on show; a percentage keeps its sign."""
    value = cell.value
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if type(value) in (int, float):
        is_percentage = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
        return Numeral(f"{Decimal(repr(value)).scaleb(2, Context(prec=40)):f}%" if is_percentage else value)
    return "" if value is None else str(value)
