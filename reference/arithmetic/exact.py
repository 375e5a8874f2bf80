"""Numbers as users write them, read and written without loss."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from reference.errors import InputError

Number: TypeAlias = str | int | float | Fraction | Decimal

# Plans are made in doubles, so products of a few inputs must stay inside their range.
_MAX_EXPONENT = 60
_LARGEST = 10**_MAX_EXPONENT
_MAX_LENGTH = 2000
_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?\s*(%?)")


def read_number(field: str, value: object) -> Fraction:
    """The exact value of a decimal, a fraction or a percentage. A float means its shortest decimal form."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, int) and not isinstance(value, bool):
        return Fraction(value)
    return _read_text(field, str(value))


@lru_cache(maxsize=1024)
def _read_text(field: str, written: str) -> Fraction:
    """A book repeats its rates and maturities, so the latest are remembered."""
    text = written.strip().replace("−", "-")
    match = _NUMBER.fullmatch(text) if len(text) <= _MAX_LENGTH else None
    if match is None:
        raise InputError(field, f"{text[:40]!r} is not a finite number; write it like 0.1, 1/252 or 5%")
    numerator, denominator, percent = match.groups()
    number = Fraction(*Decimal(numerator).as_integer_ratio())
    if denominator is not None:
        if not Fraction(denominator):
            raise InputError(field, f"{text!r} divides by zero; give a finite number")
        number /= Fraction(denominator)
    return number / 100 if percent else number


def read_parameter(field: str, value: object) -> Fraction:
    """As `read_number`, for a model parameter or a contract term: zero, or between 1e-60 and 1e60 in size."""
    number = read_number(field, value)
    top, bottom = number.as_integer_ratio()
    if top and (abs(top) > bottom * _LARGEST or bottom > abs(top) * _LARGEST):
        raise InputError(field, f"is out of range; its size must lie between 1e-{_MAX_EXPONENT} and 1e{_MAX_EXPONENT}")
    return number


def write_number(number: Fraction) -> str:
    """Text that `read_number` reads back exactly: a decimal where one exists, else a fraction."""
    rest, places = number.denominator, 0
    for prime in (2, 5):
        count = 0
        while rest % prime == 0:
            rest //= prime
            count += 1
        places = max(places, count)
    if rest != 1:
        return str(number)
    return f"{Decimal(f'{number.numerator * 10**places // number.denominator}e-{places}'):f}"
