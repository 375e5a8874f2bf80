"""Failing prices that are the true value times something: a position's size, a cash amount, or a constant."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Context
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from reference.errors import InputError
from reference.reducing.contracts import CONTRACTS
from reference.result import Result
from verify.check.quotes import Quote, as_decimal
from verify.files.headings import read_heading
from verify.files.instructions import column_flag
from verify.files.scales import unit_of_notional

#: A round factor must fit this closely, or one price in a few thousand would find one by chance.
_CLOSE = Fraction(1, 10**7)
#: Within this share, a wrong price is still seen to be that of a whole position.
_ROUGHLY = Fraction(1, 5)


class _Scale(NamedTuple):
    factor: Fraction
    meanings: Mapping[str, str]
    is_position: bool

    def __str__(self) -> str:
        over = {"notional": ", over the spot", "notional (of strike)": ", over the strike"}
        times = " and ".join(map(repr, self.meanings)) + "".join(over.get(own, "") for own in self.meanings.values())
        flags = " ".join(column_flag(*pair) for pair in self.meanings.items())
        return f"the value times {times}; to say that the price is for the whole position, add {flags}"


def unscaled_position(quote: Quote, reference: Result) -> InputError | None:
    """The error of a row whose price is right for the position that it states, though it was read per unit."""
    for scale in _scales(quote):
        if scale.is_position and _is_multiple(quote, reference, scale.factor):
            return InputError(next(iter(scale.meanings)), f"the price is {scale}")
    return None


def column_hint(quote: Quote, reference: Result) -> str | None:
    """An unread column that scales the value to the price, or nearly; or that holds the value itself."""
    price, value = quote.price.exact or Fraction(0), Fraction(reference.value)
    for scale in _scales(quote):
        is_near = abs(price / scale.factor - value) < _ROUGHLY * abs(value) and not 0.5 < scale.factor < 2
        if _is_multiple(quote, reference, scale.factor) or (scale.is_position and is_near):
            return f"an unread column: the price is{'' if not scale.is_position else ' near'} {scale}"
    for name, number in quote.unread.items():
        if read_heading(name).role == "price" and quote.tolerance.passes(number, reference):
            return f"an unread column: {name!r} holds the right value; to test it, add {column_flag(name, 'price')}"
    return None


def round_factor_hint(quote: Quote, reference: Result) -> str | None:
    """A factor of at most three digits, or the spot, or the inverse of one of these."""
    price, value, case = quote.price.exact, Fraction(reference.value), quote.case
    if not price or not value:
        return None
    nearest = [Fraction(Context(prec=3).plus(as_decimal(ratio))) for ratio in (price / value, value / price)]
    spot = case.spot or Fraction(1)
    for factor in (nearest[0], 1 / nearest[1], spot, 1 / spot):
        is_plain = abs(factor) in (1, spot, 1 / spot) or _text(abs(factor)).strip("0.") == "1"
        is_close = abs(price - factor * value) <= _CLOSE * min(abs(price), abs(price - value))
        if _is_multiple(quote, reference, factor) and (is_plain or is_close):
            taken = CONTRACTS[case.contract].taken
            if factor > 0 and (case.pays == "cash" or ("cash" in taken and "pays" not in taken)):
                amount = _text(factor * case.cash)
                return f"a cash amount of {amount}: this is the value if it pays that, and not {_text(case.cash)}"
            return _constant(factor) + (", as for a short position" if factor == -1 else "")
    return None


def common_factor_hints(failures: Sequence[tuple[Quote, Result]]) -> dict[int, str]:
    """By index, the hint for rows of different values whose prices are off by one and the same factor."""
    ratios = {
        index: quote.price.exact / Fraction(reference.value)
        for index, (quote, reference) in enumerate(failures)
        if quote.price.exact and abs(reference.value) > 10**6 * reference.error
    }
    hints: dict[int, str] = {}
    ordered = sorted(ratios, key=lambda index: ratios[index])
    for _, group in groupby(ordered, key=lambda index: Context(prec=3).plus(as_decimal(ratios[index] - 1))):
        members = list(group)
        factor = ratios[members[len(members) // 2]]
        alike = [index for index in members if _is_multiple(*failures[index], factor, Fraction(1, 10**5))]
        values = [abs(Fraction(failures[index][1].value)) for index in alike]
        if values and max(values) > min(values) * Fraction(101, 100):
            hints |= dict.fromkeys(alike, f"{_constant(factor)}, as in {len(alike) - 1:,} more of the rows")
    return hints


def _constant(factor: Fraction) -> str:
    return f"a constant factor: the price is {_text(factor)} times the value"


def _text(number: Fraction) -> str:
    """Up to six digits, and as many more as it takes to tell it from 1."""
    digits = 6 + (max(0, -as_decimal(number - 1).adjusted() - 3) if number != 1 else 0)
    rounded = as_decimal(number).normalize(Context(prec=digits))
    return f"{rounded:f}" if abs(rounded.adjusted()) < 12 else f"{rounded:e}"


def _is_multiple(quote: Quote, reference: Result, factor: Fraction, share: Fraction = Fraction(1, 100)) -> bool:
    """Whether the price over `factor` would pass, to the decimals given, and leaves only a `share` unexplained."""
    price, value = quote.price.exact or Fraction(0), Fraction(reference.value)
    left = abs(price - factor * value)
    allowed = abs(factor) * (quote.tolerance.at(value) + Fraction(reference.error)) + quote.price.rounding
    return bool(price) and left <= min(allowed, share * min(abs(price - value), abs(price)))


def _scales(quote: Quote) -> Iterator[_Scale]:
    """Each unread column as a size or a notional: alone, with the row's signs, and with its other sizes."""
    roles = {name: read_heading(name.removeprefix("input_")).role for name in quote.unread}
    sizes = [name for name, role in roles.items() if role in ("position", "quantity", "contract")]
    signs = [name for name, number in quote.unread.items() if number == -1]
    units = {"size": Fraction(1), "notional": unit_of_notional(quote.case)}
    units["notional (of strike)"] = unit_of_notional(quote.case, of_strike=True)
    for name in sorted(quote.unread, key=lambda name: name not in sizes):
        for others in ((), signs, sizes, (*signs, *sizes)):
            for meaning, unit in units.items():
                meanings = {name: meaning} | {other: "size" for other in others if other != name}
                yield _Scale(
                    math.prod((quote.unread[own] for own in meanings), start=1 / unit), meanings, name in sizes
                )
