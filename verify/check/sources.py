"""From a file, a DataFrame or a list to the quotes that are to be checked, and the rows that are invalid."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

from reference.arithmetic.exact import read_number
from reference.case import Case
from reference.errors import InputError
from verify.check.quotes import Price, Quote, Tolerance
from verify.check.verdicts import CheckedRow
from verify.files import Instructions, Row, read_cases
from verify.files.draft import Doubt
from verify.files.frames import is_frame
from verify.files.greeks import Greek
from verify.files.reading import OWN_VALUE, Reading

_Entries: TypeAlias = list[Quote | CheckedRow]


def read_source(
    source: Any, told: Instructions, tolerance: Tolerance, priced: bool
) -> tuple[_Entries, tuple[str, ...], tuple[Reading, ...]]:
    """The entries, the notes and the reading. Unless `priced`, the prices are still to come from a pricer."""
    if not (isinstance(source, str | os.PathLike) or is_frame(source)):
        if told != Instructions():
            raise InputError("columns", "with fields and sheets, is for a file or a DataFrame; leave them out")
        return _from_list(source, tolerance, priced), (), ()
    file = read_cases(source, told, greeks=priced)
    if priced and not file.price_columns and not file.greek_columns:
        remedy = "add a column named price, name one with --column 'HEADING=price', or name a function with --pricer"
        name = "cases" if is_frame(source) else os.fspath(source)
        raise InputError(name, "; ".join((f"has no prices; {remedy}", *file.notes)))
    is_gold = any(column.unit == OWN_VALUE for table in file.reading for column in table.columns)
    entries: _Entries = []
    for row in file.rows:
        try:
            entries += _entries_of(row, tolerance, priced, is_gold, needs_price=bool(file.price_columns))
        except InputError as error:
            entries.append(invalid_row(row, row.case if isinstance(row.case, Case) else None, error))
    notes = file.notes
    if (
        priced
        and file.price_columns
        and "value" in {name.lower() for name in file.columns if name not in file.price_columns}
    ):
        notes += (f"the column {file.price_columns[0]!r} is checked, and the column value is not",)
    return entries, notes, file.reading if priced else tuple(table.without_prices() for table in file.reading)


def invalid_row(source: Row | Quote, case: Case | None, error: InputError) -> CheckedRow:
    return CheckedRow(
        line=source.line,
        sheet=source.sheet,
        id=source.id,
        verdict="invalid",
        extra=source.extra,
        case=case,
        field=error.field,
        message=error.message,
    )


def _entries_of(row: Row, default: Tolerance, priced: bool, is_gold: bool, needs_price: bool) -> _Entries:
    """The row's price and its Greeks. Raises InputError if the row is invalid.

    Only a price of the file's can settle a doubt: a pricer is given the case, and a Greek may be 0 for many cases.
    """

    def number(role: str, otherwise: object) -> object:
        text = row.numbers.get(role, otherwise)
        if isinstance(text, InputError):
            raise text
        return text

    doubt = row.case if priced and isinstance(row.case, Doubt) else None
    case = doubt.case if doubt else row.case
    if not isinstance(case, Case):
        raise case or InputError("row", "holds no case")
    tolerance = Tolerance.read(number("atol", default.atol), number("rtol", default.rtol))
    price, stderr, scale = Price(None), None, row.scale if priced else Fraction(1)
    greeks = [_greek_of(row, greek, tolerance) for greek in row.greeks]
    if greeks and not needs_price and not doubt:
        return greeks
    if priced:
        if "price" not in row.numbers:
            other = ", or name the sheets that have prices with --sheet" if row.sheet else ""
            raise doubt or InputError("price", f"is missing; fill it in, or remove the row{other}")
        price = Price.read(number("price", "")).over(scale)
        if "stderr" in row.numbers and not is_gold:
            stderr = _read_stderr(number("stderr", "")) / abs(scale)
    own = Quote(row.line, case, price, tolerance, row.extra, row.sheet, row.id, row.unread, scale, stderr, doubt)
    return [own, *greeks]


def _greek_of(row: Row, greek: Greek, tolerance: Tolerance) -> Quote | CheckedRow:
    try:
        if isinstance(greek.text, InputError):
            raise greek.text
        number = Price.read(greek.text, greek.case.quantity).over(greek.scale)
    except InputError as error:
        case = greek.case if greek.case.quantity != "price" else None
        return replace(invalid_row(row, case, error), field=greek.column, column=greek.column)
    quote = Quote(row.line, greek.case, number, tolerance, row.extra, row.sheet, row.id, row.unread, greek.scale)
    return replace(quote, column=greek.column, unit=greek.unit, size=greek.size)


def _read_stderr(text: object) -> Fraction:
    if (stderr := read_number("stderr", text)) < 0:
        raise InputError("stderr", "must not be negative; give the price's standard error")
    return stderr


def _from_list(items: Iterable[object], tolerance: Tolerance, priced: bool) -> _Entries:
    entries: _Entries = []
    for line, item in enumerate([items] if isinstance(items, Case) else items, 1):
        match item:
            case Case() if not priced:
                entries.append(Quote(line, item, Price(None), tolerance))
            case (Case() as case, answer) if priced:
                price, stderr = answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, None)
                try:
                    noise = None if stderr is None else _read_stderr(stderr)
                    entries.append(Quote(line, case, Price.read(price), tolerance, stderr=noise))
                except InputError as error:
                    entries.append(invalid_row(Quote(line, case, Price(None), tolerance), case, error))
            case _:
                wanted = "a pair (case, price), as there is no pricer" if priced else "a Case"
                raise InputError("cases", f"item {line} is a {type(item).__name__}, but must be {wanted}")
    if not entries:
        raise InputError("cases", "is empty, so nothing would be checked; give at least one case")
    return entries
