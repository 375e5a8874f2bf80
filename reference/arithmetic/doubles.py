"""IEEE doubles, through numpy."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from reference.arithmetic.base import Arithmetic, Value
from reference.arithmetic.logarithms import log_fraction

#: From this many entries on, a complex expm1 is quicker by numpy's vectorized real functions. Speed only.
_MANY = 300


def _log1p(z: Value) -> Value:
    """ln(1+z) to full relative accuracy; numpy's complex log1p loses it near 0."""
    z = np.asarray(z)
    if z.dtype.kind != "c":
        return np.log1p(z)
    shifted, logarithm = 1 + z, np.empty_like(z)
    size = np.abs(shifted)
    np.log(size, out=logarithm.real)
    np.arctan2(shifted.imag, shifted.real, out=logarithm.imag)
    near = np.abs(size - 1) < 0.3
    x, y = z.real[near], z.imag[near]
    logarithm.real[near] = 0.5 * np.log1p(x * (2 + x) + y * y)
    return logarithm[()]


def _expm1(z: Value) -> Value:
    """e^z − 1 = expm1(x) − t·s + is, where t = tan(y/2) and s = e^x·sin y = 2e^x·t/(1 + t²)."""
    if not (isinstance(z, np.ndarray) and z.size >= _MANY and z.dtype.kind == "c"):
        return np.expm1(z)
    size, result = np.exp(z.real), np.empty_like(z)
    # The tangent of a huge angle is slow, and is not needed where e^x underflows.
    tangent = np.tan(np.where(size == 0, 0.0, z.imag) / 2)
    result.imag = sine = size * (2 * tangent / (1 + tangent * tangent))
    result.real = np.expm1(z.real) - tangent * sine
    return result


def to_double(value: Fraction | int | float) -> float:
    """As float(value), which is slow for a fraction."""
    if type(value) is Fraction:
        top, bottom = value.as_integer_ratio()
        return top / bottom
    return float(value)


class Doubles(Arithmetic):
    """The arithmetic of the planner and of the fast path."""

    def __init__(self) -> None:
        self.bits = 53
        self.i, self.pi = 1j, math.pi
        self.exp, self.expm1, self.log, self.log1p = np.exp, _expm1, np.log, _log1p
        self.sqrt, self.sinh, self.cosh, self.tanh = np.sqrt, np.sinh, np.cosh, np.tanh
        self.conj, self.real, self.asin, self.gamma = np.conj, np.real, math.asin, math.gamma

    number = staticmethod(to_double)

    def log_of(self, value: Fraction | int) -> float:
        return log_fraction(value)

    def power_of(self, base: Fraction, exponent: Fraction) -> float:
        """The rounding of the exponent, which ln(base) would magnify, is put back."""
        rounded = to_double(exponent)
        (top, bottom), (near_top, near_bottom) = exponent.as_integer_ratio(), rounded.as_integer_ratio()
        lost = (top * near_bottom - near_top * bottom) / (bottom * near_bottom)
        return float(to_double(base) ** rounded * (1 + lost * log_fraction(base)))

    def array(self, values: Iterable[Value]) -> Value:
        return (
            np.arange(values.start, values.stop, dtype=float) if isinstance(values, range) else np.array(list(values))
        )

    def to_complex(self, values: Value) -> Value:
        return values


DOUBLES = Doubles()
