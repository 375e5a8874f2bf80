"""IEEE doubles, through numpy."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from reference.arithmetic.base import Arithmetic, Value
from reference.arithmetic.logarithms import log_fraction


def _log1p(z: Value) -> Value:
    """ln(1+z) to full relative accuracy; numpy's complex log1p loses it near 0."""
    if not np.iscomplexobj(z):
        return np.log1p(z)
    x, y = z.real, z.imag
    size = np.abs(1 + z)
    near = np.abs(size - 1) < 0.3
    x_near, y_near = x * near, y * near
    modulus = np.where(near, 0.5 * np.log1p(x_near * (2 + x_near) + y_near * y_near), np.log(size))
    return modulus + 1j * np.arctan2(y, 1 + x)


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
        self.exp, self.expm1, self.log, self.log1p = np.exp, np.expm1, np.log, _log1p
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
