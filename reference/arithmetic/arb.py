"""Arb, through python-flint."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

import flint
from flint import acb, arb, fmpq

from reference.arithmetic.base import FixedPoint, Multiprecision, Value, dyadic, elementwise

_PRECISION_LOCK = threading.RLock()


@contextmanager
def arb_precision(bits: int) -> Iterator[None]:
    """Hold flint's precision, which all threads share, at `bits`; then put it back."""
    with _PRECISION_LOCK:
        previous, flint.ctx.prec = flint.ctx.prec, bits
        try:
            yield
        finally:
            flint.ctx.prec = previous


class ArbArithmetic(Multiprecision):
    """Arb's balls used as fast floating point: fixed-point vectors and recursions keep midpoints only.

    It must be used inside `arb_precision(bits)`.
    """

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.i, self.pi = acb(0, 1), arb.pi()
        self.exp, self.expm1 = elementwise(lambda z: z.exp()), elementwise(lambda z: z.expm1())
        self.log, self.log1p = elementwise(lambda z: z.log()), elementwise(lambda z: z.log1p())
        self.sqrt, self.tanh = elementwise(lambda z: z.sqrt()), elementwise(lambda z: z.tanh())
        self.sinh, self.cosh = elementwise(lambda z: z.sinh()), elementwise(lambda z: z.cosh())
        self.conj, self.real = elementwise(lambda z: acb(z).conjugate()), elementwise(lambda z: z.real)
        self.asin, self.gamma = arb.asin, arb.gamma
        self._midpoints = elementwise(lambda z: z.mid())

    def number(self, value: Fraction | int | float) -> Value:
        if isinstance(value, Fraction):
            return arb(fmpq(value.numerator, value.denominator))
        return arb(value)

    def dot(self, left: Value, right: Value) -> Value:
        return sum(left * right, acb(0))

    def to_fraction(self, value: Value) -> Fraction:
        if not value.real.is_finite():
            raise FloatingPointError("a sum is not finite")
        mantissa, exponent = value.real.mid().man_exp()
        return dyadic(int(mantissa), int(exponent), self.bits)

    def to_fixed(self, values: Value) -> FixedPoint:
        if not all(z.is_finite() for z in values):
            raise FloatingPointError("a sum is not finite")
        parts = [(int(m), int(e)) for z in values for m, e in (z.real.mid().man_exp(), z.imag.mid().man_exp())]
        tops = [exponent + mantissa.bit_length() for mantissa, exponent in parts]
        unit = max((top for top, part in zip(tops, parts, strict=True) if part[0]), default=0) - self.bits
        integers = [
            0 if top <= unit else mantissa << (exponent - unit) if exponent >= unit else mantissa >> (unit - exponent)
            for top, (mantissa, exponent) in zip(tops, parts, strict=True)
        ]
        return FixedPoint(integers[0::2], integers[1::2], unit)

    def from_fixed(self, vector: FixedPoint) -> Value:
        scale = arb(2) ** vector.exponent
        return self.array(acb(int(x), int(y)) * scale for x, y in zip(vector.real, vector.imag, strict=True))

    def settle(self, values: Value) -> Value:
        return self._midpoints(values)
