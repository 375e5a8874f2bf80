"""Tables of text as CSV and xlsx, written so that no cell becomes a formula."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from reference.errors import InputError

Rows: TypeAlias = Iterable[Mapping[str, str]]

_LONGEST_CELL = 32_767
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?%?")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def inert(cell: str) -> str:
    """A CSV cell, after an apostrophe if a spreadsheet could take it for a formula. Numbers are left alone."""
    return f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def csv_bytes(columns: Sequence[str], rows: Rows, delimiter: str = ",") -> bytes:
    """UTF-8 text with a header. A cell that a row lacks is empty."""
    text = io.StringIO()
    for cells in _lines(columns, rows):
        # Where lists are separated by semicolons, a spreadsheet would split an unquoted "a;=b" and evaluate "=b".
        splits = any(re.search(r"[,;\t]\s*[=+\-@]", cell) for cell in cells)
        writer = csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_ALL if splits else csv.QUOTE_MINIMAL)
        writer.writerow(map(inert, cells))
    return text.getvalue().encode(errors="backslashreplace")


def xlsx_bytes(columns: Sequence[str], rows: Rows, title: str) -> bytes:
    """A workbook of one sheet. Every cell is text, since a spreadsheet's numbers hold only 15 digits."""
    import openpyxl

    workbook = openpyxl.Workbook()
    sheet = workbook.active
    sheet.title, sheet.freeze_panes = title, "A2"
    for line, cells in enumerate(_lines(columns, rows), 1):
        for position, text in enumerate(cells, 1):
            if text:
                cell = sheet.cell(
                    line, position, workbook_text(text, f"the {columns[position - 1][:40]} of row {line}")
                )
                cell.data_type, cell.number_format = "s", "@"
                column = sheet.column_dimensions[cell.column_letter]
                column.width = max(column.width, min(len(text) + 2, 45))
    data = io.BytesIO()
    workbook.save(data)
    return data.getvalue()


def workbook_text(text: str, what: str) -> str:
    """The text as a workbook stores it. Raises InputError, naming `what` it is, if a cell would cut it short."""
    stored = _NOT_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    if len(stored.encode("utf-16-le")) > 2 * _LONGEST_CELL:
        raise InputError(
            "output", f"{what} is longer than the {_LONGEST_CELL:,} characters of a workbook's cell; write CSV or JSON"
        )
    return stored


def _lines(columns: Sequence[str], rows: Rows) -> Iterable[Sequence[str]]:
    yield columns
    for row in rows:
        yield [row.get(column, "") for column in columns]
