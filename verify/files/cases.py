"""The one reader of files of cases, for `check` and `gold`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fractions import Fraction
from pathlib import Path
from typing import Any

from reference.arithmetic.exact import read_number
from reference.case import FIELDS, Case
from reference.errors import InputError
from verify.files.cells import Cells
from verify.files.columns import Column, Columns
from verify.files.draft import Doubt
from verify.files.formats import read_tables
from verify.files.frames import is_frame, table_of
from verify.files.greeks import Greek, Greeks
from verify.files.headings import DESK
from verify.files.instructions import Instructions, column_flag
from verify.files.notation import is_numeric
from verify.files.reading import Reading, account
from verify.files.scales import amount_of, read_scale
from verify.files.spelling import is_contract
from verify.files.table import Record, Table
from verify.files.timing import CALENDAR_FIELDS
from verify.files.trades import Trades
from verify.files.units import number_or_none, with_unit

#: The newest version of gold files. It adds the terms of a term sheet; `gold` writes version 1 if no case has any.
FORMAT_VERSION = 2
#: The columns that `gold` adds to a table, and all the keys that it may write.
GOLD_COLUMNS = (
    *("value", "error", "value_text", "grade", "confirmed_by", "method", "engine", "failure"),
    *("format_version", "input_hash", "versions"),
)
GOLD_KEYS = (*GOLD_COLUMNS, "case", "budget", "rounding", "bits")

#: The apostrophe that `gold` puts before text that a spreadsheet could take for a formula.
_FORMULA_GUARD = re.compile(r"^'(?='*(?:[\t\r]|\s*[=+\-@]))")
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum:?|average:?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Row:
    """One row: its `case`, or the InputError that says why it has none.

    `cells` holds every cell as it was written, by column, and `extra` those that are not fields. `numbers` holds the
    price, stderr, atol and rtol where given: as text in plain notation, or as the InputError that reading them raised.
    The price is `scale` times that of one unit. `unread` has the numbers in columns that were not read, and `written`
    the cells of a row without a case, by field. `greeks` are the row's own, if they were asked for.
    """

    line: int
    case: Case | InputError
    cells: Mapping[str, str]
    extra: Mapping[str, str]
    numbers: Mapping[str, str | InputError]
    sheet: str | None
    id: str | None
    scale: Fraction
    unread: Mapping[str, Fraction]
    written: Mapping[str, str]
    greeks: tuple[Greek, ...] = ()

    @property
    def place(self) -> str:
        return place_of(self.line, self.sheet, self.id)


@dataclass(frozen=True)
class CaseFile:
    """A file's rows, in order; the `reading` of each of its tables; and `notes`, which the user should see."""

    columns: tuple[str, ...]
    extra_columns: tuple[str, ...]
    price_columns: tuple[str, ...]
    rows: tuple[Row, ...]
    notes: tuple[str, ...]
    reading: tuple[Reading, ...]
    greek_columns: tuple[str, ...] = ()


def place_of(line: int, sheet: str | None, trade: str | None) -> str:
    """Where a row stands, for a message."""
    return f"line {line}" + (f" of {sheet!r}" if sheet else "") + (f" ({trade[:40]})" if trade else "")


def read_cases(source: Any, told: Instructions | None = None, greeks: bool = False) -> CaseFile:
    """Read a CSV, TSV, xlsx, JSON or JSON Lines file, or a DataFrame. Raises InputError only if all is of no use.

    Columns of Greeks are read only with `greeks`.
    """
    told, name = told or Instructions(), "cases" if is_frame(source) else os.fspath(source)
    try:
        tables = [table_of(source)] if is_frame(source) else read_tables(Path(source).read_bytes(), told)
        return _joined([_Reader(table, told, greeks) for table in tables], told)
    except OSError as error:
        raise InputError(name, f"cannot be read: {error.strerror}") from None
    except InputError as error:
        if error.field in ("column", "set", "sheet"):
            raise
        raise InputError(name, error.message if error.field == "file" else str(error)) from None


