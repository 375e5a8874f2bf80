"""Doubles, mpmath and Arb behind one interface, so that each formula is written once."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from reference.arithmetic.base import Arithmetic, Multiprecision, Value
from reference.arithmetic.doubles import DOUBLES

__all__ = ["DOUBLES", "Arithmetic", "Multiprecision", "Value", "rounded_from_high_precision", "working_precision"]


@contextmanager
def working_precision(engine: str, bits: int) -> Iterator[Multiprecision]:
    """The arithmetic of `engine` ("mpmath" or "arb"). The caller's own precision is neither read nor changed."""
    if engine == "arb":
        from reference.arithmetic.arb import ArbArithmetic, arb_precision

        with arb_precision(bits):
            yield ArbArithmetic(bits)
    else:
        from reference.arithmetic.mpmath import MpmathArithmetic

        yield MpmathArithmetic(bits)


#: Enough for a function that loses 15 digits to cancellation, as a user's ψ₀ may, and more than twice that again.
_HIGH_BITS = 192
#: A ball that is this narrow, beside its size, rounds to the nearest double or its neighbour.
_NARROW = 2.0**-56


def rounded_from_high_precision(function: Callable[[Arithmetic, Value], Value], points: Value) -> Value:
    """function(ar, points) for a vector of complex doubles, rounded to doubles.

    It is computed in Arb. A ball that comes out wide, as it does if another thread lowers flint's precision, is
    computed again in mpmath.
    """

    def lifted(ar: Multiprecision, own: Value) -> Value:
        return function(ar, ar.array(ar.i * point.imag + point.real for point in own.tolist()))

    with working_precision("arb", _HIGH_BITS) as ar, np.errstate(all="ignore"):
        balls = lifted(ar, points)
        values = ar.to_complex(balls)
        wide = np.isfinite(values) & (np.array([float(ball.rad()) for ball in balls]) > _NARROW * np.abs(values))
    if wide.any():
        with working_precision("mpmath", 2 * _HIGH_BITS) as ar:
            values[wide] = ar.to_complex(lifted(ar, points[wide]))
    return values
