"""Complex numbers in and out: read exactly, and returned with their error."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import mpmath

from reference.arithmetic import Arithmetic, Multiprecision, Value
from reference.arithmetic.exact import Number, read_parameter
from reference.errors import InputError
from reference.request import MAX_DIGITS
from reference.result import scientific, to_decimals

#: A real number, a Python complex, an mpmath number, or a pair (real part, imaginary part).
ComplexNumber: TypeAlias = Number | complex | tuple[Number, Number] | Any


@dataclass(frozen=True)
class Estimate:
    """The claim that the true value lies within `error` of `value` + i·`imag`."""

    value: Decimal
    error: Decimal
    imag: Decimal = field(default=Decimal(0), kw_only=True)

    def __float__(self) -> float:
        if self.imag.copy_abs() > self.error:
            raise TypeError("this estimate is complex; use complex()")
        return float(self.value)

    def __complex__(self) -> complex:
        return complex(self.value, self.imag)

    def __str__(self) -> str:
        return f"{self.value:f}{f' {self.imag:+f}i' if self.imag else ''} ± {scientific(self.error)}"


def estimate(ar: Arithmetic, value: Value, error: Decimal) -> Estimate:
    """`value` in decimals, as far as `error` gives them meaning."""
    exact = ar.to_fraction if isinstance(ar, Multiprecision) else float
    real, error = to_decimals(exact(ar.real(value)), error, 2 * MAX_DIGITS)
    imag, error = to_decimals(exact(ar.real(value * -ar.i)), error, 2 * MAX_DIGITS)
    return Estimate(real, error, imag=imag)


class ExactComplex(NamedTuple):
    real: Fraction
    imag: Fraction

    def number(self, ar: Arithmetic) -> Value:
        return ar.i * ar.number(self.imag) + ar.number(self.real)

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)


def read_complex(name: str, value: ComplexNumber) -> ExactComplex:
    """The exact value. A Python float means its shortest decimal form, and an mpmath number its binary value."""
    if isinstance(value, complex | mpmath.mpc):
        value = value.real, value.imag
    parts = value if isinstance(value, tuple) else (value, 0)
    if len(parts) != 2:
        raise InputError(name, "must be a number, or a pair (real part, imaginary part)")
    return ExactComplex(*(read_parameter(name, _binary(part)) for part in parts))


def _binary(part: Any) -> Any:
    if not isinstance(part, mpmath.mpf) or not mpmath.isfinite(part) or abs(part.exp) > 10**5:
        return part
    return Fraction(*map(int, mpmath.libmp.to_rational(part._mpf_)))
