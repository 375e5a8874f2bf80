"""What is to be checked: a case, the user's number for it, and the tolerance."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Context, Decimal, Inexact
from fractions import Fraction

from reference.arithmetic.exact import read_number
from reference.case import Case
from reference.errors import InputError
from reference.result import Result
from verify.files import Row

#: NaN and infinity as Python, C, Java, MATLAB and spreadsheets write them.
_NOT_FINITE = re.compile(r"[+-]?([qs]?nan(\(\w*\))?|inf(inity)?|∞|1\.#(inf|ind|[qs]nan)0*)|#num!|#div/0!", re.I)


@dataclass(frozen=True, slots=True)
class Tolerance:
    """A price p is right if |p − V| ≤ atol + rtol·|V|, where V is the true value."""

    atol: Fraction
    rtol: Fraction

    @classmethod
    def read(cls, atol: object, rtol: object) -> Tolerance:
        tolerance = cls(read_number("atol", atol), read_number("rtol", rtol))
        for name in ("atol", "rtol"):
            if getattr(tolerance, name) < 0:
                raise InputError(name, "must not be negative; give 0 or more")
        return tolerance

    def at(self, value: Fraction) -> Fraction:
        return self.atol + self.rtol * abs(value)

    def passes(self, price: Fraction, reference: Result) -> bool | None:
        """True or False if that holds for every V within the reference's error; else None.

        |p − V| − atol − rtol·|V| is piecewise linear in V, so its extremes lie at the interval's ends, at p or at 0.
        """
        value, error = Fraction(reference.value), Fraction(reference.error)
        corners = [value - error, value + error, *(x for x in (price, Fraction(0)) if abs(x - value) < error)]
        answers = {abs(price - truth) <= self.at(truth) for truth in corners}
        return answers.pop() if len(answers) == 1 else None


@dataclass(frozen=True, slots=True)
class Price:
    """The user's number. `exact` is None if there is no finite one, and `fault` then says what came instead."""

    exact: Fraction | None
    written: Decimal | None = None
    fault: str | None = None

    @classmethod
    def read(cls, number: object) -> Price:
        text = "" if isinstance(number, Fraction) else str(number).strip()
        if _NOT_FINITE.fullmatch(text):
            return cls(None, fault=f"the price is {text}, not a finite number")
        exact = read_number("price", number)
        return cls(exact, Decimal(text) if re.fullmatch(r"-?\d+\.\d+", text) else as_decimal(exact))

    @property
    def rounding(self) -> Fraction:
        """Half a unit in the last decimal place written; 0 for a whole number, which is taken as meant."""
        exponent = int(self.written.as_tuple().exponent) if self.written is not None else 0
        return Fraction(1, 2 * 10**-exponent) if exponent < 0 else Fraction(0)


@dataclass(frozen=True, slots=True)
class Quote:
    """A row that could be read."""

    line: int
    case: Case
    price: Price
    tolerance: Tolerance
    extra: Mapping[str, str] = field(default_factory=dict)


def quote_of(row: Row, default: Tolerance, priced: bool) -> Quote:
    """A file's row as a quote; unless `priced`, with the price still to come. Raises InputError if it is invalid."""

    def number(role: str, otherwise: object) -> object:
        text = row.numbers.get(role, otherwise)
        if isinstance(text, InputError):
            raise text
        return text

    if isinstance(row.case, InputError):
        raise row.case
    tolerance = Tolerance.read(number("atol", default.atol), number("rtol", default.rtol))
    if priced and "price" not in row.numbers:
        raise InputError("price", "is missing; fill it in, or remove the row")
    return Quote(row.line, row.case, Price.read(number("price", "")) if priced else Price(None), tolerance, row.extra)


def as_decimal(number: Fraction) -> Decimal:
    """`number` exactly, or to 40 significant digits if its decimals never end."""
    top, bottom = Decimal(number.numerator), Decimal(number.denominator)
    try:
        return Context(prec=top.adjusted() + 4 * bottom.adjusted() + 5, traps=[Inexact]).divide(top, bottom)
    except Inexact:
        return Context(prec=40).divide(top, bottom)
