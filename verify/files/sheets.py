"""Which sheets of a workbook hold trades."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from reference.errors import InputError
from verify.files.instructions import Instructions
from verify.files.labels import labels_in
from verify.files.regions import HEADER_SEARCH, find_header, heads_trades, tables_in
from verify.files.table import Record, Table
from verify.files.workbook import Sheet


def tables_of(sheets: Sequence[Sheet], told: Instructions) -> list[Table]:
    """The tables of the sheets that the user names, or else of each visible sheet that holds trades."""
    chosen = [_named(sheets, name) for name in told.sheets] or _with_trades(sheets, told)
    others = [sheet for sheet in sheets if sheet not in chosen and sheet.records]
    elsewhere = [
        label._replace(place=f"the sheet {sheet.title!r}")
        for sheet in others
        if not _holds_trades(sheet, told)
        for label in labels_in(sheet.records[:HEADER_SEARCH], told)
    ]
    tables = []
    for sheet in (sheet for sheet in sheets if sheet in chosen):
        own = tables_in(_with_even_top(sheet.records), told)
        if told.sheets and not own:
            raise InputError("sheet", f"{sheet.title!r} has no header that names columns of trades; choose another")
        tables += [replace(table, sheet=sheet.title, elsewhere=elsewhere) for table in own]
    if tables and others and not told.sheets:
        titles = (repr(sheet.title) + " (hidden)" * (not sheet.visible) for sheet in others)
        tables[0].notes.append(f"sheets that are not read: {', '.join(titles)}; to read one, name it with --sheet")
    return tables


def _named(sheets: Sequence[Sheet], name: str) -> Sheet:
    for sheet in sheets:
        if sheet.title.strip().lower() == name.strip().lower():
            return sheet
    raise InputError(
        "sheet", f"there is no sheet {name[:40]!r}; choose from {', '.join(repr(s.title) for s in sheets)}"
    )


def _holds_trades(sheet: Sheet, told: Instructions) -> bool:
    return any(heads_trades(record, told) for record in sheet.records[:HEADER_SEARCH])


def _with_trades(sheets: Sequence[Sheet], told: Instructions) -> list[Sheet]:
    holding = [sheet for sheet in sheets if _holds_trades(sheet, told)]
    likeliest = sorted(sheets, key=lambda sheet: -find_header(sheet.records, told)[0])[:1]
    return [sheet for sheet in holding if sheet.visible] or holding or likeliest


def _with_even_top(records: Sequence[Record]) -> list[Record]:
    """Rows that could be a header are made as wide as the widest, so that a column without a heading is seen."""
    width = max((len(record.cells) for record in records), default=0)
    top = (replace(r, cells=r.cells + [""] * (width - len(r.cells))) for r in records[:HEADER_SEARCH])
    return [*top, *records[HEADER_SEARCH:]]
