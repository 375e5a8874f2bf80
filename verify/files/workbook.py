"""Excel workbooks (xlsx). Only filled cells are kept, so the size of a sheet's used range costs nothing."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from decimal import Context, Decimal
from typing import Any, NamedTuple

from reference.errors import InputError
from verify.files.table import DATE_FAULT, Numeral, Record

_UNCOMPUTED = (
    "is a formula whose result was never saved, since the workbook was never calculated; "
    "open it in a spreadsheet, recalculate it and save it again"
)
#: A program that writes formulas without calculating them stores 0 for each, and marks the workbook so.
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calc(OnSave|Completed)=["'](0|false)""")
_LITERAL = re.compile(r'"[^"]*"|\\.')
_SHOWN_UNIT = re.compile(r"%|bps?|days?|months?", re.IGNORECASE)
#: Empty columns keep their places up to this one. Beyond it they are left out.
_NEAR_COLUMNS = 100

_Cells = dict[int, dict[int, tuple[str, str]]]


class Sheet(NamedTuple):
    title: str
    visible: bool
    records: list[Record]


def read_sheets(data: bytes) -> list[Sheet]:
    """The filled rows of each sheet."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
            calculated = not any(_NOT_CALCULATED.search(archive.read(name)) for name in parts)
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
            return [
                Sheet(sheet.title, sheet.sheet_state == "visible", _records(_filled_cells(sheet, calculated)))
                for sheet in workbook.worksheets
            ]
    except Exception as error:  # A damaged archive can raise nearly anything.
        raise InputError("file", f"is not a readable xlsx workbook ({error}); save it again as xlsx or CSV") from None


def _filled_cells(sheet: Any, calculated: bool) -> _Cells:
    """(text, fault) by row and column. A cell merged downwards holds for each of its rows.

    openpyxl's public ways to read a sheet make an object for each empty cell, so its parser is used directly.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> tuple[dict[str, Any], str | None]:
            return super().parse_cell(element), element.findtext(FORMULA_TAG)

    book = sheet.parent
    rows: _Cells = {}
    with sheet._get_source() as source:
        parser = Parser(source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        for line, cells in parser.parse():
            parser.row_dimensions.clear()
            for cell, formula in cells:
                value = cell["value"]
                if formula is not None and _lacks_result(cell, formula, calculated):
                    rows.setdefault(line, {})[cell["column"]] = f"={formula}", _UNCOMPUTED
                elif value is not None:
                    is_date = isinstance(value, datetime.date | datetime.time | datetime.timedelta)
                    text = _text(value, ReadOnlyCell(sheet, **cell).number_format if cell["style_id"] else "")
                    rows.setdefault(line, {})[cell["column"]] = text, DATE_FAULT * is_date
    lines = sorted(rows)
    for area in parser.merged_cells.mergeCell if parser.merged_cells else ():
        if first := rows.get(area.min_row, {}).get(area.min_col):
            for line in lines[bisect_left(lines, area.min_row) : bisect_right(lines, area.max_row)]:
                rows[line][area.min_col] = first
    return rows


def _lacks_result(cell: dict[str, Any], formula: str, calculated: bool) -> bool:
    if cell["value"] is None and cell["data_type"] == "n":
        return True
    return not calculated and cell["value"] in (0, "0", None) and formula.strip() != "0"


def _records(rows: _Cells) -> list[Record]:
    used = {column for cells in rows.values() for column in cells}
    columns = sorted(used.union(range(1, min(max(used, default=0), _NEAR_COLUMNS))))
    positions = {column: position for position, column in enumerate(columns)}
    records = []
    for line, cells in sorted(rows.items()):
        record = Record(line, [""] * (positions[max(cells)] + 1))
        for column, (text, fault) in cells.items():
            record.cells[positions[column]] = text
            if fault:
                record.faults[positions[column]] = fault
        if record.filled:
            records.append(record)
    return records


def _text(value: object, number_format: str) -> str:
    """A number is its shortest decimal, whatever digits are on show, with the unit that its format shows."""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if type(value) not in (int, float):
        return str(value)
    if "%" in _LITERAL.sub("", re.sub("[_*].", "", number_format)):
        return Numeral(f"{Decimal(repr(value)).scaleb(2, Context(prec=40)):f}%")
    shown = "".join(part.strip('"\\ ') for part in _LITERAL.findall(number_format.partition(";")[0])).lower()
    if not _SHOWN_UNIT.fullmatch(shown):
        return Numeral(value)
    if shown.startswith("bp"):
        return Numeral(f"{Decimal(repr(value)).scaleb(-2, Context(prec=40)):f}%")
    return Numeral(f"{value}{shown if shown == '%' else ' ' + shown}")
