"""mpmath, in a private context."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
from gmpy2 import DivisionByZeroError, InvalidOperationError, OverflowResultError
from mpmath import libmp

from reference.arithmetic.base import FixedPoint, Multiprecision, Value, dyadic, elementwise
from reference.arithmetic.gmp import GmpArithmetic, context_for
from reference.arithmetic.logarithms import LOG_2

#: No node's ψ comes near 2 to this power unless ψ itself is an exponential: the farthest node is at e^5000.
_VAST_BITS = 100_000


class _Context(mpmath.MPContext):
    def convert(self, x: Any, strings: bool = True) -> Any:
        # scalar × array must fall through to numpy, and mpmath would first print the array into its error.
        if isinstance(x, np.ndarray):
            raise TypeError("an array is not a scalar")
        return super().convert(x, strings)


class MpmathArithmetic(Multiprecision):
    """Floating point of `bits` bits, rounded to nearest."""

    def __init__(self, bits: int) -> None:
        context = self.context = _Context()
        context.prec = self.bits = bits
        self.i, self.pi = context.mpc(0, 1), +context.pi
        self.exp, self.expm1 = elementwise(self._exp), elementwise(self._expm1)
        self.log, self.log1p = elementwise(self._log), elementwise(self._log1p)
        self.sqrt, self.tanh = elementwise(context.sqrt), elementwise(context.tanh)
        self.sinh, self.cosh = elementwise(context.sinh), elementwise(context.cosh)
        self.conj, self.real = elementwise(context.conj), elementwise(context.re)
        self.asin, self.gamma = context.asin, context.gamma

    def _is_vast(self, z: Value) -> bool:
        """Whether e^z is too small to hold. mpmath would abort the process on it, as on one that is too large."""
        real, imag = getattr(z, "_mpc_", None) or (getattr(z, "_mpf_", libmp.fzero), libmp.fzero)
        if max(real[2], imag[2]) < _VAST_BITS:
            return False
        if real[0] and real[2] >= _VAST_BITS:
            return True
        raise OverflowError("an exponential is astronomically large")

    def _exp(self, z: Value) -> Value:
        return self.i * 0 if self._is_vast(z) else self.context.exp(z)

    def _expm1(self, z: Value) -> Value:
        """mpmath's own is several times slower, and is needed only where e^z may be near 1."""
        return self._exp(z) - 1 if self._is_vast(z) or abs(z.real) > 1 else self.context.expm1(z)

    def _log1p(self, z: Value) -> Value:
        """Likewise."""
        return self._log(z + 1) if self.context.mag(z) > 3 else self.context.log1p(z)

    def _log(self, z: Value) -> Value:
        """Near |z| = 1 mpmath adds the squares of the parts exactly, which aborts on a part like exp(−10³⁰)."""
        real, imag = getattr(z, "_mpc_", None) or (libmp.fone, libmp.fone)
        if imag[2] < -8 * self.bits < real[2] and not real[0]:
            return self.context.mpc(self.context.ln(z.real), z.imag / z.real)
        return self.context.ln(z)

    def in_bulk(self, sums: Callable[[Multiprecision], list[Value]]) -> list[Value]:
        """In gmpy2's numbers; or, if the sums leave their range, in mpmath's, which have no limit."""
        with suppress(OverflowResultError, DivisionByZeroError, InvalidOperationError), context_for(self.bits):
            quick = GmpArithmetic(self, self.context)
            values = sums(quick)
            if not quick.is_disturbed:
                return list(map(quick.to_mpmath, values))
        return sums(self)

    def number(self, value: Fraction | int | float) -> Value:
        if isinstance(value, Fraction):
            return self.context.fdiv(value.numerator, value.denominator)
        return self.context.mpf(value)

    def dot(self, left: Value, right: Value) -> Value:
        return self.context.fdot(left, right)

    def total(self, values: Value) -> Value:
        return self.context.fsum(values)

    def to_fraction(self, value: Value) -> Fraction:
        real = self.context.re(value)
        if not self.context.isfinite(real):
            raise FloatingPointError("a sum is not finite")
        sign, mantissa, exponent, _ = real._mpf_
        return dyadic(-int(mantissa) if sign else int(mantissa), int(exponent), self.bits)

    def log_sizes(self, values: Value) -> Value:
        return np.array([float(max(min(self.context.mag(z), 10**9), -(10**9))) - 1 for z in values]) * LOG_2

    def to_fixed(self, values: Value) -> FixedPoint:
        parts = [part for z in values for part in getattr(z, "_mpc_", None) or (z._mpf_, libmp.fzero)]
        if any(size < 0 for _, _, _, size in parts):
            raise FloatingPointError("a sum is not finite")
        unit = max((exponent + size for _, mantissa, exponent, size in parts if mantissa), default=0) - self.bits
        integers = [int(libmp.to_fixed(part, -unit)) if part[2] + part[3] > unit else 0 for part in parts]
        return FixedPoint(integers[0::2], integers[1::2], unit)

    def from_fixed(self, vector: FixedPoint) -> Value:
        make, scale, exponent, bits = self.context.make_mpc, libmp.from_man_exp, vector.exponent, self.bits
        return self.array(
            make((scale(int(x), exponent, bits, "n"), scale(int(y), exponent, bits, "n")))
            for x, y in zip(vector.real, vector.imag, strict=True)
        )
