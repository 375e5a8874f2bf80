"""What a row's price is a multiple of: a position's size, a notional, or a percentage of the spot."""

from __future__ import annotations

from fractions import Fraction

from reference.case import Case
from reference.errors import InputError
from reference.reducing.contracts import CONTRACTS
from verify.files.cells import Cells
from verify.files.table import Record
from verify.files.units import SHARES, number_or_none

_SIGNS = {**dict.fromkeys(("buy", "b", "bought", "long", "l"), 1), **dict.fromkeys(("sell", "s", "sold", "short"), -1)}


def amount_of(text: str) -> Fraction | None:
    """A size in plain notation, or the sign of a side such as Sell."""
    return Fraction(_SIGNS[text.lower()]) if text.lower() in _SIGNS else number_or_none(text)


def unit_of_notional(case: Case, of_strike: bool = False) -> Fraction:
    """The notional of one unit of the case: its cash if it pays that, or else the spot or the strike."""
    taken = CONTRACTS[case.contract].taken
    if case.pays == "cash" or ("cash" in taken and "pays" not in taken):
        return case.cash or Fraction(1)
    return (case.strike if of_strike else None) or case.spot or Fraction(1)


def read_scale(record: Record, cells: Cells, case: Case, price: str) -> Fraction:
    """The price over the value of one unit. A price in percent is per unit of notional already."""
    if price.endswith("%") and case.quantity == "price":
        is_of_spot = cells.unit(record, "price") in SHARES
        if (unit := (case.spot if is_of_spot else None) or unit_of_notional(case)) != 1:
            cells.notes["a price in percent is read as a share of the spot, or of the cash that is paid"] = None
        return 1 / unit
    scale = Fraction(1)
    for role in ("size", "notional"):
        if cells.columns.of(role) and not cells.columns.filled(record, role):
            raise InputError(role, f"is missing in {cells.columns.of(role)[0]}; fill it in")
        for column in cells.columns.filled(record, role):
            cells.used.add(column)
            if not (amount := amount_of(cells.plain(record, role, column))):
                cell = column.cell(record)[:40]
                raise InputError(role, f"is {cell!r} in {column}; give a number other than 0, or buy or sell")
            scale *= amount / (unit_of_notional(case, column.heading.unit == "of strike") if role == "notional" else 1)
    return scale
