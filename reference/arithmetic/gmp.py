"""gmpy2's complex numbers, in which the engine mpmath takes its sums. It evaluates the model in its own."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr, mpq, mpz
from mpmath import libmp

from reference.arithmetic.base import FixedPoint, Multiprecision, Value, dyadic, elementwise
from reference.arithmetic.gmp_logarithms import TabledLogarithms
from reference.arithmetic.logarithms import LOG_2

#: Numbers stay below 2 to this power, and four times their precision more: that holds the square of the farthest
#: node, at e^5000. A wider range would be slow, since a quotient takes time in proportion to the gap between its
#: divisor's two parts.
_RANGE_BITS = 2**14
#: A number becomes 0 only this many times farther below 1, so that no product of it with three others could matter.
_DEPTH = 4


def context_for(bits: int) -> Any:
    """gmpy2's context for `GmpArithmetic`. Whatever leaves its range raises an ArithmeticError."""
    top = _RANGE_BITS + 4 * bits
    return gmpy2.context(
        precision=bits, emax=top, emin=-_DEPTH * top, trap_overflow=True, trap_divzero=True, trap_invalid=True
    )


class GmpArithmetic(Multiprecision):
    """Floating point of `bits` bits, rounded to nearest: mpmath's numbers but for their range, ten times as quick.

    It must be used inside `context_for(bits)`. `context` is the mpmath context of its `owner`.
    """

    def __init__(self, owner: Multiprecision, context: Any) -> None:
        self._owner, self._context, self.bits = owner, context, owner.bits
        self._exponents: dict[Callable, dict[Value, Value]] = defaultdict(dict)
        self.i, self.pi = mpc(0, 1), gmpy2.const_pi()
        self.exp, self.expm1 = elementwise(gmpy2.exp), elementwise(_expm1)
        logarithms = TabledLogarithms(self.bits)
        self.log, self.log1p = logarithms.log, logarithms.log1p
        self.sqrt, self.tanh = elementwise(gmpy2.sqrt), elementwise(gmpy2.tanh)
        self.sinh, self.cosh = elementwise(gmpy2.sinh), elementwise(gmpy2.cosh)
        self.conj, self.real = elementwise(lambda z: z.conjugate()), elementwise(lambda z: z.real)
        self.asin, self.gamma = gmpy2.asin, gmpy2.gamma

    @property
    def is_disturbed(self) -> bool:  # type: ignore[override]
        return bool(gmpy2.get_context().precision != self.bits)

    def number(self, value: Fraction | int | float) -> Value:
        return mpfr(mpq(value.numerator, value.denominator) if isinstance(value, Fraction) else value)

    def dot(self, left: Value, right: Value) -> Value:
        return self.total(left * right)

    def total(self, values: Value) -> Value:
        return gmpy2.fsum([z.real for z in values]) + gmpy2.fsum([z.imag for z in values]) * self.i

    def to_fraction(self, value: Value) -> Fraction:
        mantissa, exponent = value.real.as_mantissa_exp()
        return dyadic(int(mantissa), int(exponent), self.bits)

    def log_sizes(self, values: Value) -> Value:
        real, imag = (
            np.array(_binary_exponents(parts)) for parts in ([z.real for z in values], [z.imag for z in values])
        )
        return (np.maximum(real, imag) - 0.5) * LOG_2

    def to_fixed(self, values: Value) -> FixedPoint:
        parts = [z.real for z in values] + [z.imag for z in values]
        unit = max(map(gmpy2.get_exp, filter(None, parts)), default=0) - self.bits
        integers = list(map(mpz, map((mpfr(2) ** -unit).__mul__, parts)))
        return FixedPoint(integers[: len(values)], integers[len(values) :], unit)

    def from_fixed(self, vector: FixedPoint) -> Value:
        return self.array(map(mpc, vector.real, vector.imag)) * mpfr(2) ** vector.exponent

    def exponent_at(self, exponent: Callable[[Multiprecision, Value], Value], z: Value) -> Value:
        """In mpmath, which is slow. A plan's grids share most of their nodes, so each pair z, z̄ is met only once."""
        known, keys = self._exponents[exponent], [own if own.imag >= 0 else own.conjugate() for own in z]
        if new := [key for key in dict.fromkeys(keys) if key not in known]:
            values = exponent(self._owner, self._owner.array(map(self.to_mpmath, new)))
            known.update(zip(new, map(self._from_mpmath, values), strict=True))
        return self.array(
            known[key] if key is own else known[key].conjugate() for key, own in zip(keys, z, strict=True)
        )

    def to_mpmath(self, value: Value) -> Value:
        """The same scalar, exactly."""
        if isinstance(value, mpc):
            return self._context.make_mpc((_to_raw(value.real), _to_raw(value.imag)))
        return self._context.make_mpf(_to_raw(value))

    def _from_mpmath(self, value: Value) -> Value:
        return _from_raw(value.imag._mpf_) * self.i + _from_raw(value.real._mpf_)


def _from_raw(raw: tuple[int, int, int, int]) -> Value:
    sign, mantissa, exponent, size = raw
    if size < 0:
        raise FloatingPointError("a sum is not finite")
    return mpfr(2) ** exponent * mpz(-mantissa if sign else mantissa)


def _to_raw(value: Value) -> Any:
    mantissa, exponent = value.as_mantissa_exp()
    return libmp.from_man_exp(mantissa, int(exponent))


def _binary_exponents(parts: list[Value]) -> list[float]:
    return [gmpy2.get_exp(x) if x else -math.inf for x in parts]


def _expm1(z: Value) -> Value:
    if not isinstance(z, mpc):
        return gmpy2.expm1(z)
    return 2 * gmpy2.exp(z / 2) * gmpy2.sinh(z / 2) if abs(z) < 1 else gmpy2.exp(z) - 1
