"""Calling a user's function from one of the arithmetics."""

from __future__ import annotations

import threading
from collections.abc import Callable

import mpmath
import numpy as np

from reference.arithmetic import Arithmetic, Value
from reference.arithmetic.mpmath import MpmathArithmetic
from reference.errors import AccuracyError, InputError

_PRECISION_LOCK = threading.RLock()


def call_at(ar: Arithmetic, function: Callable[..., Value], *points: Value, field: str) -> Value:
    """`function` at each entry of the vectors `points`: Python complex numbers in doubles, else plain `mpmath.mpc`.

    mpmath's global precision is the working precision during the calls, and the caller's again after them.
    """
    try:
        with _PRECISION_LOCK, mpmath.workprec(ar.bits):
            if isinstance(ar, MpmathArithmetic):
                results = map(function, *(map(mpmath.mpc, vector) for vector in points))
                values = ar.array(_precise(ar, result, field) for result in results)
                finite = all(map(ar.context.isfinite, values))
            else:
                values = np.fromiter(map(function, *(vector.tolist() for vector in points)), dtype=complex)
                finite = bool(np.isfinite(values).all())
    except (ZeroDivisionError, OverflowError):
        finite = False
    if not finite:
        raise AccuracyError(f"the {field} is not finite at a point of the domain given for it; narrow the domain")
    return values


def _precise(ar: MpmathArithmetic, value: Value, field: str) -> Value:
    if isinstance(value, float | complex):
        raise InputError(field, "returns doubles; write it with mpmath's functions, or use the engine double")
    return ar.context.mpc(value)
