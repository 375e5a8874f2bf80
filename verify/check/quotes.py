"""What is to be checked: a case, the user's number for it, and the tolerance."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal, Inexact
from fractions import Fraction

from reference.arithmetic.exact import read_number
from reference.case import Case
from reference.errors import InputError
from reference.result import Result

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

    def wider(self, allowance: Fraction) -> Tolerance:
        return Tolerance(self.atol + allowance, self.rtol)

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
    """The user's number. `exact` is None if there is no finite one, and `fault` then says what came instead.

    `rounding` is half a unit in the last decimal place written; 0 for a whole number, which is taken as meant.
    """

    exact: Fraction | None
    written: Decimal | None = None
    fault: str | None = None
    rounding: Fraction = Fraction(0)

    @classmethod
    def read(cls, number: object, name: str = "price") -> Price:
        text = "" if isinstance(number, Fraction) else str(number).strip()
        if _NOT_FINITE.fullmatch(text):
            return cls(None, fault=f"the {name} is {text}, not a finite number")
        exact = read_number(name, number)
        written = Decimal(text) if re.fullmatch(r"-?\d+\.\d+", text) else as_decimal(exact)
        exponent = int(written.as_tuple().exponent)
        return cls(exact, written, rounding=Fraction(1, 2 * 10**-exponent) if exponent < 0 else Fraction(0))

    def over(self, scale: Fraction) -> Price:
        """The price of one unit, shown with enough digits to follow its discrepancy."""
        if scale == 1 or self.exact is None or self.written is None:
            return self
        shown = Context(prec=max(len(self.written.as_tuple().digits) + 4, 10)).plus(as_decimal(self.exact / scale))
        return Price(self.exact / scale, shown, rounding=self.rounding / abs(scale))


@dataclass(frozen=True, slots=True)
class Quote:
    """A row that could be read. Its `price` and `stderr` are those of one unit: the user's, over `scale`.

    `unread` holds the numbers in its unread columns. With a `doubt`, the row is invalid unless its price passes.
    `untold` lists the terms that the pricer never received. A Greek that stands beside a price is a quote of its own,
    with its `column`, that column's `unit`, and the `size` of the position, which is part of its scale.
    """

    line: int
    case: Case
    price: Price
    tolerance: Tolerance
    extra: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    id: str | None = None
    unread: Mapping[str, Fraction] = field(default_factory=dict)
    scale: Fraction = Fraction(1)
    stderr: Fraction | None = None
    doubt: InputError | None = None
    untold: tuple[str, ...] = ()
    declined: bool = False
    column: str | None = None
    unit: str = ""
    size: Fraction = Fraction(1)

    def allowing(self, multiple: Fraction) -> Quote:
        """The quote with so many standard errors added to its tolerance."""
        return replace(self, tolerance=self.tolerance.wider(multiple * (self.stderr or 0)))


def as_decimal(number: Fraction) -> Decimal:
    """`number` exactly, or to 40 significant digits if its decimals never end."""
    top, bottom = Decimal(number.numerator), Decimal(number.denominator)
    try:
        return Context(prec=top.adjusted() + 4 * bottom.adjusted() + 5, traps=[Inexact]).divide(top, bottom)
    except Inexact:
        return Context(prec=40).divide(top, bottom)
