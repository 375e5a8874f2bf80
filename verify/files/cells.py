"""The reading of one record's cells by role, in the plain notation that a Case takes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial

from reference.errors import InputError
from verify.files.columns import CALENDAR_DATES, SET, WORDS, Column, Columns
from verify.files.dates import DAY_FIRST, MONTH_FIRST, has_date, iso_date, order_of, with_iso_dates
from verify.files.instructions import column_flag
from verify.files.lists import LISTS, TIMES, is_one_number, plain_list
from verify.files.notation import DATE_REMEDY, Notation, is_plain
from verify.files.spelling import choice
from verify.files.table import DATE_FAULT, Numeral, Record
from verify.files.units import LEVEL_FIELDS, number_or_none, with_unit

#: What --set gives is typed as on the command line, whatever the file's own notation.
_TYPED = Notation(frozenset(), None)
_NOT_PLAIN = frozenset((*WORDS, *TIMES))


class Cells:
    """`used` gathers the columns that gave a value, and `notes` what was assumed on the way."""

    def __init__(self, columns: Columns, date_order: str | None) -> None:
        self.columns, self.used, self.notes = columns, set[Column](), dict[str, None]()
        table, everything = columns.table, (*columns.own, *columns.around)
        self.numeric = [c for c in everything if c in columns.chosen and c.heading.role not in (*WORDS, "size")]
        cells = {c.written(r) for c in self.numeric for r in table.records if not isinstance(c.written(r), Numeral)}
        self.notation = Notation.of((cell for cell in cells if not has_date(cell)), table.delimiter)
        self._told_order = date_order
        self._order = date_order or order_of(cell for column in everything for cell in columns.cells_of(column))

    def read(self, record: Record, role: str) -> str:
        """The text of `role` in a record; empty if it is not given."""
        return self.agreed(record, role, self.columns.filled(record, role))

    def unit(self, record: Record, role: str) -> str:
        """The unit that is stated for the column which gives `role`."""
        return next((column.heading.unit for column in self.columns.filled(record, role)), "")

    def parameter_columns(self, record: Record, model: str, name: str) -> list[Column]:
        """Those of a parameter: one like nig_delta, else one spelt just so (C, not c), else any other."""
        filled = [c for c in self.columns.filled(record, name.lower()) if c.heading.model in (None, model)]
        return [c for c in filled if c.heading.model] or [c for c in filled if c.name == name] or filled

    def agreed(self, record: Record, role: str, columns: Sequence[Column]) -> str:
        """The one value of several columns."""
        texts = [self.plain(record, role, column) for column in columns]
        self.used.update(columns)
        if len(texts) == 2 and role in LEVEL_FIELDS:
            texts = self._without_repeated_share(record, texts)
        if len(texts) > 1 and len({number_or_none(text) or text.lower() for text in texts}) > 1:
            raise InputError(
                role,
                f"is given differently in {' and '.join(map(str, columns))}; correct one, or add "
                + column_flag(columns[-1].name, "ignore"),
            )
        return texts[0] if texts else ""

    def _without_repeated_share(self, record: Record, texts: list[str]) -> list[str]:
        """A level may stand beside its own percentage of the spot, which is usually rounded."""
        level, share = sorted(texts, key=lambda text: text.endswith("%"))
        base = self.read(record, "initial_spot") or self.read(record, "spot")
        amount, part, whole = map(number_or_none, (level, share, base))
        if amount and part and whole and share.endswith("%") and not level.endswith("%"):
            return [level] if abs(amount / whole - part) <= 0.005 else texts
        return texts

    def plain(self, record: Record, role: str, column: Column) -> str:
        """One cell. Most are plain numbers already, and take the short way."""
        text = column.written(record)
        if role not in _NOT_PLAIN and not (column.heading.unit or record.faults or column.fault) and is_plain(text):
            return text
        return self._converted(record, role, column)

    def _converted(self, record: Record, role: str, column: Column) -> str:
        text, unit, fault = column.cell(record), column.heading.unit, column.fault_in(record)
        if fault and not (fault == DATE_FAULT and role in (*CALENDAR_DATES, *TIMES)):
            raise InputError(role, f"{text[:40]!r} {fault}{DATE_REMEDY * (fault == DATE_FAULT and role == 'maturity')}")
        if role in CALENDAR_DATES or (role in TIMES and re.fullmatch(r"\d{5}|\d{8}", text)):
            return iso_date(role, text, self._order_for(column, text))
        if role in WORDS:
            return choice(role, text) or text
        notation = _TYPED if column.origin == SET else self.notation
        if not isinstance(column.written(record), Numeral):
            if role in LISTS and (listed := self._listed(record, role, column, notation)) is not None:
                return listed
            text = notation.plain(role, text)
        return with_unit(text, unit)

    def _order_for(self, column: Column, text: str) -> str | None:
        if column.heading.unit in (DAY_FIRST, MONTH_FIRST):
            return column.heading.unit
        if not self._told_order and re.search(r"(?<![\d./-])\d\d?([-/.])\d\d?\1\d\d", text):
            order = self._order or (DAY_FIRST if "." in text else None)
            if order:
                self.notes[f"dates are read with the {order}; if that is wrong, use --set date_order"] = None
        elif re.fullmatch(r"\d{5}(\.0*)?", text):
            self.notes[f"{column} holds day numbers, which are read as a spreadsheet's: 46023 is 2026-01-01"] = None
        return self._order

    def _listed(self, record: Record, role: str, column: Column, notation: Notation) -> str | None:
        """The cell's list, curve or times; None if it holds one number. `gold` writes lists with spaces."""
        cell, plain = column.cell(record), partial(notation.plain, role)
        if (role in TIMES or ":" in cell) and has_date(cell):
            cell = with_iso_dates(role, cell, self._order_for(column, cell))
        if (self.columns.gold_version or 1) == 1 and is_one_number(
            role, cell, lambda: (plain(cell), self.read(record, "spot"))
        ):
            note = f"{role}: a cell like 4 500 is read as one number; separate a list's entries with semicolons"
            self.notes[note] = None
            return None
        return plain_list(role, cell, plain, column.heading.unit)