def _joined(readers: Sequence[_Reader], told: Instructions) -> CaseFile:
    titles = [column.name for reader in readers for column in (*reader.columns.own, *reader.columns.around)]
    for key in told.columns.keys() - {told.key_of(title) for title in titles}:
        close = get_close_matches(key, titles, n=1, cutoff=0.5)
        remedy = f"did you mean {close[0]!r}?" if close else f"its columns are {', '.join(map(repr, titles))}"
        raise InputError("column", f"the file has no column {key[:60]!r}; {remedy}")
    several = len({reader.columns.table.sheet for reader in readers}) > 1
    files = [reader.read(several) for reader in readers]
    if not any(file.rows for file in files):
        raise InputError("file", "has no rows of cases; add one for each case")

    def together(name: str) -> tuple[Any, ...]:
        return tuple(dict.fromkeys(item for file in files for item in getattr(file, name)))

    rows, notes = tuple(row for file in files for row in file.rows), (*together("notes"), *_overruled(readers, told))
    reading = tuple(file.reading[0] for file in files if file.rows)
    names = together("columns"), together("extra_columns"), together("price_columns")
    return CaseFile(*names, rows, notes, reading, together("greek_columns"))


def _overruled(readers: Sequence[_Reader], told: Instructions) -> Iterator[str]:
    """A note for each --set that some rows overrule. Raises InputError for one that all do."""
    for index, (name, heading, value) in enumerate(told.values):
        role = heading.role or ""
        sources = [(r, c) for own in readers for r in own.records for c in own.columns.filled(r, role)[:1]]
        others = [column for record, column in sources if column.cell(record) != value]
        is_used = any(own.columns.given[index] in own.cells.used for own in readers)
        if others and not is_used and len(others) == len(sources) and role != "contract":
            remedy = column_flag(others[0].name, "ignore")
            raise InputError("set", f"each row has its own {name}, in {others[0]}; to replace it, add {remedy}")
        if (others and role != "dates") or not is_used:
            yield f"--set {name} is not used" + (" in rows that have their own" if others else ": no row needs it")


def _case_in(case: Case | InputError) -> Case | None:
    """The case, even if it is in doubt."""
    return case.case if isinstance(case, Doubt) else case if isinstance(case, Case) else None


