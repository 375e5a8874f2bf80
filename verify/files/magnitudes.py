"""Numbers whose size suggests a unit that the file does not state, such as a volatility of 20."""

from __future__ import annotations

import re
from contextlib import suppress
from fractions import Fraction
from statistics import median_low

from reference.arithmetic.exact import read_parameter, write_number
from reference.errors import InputError
from verify.files.cells import Cells
from verify.files.columns import Column
from verify.files.draft import Draft, flag_for
from verify.files.table import Record

#: From these sizes on, a bare number is more likely in percent, or in days.
_LIMITS = {"sigma": Fraction(3), "rate": Fraction(1, 2), "dividend": Fraction(1, 2), "maturity": Fraction(51)}
#: For a rate or a yield, in a table whose other bare numbers are percentages.
_LIMIT_AMONG_PERCENTS = Fraction(1, 8)
#: A level is taken for a share of the spot if it is near 1 or 100, while the spot is this many times as far off.
_FAR = 8


class Magnitudes:
    """A column is judged as a whole where that helps: 0.25 is a percentage too, among rates of 3 and 4.5."""

    def __init__(self, cells: Cells) -> None:
        self._cells, self._records = cells, cells.columns.table.records
        columns = [column for role in _LIMITS for column in cells.columns.of(role)]
        self._large = {column for column in columns if self._is_large(column)}
        in_percent = (own for own in columns if own.heading.unit == "%" or own in self._large)
        self._has_percents = any(column.heading.role != "maturity" for column in in_percent)
        self._relative = {
            column: unit
            for role in ("strike", "barrier", "lower", "upper")
            for column in cells.columns.of(role)
            if not column.heading.unit and (unit := self._share_unit(column))
        }

    def question(self, draft: Draft, used: set[Column]) -> None:
        """Add a doubt for each of the row's columns whose number is implausible as it is written."""
        for column in sorted(used, key=lambda column: column.position or 0):
            role, unit = column.heading.role or "", column.heading.unit
            if column.name in self._cells.columns.unsure_percent and self._number(draft.record, column):
                draft.doubt(
                    role,
                    f"is {column.cell(draft.record)} in {column}, which looks like a decimal, but the row of units "
                    f"says %; add {flag_for(column, f'{role} (%)')} or {flag_for(column, f'{role} (decimal)')}",
                )
            elif column in self._relative and self._number(draft.record, column):
                barriers = (own for field in draft.contract.level_fields for own in self._cells.columns.of(field))
                if role == "strike" and any(self._is_absolute(draft.record, own) for own in barriers):
                    continue
                flags = (flag_for(column, f"{role} ({own})") for own in (self._relative[column], "absolute"))
                draft.doubt(
                    role,
                    f"is {column.cell(draft.record)} in {column}, beside a spot of {draft.fields.get('spot')}, so it "
                    f"may be a share of the spot; add {' or '.join(flags)}",
                )
            elif role in _LIMITS and unit in ("", "currency") and (number := self._number(draft.record, column)):
                is_amount = role == "dividend" and (unit or re.search("[$€£¥]|[A-Z]{3}", column.cell(draft.record)))
                limit = _LIMIT_AMONG_PERCENTS if self._has_percents and role in ("rate", "dividend") else _LIMITS[role]
                if abs(number) >= limit or column in self._large or is_amount:
                    draft.doubt(role, _question(column, role, column.cell(draft.record), number))

    def _number(self, record: Record, column: Column) -> Fraction | None:
        """The number, or the last of a curve, if the cell does not state its unit."""
        with suppress(InputError):
            text = self._cells.plain(record, column.heading.role or "", column) if column.cell(record) else ""
            return None if text.endswith("%") else read_parameter("", text.rpartition(":")[2])
        return None

    def _is_absolute(self, record: Record, column: Column) -> bool:
        return column not in self._relative and not column.heading.unit and bool(self._number(record, column))

    def _is_large(self, column: Column) -> bool:
        sizes = [abs(number) for record in self._records[:1000] if (number := self._number(record, column))]
        return bool(sizes) and median_low(sizes) >= _LIMITS[column.heading.role or ""]

    def _share_unit(self, column: Column) -> str | None:
        units = set()
        for record in self._records:
            spots = [self._number(record, own) for own in self._cells.columns.filled(record, "spot")]
            if (level := self._number(record, column)) and spots and (spot := spots[0]):
                is_far = not level / _FAR < spot < level * _FAR
                if 40 <= level <= 250:
                    units.add("% of spot" if is_far else "")
                elif Fraction(2, 5) <= level <= Fraction(5, 2) and spot > Fraction(1, 4):
                    units.add("x spot" if is_far else "")
                else:
                    return None
                if "" in units:
                    return None
        return units.pop() if len(units) == 1 else None


def _question(column: Column, role: str, text: str, number: Fraction) -> str:
    if role == "maturity":
        flags = (flag_for(column, f"maturity ({unit})") for unit in ("days", "months", "years"))
        return f"is {text[:40]} in {column}, which as it stands is years; add {' or '.join(flags)}"
    return (
        f"is {text[:40]} in {column}, which as it stands is {write_number(100 * number)[:40]}%; if the column is in "
        f"percent, add {flag_for(column, f'{role} (%)')}, and if not, {flag_for(column, f'{role} (decimal)')}"
        + (". Dividends in cash cannot be valued" if role == "dividend" else "")
    )
