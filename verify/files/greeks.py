"""The columns of Greeks that stand beside a price. NIG's parameter delta and VG's parameter theta are none."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from reference.case import Case
from reference.errors import InputError
from reference.models import parameter_names
from reference.terms.piecewise import models_in
from verify.files.cells import Cells
from verify.files.columns import Column
from verify.files.greek_headings import ALSO_PARAMETERS, GREEK, PER_UNIT, factor_of, read_greek_unit
from verify.files.headings import TOLD, words_of
from verify.files.instructions import column_flag
from verify.files.notation import is_numeric
from verify.files.scales import read_scale
from verify.files.spelling import PLACEHOLDERS
from verify.files.table import Record
from verify.files.units import number_or_none

_MENTION = re.compile(r"\b(delta|gamma|vega|rho|theta)\b")


class Greek(NamedTuple):
    """The cell of a `column`, as `text` in plain notation. It is `scale` times the quantity of `case`.

    `unit` is the one that the column states, and `size` is the share of the scale that comes from the position.
    """

    column: str
    case: Case
    text: str | InputError
    unit: str = ""
    scale: Fraction = Fraction(1)
    size: Fraction = Fraction(1)


class Greeks:
    """A table's Greek `columns`, each with the meaning that it has as one. They are known once its cases are read."""

    def __init__(self, cells: Cells, cases: Sequence[tuple[Record, Case]]) -> None:
        self._cells, self.columns = cells, dict[Column, Column]()
        for column in cells.columns.own if cells.columns.reads_greeks else ():
            heading = column.heading
            if heading.role in ALSO_PARAMETERS and not heading.model and self._is_no_parameter(column, cases):
                heading = heading._replace(role=GREEK, quantity=heading.role, unit="%" * (heading.unit == "%"))
            if heading.quantity:
                below = "".join(cells.columns.table.units[column.position :][:1])
                unit = heading.unit or read_greek_unit(heading.quantity, below) or ""
                self.columns[column] = replace(column, heading=heading._replace(unit=unit))
            elif heading.role is None and not cells.columns.is_gold:
                self._note_if_like_a_greek(column)

    def of(self, record: Record, case: Case) -> Iterator[Greek]:
        """A row's Greeks. An empty cell is none, and nor is a 0 or a NaN for one that the case does not have."""
        for column in self.columns.values():
            cell = column.cell(record).lower()
            if not cell or cell in PLACEHOLDERS - {"nan"}:
                continue
            try:
                yield self._read(record, column, case.replace(quantity=column.heading.quantity))
            except InputError as error:
                if error.field != "quantity" or (cell != "nan" and self._number(record, column) != 0):
                    message = f"{error}. To leave the column out, add {column_flag(column.name, 'ignore')}"
                    yield Greek(column.name, case, InputError(column.name, message))

    def _read(self, record: Record, column: Column, case: Case) -> Greek:
        unit = column.heading.unit
        size = Fraction(1) if unit == PER_UNIT else read_scale(record, self._cells, case, "")
        factor = factor_of(case, unit)
        if unit.endswith("per day"):
            flag = column_flag(
                column.name, f"theta ({unit.removesuffix('day')}1/{365 if abs(factor) == Fraction(1, 252) else 252})"
            )
            self._note(f"in {column}, a day is read as {abs(factor)} of a year; if not, add a flag like {flag}")
        return Greek(column.name, case, self._cells.plain(record, case.quantity, column), unit, size * factor, size)

    def _is_no_parameter(self, column: Column, cases: Sequence[tuple[Record, Case]]) -> bool:
        """Whether a column called delta or theta is the Greek. Where it could be either, a note says which it is.

        It is the parameter if a row takes it for that, or if it repeats that of a model's text. So it is if the
        model's other parameters have columns, and nothing else gives this one.
        """
        name, columns, used = column.heading.role or "", self._cells.columns, self._cells.used
        if not (cells := columns.cells_of(column)) or (columns.is_gold and column.heading.rank != TOLD):
            return False
        beside = [
            (self._number(record, column), own.parameters().get(name))
            for record, case in cases
            for own in models_in(case.model)
            if column.cell(record) in cells
        ]
        model, parameters = ALSO_PARAMETERS[name], [parameter for _, parameter in beside if parameter is not None]
        has_siblings = all(columns.of(own) for own in parameter_names(model) if own not in (name, "sigma"))
        is_idle = has_siblings and not parameters and used.isdisjoint(columns.of(name))
        if column in used or is_idle or any(number == own for number, own in beside if own is not None):
            if column not in used or len(parameters) < len(beside):
                flag = column_flag(column.name, f"greek_{name}")
                self._note(
                    f"{column} is taken for {model}'s parameter, and not checked; if it is the Greek, add {flag}"
                )
            return False
        if parameters:
            flag = column_flag(column.name, "ignore")
            self._note(f"{column} is checked as the Greek; if it is {model}'s parameter, add {flag}")
        return True

    def _note_if_like_a_greek(self, column: Column) -> None:
        cells = self._cells.columns.cells_of(column)
        if (match := _MENTION.search(words_of(column.name))) and cells and all(map(is_numeric, cells)):
            flag = column_flag(column.name, "greek_" * (match[1] in ALSO_PARAMETERS) + match[1])
            self._note(f"{column} is not checked; if it is the trade's {match[1]}, add {flag}")

    def _note(self, message: str) -> None:
        self._cells.notes[message] = None

    def _number(self, record: Record, column: Column) -> Fraction | None:
        with suppress(InputError):
            return number_or_none(self._cells.plain(record, GREEK, column))
        return None