class _Reader:
    def __init__(self, table: Table, told: Instructions, greeks: bool) -> None:
        self.columns = Columns(table, told, greeks)
        self.cells = Cells(self.columns, told.date_order)
        self.trades = Trades(self.cells, told)
        self.records = [record for record in table.records if not self._holds_no_case(record)]

    def read(self, name_sheet: bool) -> CaseFile:
        columns, table = self.columns, self.columns.table
        cases = [self._case_or_error(record) for record in self.records]
        extra = tuple(column.name for column in columns.own if not self._is_field(column))
        unread = [c for c in columns.own if c not in columns.chosen or c.heading.role in ("position", "ignore")]
        unread += [c for c in columns.own if c.heading.role in ("sigma", "contract") and c not in self.cells.used]
        unread = [column for column in unread if not (columns.is_gold and column.name in GOLD_KEYS)]
        sheet = table.sheet if name_sheet else None
        pairs = list(zip(self.records, cases, strict=True))
        greeks = Greeks(self.cells, [(record, known) for record, case in pairs if (known := _case_in(case))])
        rows = tuple(self._row(*pair, sheet, extra, unread, greeks) for pair in pairs)
        if len({row.line for row in rows}) < len(rows):  # JSON may hold all its rows on one line.
            rows = tuple(replace(row, id=row.id or f"item {place}") for place, row in enumerate(rows, 1))
        kept = {record.line for record in self.records}
        skipped = [place_of(record.line, sheet, None) for record in table.records if record.line not in kept]
        notes = (
            *table.notes,
            *columns.notes,
            *self.cells.notes,
            *(f"{p} holds no case, and is skipped" for p in skipped),
        )
        names, prices = (tuple(column.name for column in own) for own in (columns.own, columns.of("price")))
        reading = account(self.cells, self.trades.assumed, len(rows), GOLD_KEYS, greeks.columns)
        return CaseFile(names, extra, prices, rows, notes, (reading,), tuple(own.name for own in greeks.columns))

    def _is_field(self, column: Column) -> bool:
        """Whether a case's fields say all that the column does, so that it need not pass through."""
        role = column.heading.role
        if role not in FIELDS or column not in self.columns.chosen:
            return False
        if role in ("contract", "dates") and len(self.columns.of(role)) > 1:
            return column.heading.rank == min(other.heading.rank for other in self.columns.of(role)) < DESK
        return column in self.cells.used or (role not in CALENDAR_FIELDS and column.heading.rank < DESK)

    def _holds_no_case(self, record: Record) -> bool:
        """Whether a record is a total or a footnote: no contract, no model, and no terms of its own."""

        def own(*roles: str) -> list[str]:
            return [c.cell(record) for role in roles for c in self.columns.of(role) if c.position is not None]

        if record.damage or any(own("model")) or any(map(is_contract, own("contract"))):
            return False
        cells = (column.cell(record) for column in self.cells.numeric if column.position is not None)
        has_terms = any(is_numeric(cell) and re.search("[1-9]", cell) for cell in cells)
        return not has_terms or any(_TOTAL.fullmatch(cell.strip()) for cell in record.cells)

    def _case_or_error(self, record: Record) -> Case | InputError:
        version = self._version(record)
        try:
            case = self.trades.case(record, version)
        except InputError as error:
            return error.with_traceback(None)
        stored = {column.name: column.cell(record) for column in self.columns.own} if version else {}
        if stored.get("failure") and not stored.get("input_hash"):
            # Its cells no longer show what was wrong with it: a unit, say, or a term above the table.
            return InputError(
                "failure",
                f"this row was invalid when the gold file was written ({stored['failure'][:300]}); correct its source, "
                "or correct it here and empty that cell",
            )
        return case

    def _row(
        self,
        record: Record,
        case: Case | InputError,
        sheet: str | None,
        extra: tuple[str, ...],
        unread: list[Column],
        greeks: Greeks,
    ) -> Row:
        cells = {column.name: str(column.written(record)) for column in self.columns.own}
        if self.columns.table.delimiter and self._version(record):
            cells = {name: _FORMULA_GUARD.sub("", cell) for name, cell in cells.items()}
        numbers, scale = dict(self._numbers(record)), Fraction(1)
        known = _case_in(case)
        if known and isinstance(price := numbers.get("price"), str):
            try:
                scale = read_scale(record, self.cells, known, price)
            except InputError as error:
                numbers["price"] = error.with_traceback(None)
        trade = next((cells[c.name].strip() for c in self.columns.of("id") if c.name in cells), None) or None
        written = {} if isinstance(case, Case) or record.damage else self._as_written(record)
        others = {name: cells[name] for name in extra}
        figures, own_greeks = self._figures(record, unread), tuple(greeks.of(record, known)) if known else ()
        return Row(record.line, case, cells, others, numbers, sheet, trade, scale, figures, written, own_greeks)

    def _numbers(self, record: Record) -> Iterator[tuple[str, str | InputError]]:
        for role in ("price", "stderr", "atol", "rtol"):
            try:
                if text := self.cells.read(record, role):
                    yield role, text
                else:
                    self.trades.unread.refuse_misspelling(record, role)
            except InputError as error:
                yield role, error.with_traceback(None)

    def _figures(self, record: Record, columns: list[Column]) -> dict[str, Fraction]:
        figures = {}
        for column in columns:
            with suppress(InputError):
                cell = column.cell(record)
                if (is_numeric(cell) or amount_of(cell)) and (
                    number := amount_of(self.cells.plain(record, "size", column))
                ):
                    figures[column.name] = number
        return figures

    def _as_written(self, record: Record) -> dict[str, str]:
        written = {}
        for field in FIELDS:
            filled = [column for column in self.columns.filled(record, field) if self._is_field(column)]
            texts = (column.cell(record) for column in filled)
            units = (
                with_unit(t, c.heading.unit) if number_or_none(t) else t for t, c in zip(texts, filled, strict=True)
            )
            if text := " or ".join(units):
                written[field] = text
        return written

    def _version(self, record: Record) -> str:
        """The format version that the row states, if any. One that is not known refuses the whole file."""
        version = "" if record.damage else self.cells.read(record, "format_version")
        if version and read_number("format_version", version) > FORMAT_VERSION:
            raise InputError(
                "format_version",
                f"is {version}, but this levy-verify reads up to version {FORMAT_VERSION}; upgrade levy-verify",
            )
        return version
