"""Arb, through python-flint."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from operator import attrgetter, methodcaller

import flint
import numpy as np
from flint import acb, arb, fmpq

from reference.arithmetic.base import FixedPoint, Multiprecision, Value, dyadic, elementwise
from reference.arithmetic.logarithms import LOG_2

_PRECISION_LOCK = threading.RLock()
_REAL, _IMAG = attrgetter("real"), attrgetter("imag")
#: Below this a double may have lost digits.
_LEAST_DOUBLE = 1e-300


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

    It must be used inside `arb_precision(bits)`. Another thread may lower flint's precision at any moment all the
    same. That shows in the radii, so each radius is looked at before it is dropped.
    """

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.i, self.pi = acb(0, 1), arb.pi()
        self.exp, self.expm1 = elementwise(methodcaller("exp")), elementwise(lambda z: z.expm1())
        self.log, self.log1p = elementwise(methodcaller("log")), elementwise(lambda z: z.log1p())
        self.sqrt, self.tanh = elementwise(lambda z: z.sqrt()), elementwise(lambda z: z.tanh())
        self.sinh, self.cosh = elementwise(lambda z: z.sinh()), elementwise(lambda z: z.cosh())
        self.conj, self.real = elementwise(_conjugate), elementwise(lambda z: z.real)
        self.asin, self.gamma = arb.asin, arb.gamma
        self._midpoints = elementwise(lambda z: z.mid())
        #: The largest radius that has been dropped, over the largest entry of its vector.
        self._dropped, self._nothing = arb(0), arb((1, -8 * bits))

    @property
    def is_disturbed(self) -> bool:  # type: ignore[override]
        return bool(flint.ctx.prec != self.bits)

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
        unit = self._top(values) - self.bits
        scaled = values * acb(arb((1, -unit)))
        slack, midpoints = self._slack(scaled, unit), list(map(acb.mid, scaled))
        return FixedPoint(_floors(map(_REAL, midpoints)), _floors(map(_IMAG, midpoints)), unit, slack)

    def _slack(self, scaled: Value, unit: int) -> int:
        """What rounding the midpoints down costs, for a vector in units of 2^unit. Its radii are dropped."""
        self._drop(_radius(scaled) * arb((1, unit)), arb((1, unit + self.bits)))
        return 1

    def _top(self, values: Value) -> int:
        """The least e for which both parts of all midpoints are below 2^e, or one more. Doubles mostly tell."""
        largest = np.abs(values.astype(complex).view(float)).max(initial=0)
        if _LEAST_DOUBLE < largest < math.inf:
            return math.frexp(largest)[1]
        parts = (part.mid().man_exp() for z in values if z.is_finite() for part in (z.real, z.imag))
        return max((int(exponent) + mantissa.bit_length() for mantissa, exponent in parts if mantissa), default=0)

    def from_fixed(self, vector: FixedPoint) -> Value:
        return self.array(map(acb, map(int, vector.real), map(int, vector.imag))) * acb(arb((1, vector.exponent)))

    def settle(self, values: Value, summand: Value | None = None) -> Value:
        total, middle = values.sum(), (values if summand is None else summand)[len(values) // 2]
        self._drop(total.rad(), total.abs_upper().max(middle.abs_upper()))
        return self._midpoints(values)

    def _drop(self, radius: arb, size: arb) -> None:
        """Note the radius of a vector of this size. One as small as `dyadic` takes for 0 has no digits to lose."""
        if radius > self._nothing:
            self._dropped = self._dropped.max(radius / size)

    def log_sizes(self, values: Value) -> Value:
        return np.array([_exponent(z.abs_lower()) for z in values]) * LOG_2

    def log_rounding(self, value: Value, predicted: float, log_term_error: float) -> float:
        excess = log_above(self._dropped) + self.bits * LOG_2 - log_term_error
        return max(predicted + max(excess, 0.0), log_above(value.real.rad()))


def log_above(bound: arb) -> float:
    """ln of a bound, as a double: for planning and for display, never for an enclosure."""
    if not bound.is_finite():
        return math.inf
    return float(bound.upper().log().upper()) if bound.upper() > 0 else -math.inf


def _exponent(bound: arb) -> float:
    """log₂ of an exact number, rounded down. An undefined ball is left to the check for finite sums."""
    mantissa, exponent = bound.man_exp() if bound.is_finite() else (0, 0)
    return float(max(min(exponent + mantissa.bit_length() - 1, 10**9), -(10**9))) if mantissa else -math.inf


def _conjugate(z: Value) -> acb:
    return (z if isinstance(z, acb) else acb(z)).conjugate()


def _floors(points: Iterable[arb]) -> list[int]:
    """Of exact numbers below 2^bits. Only a precision that another thread has lowered could leave one in doubt."""
    try:
        return list(map(int, map(arb.unique_fmpz, map(arb.floor, points))))
    except TypeError:
        raise FloatingPointError("a sum has lost its precision") from None


def _radius(values: Value) -> arb:
    """A bound on the radii of all entries."""
    total = acb(values.sum())
    if not total.is_finite():
        raise FloatingPointError("a sum is not finite")
    return total.rad()
