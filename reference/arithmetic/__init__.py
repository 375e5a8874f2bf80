"""Doubles, mpmath and Arb behind one interface, so that each formula is written once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from reference.arithmetic.base import Arithmetic, Multiprecision, Value
from reference.arithmetic.doubles import DOUBLES

__all__ = ["DOUBLES", "Arithmetic", "Multiprecision", "Value", "working_precision"]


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
