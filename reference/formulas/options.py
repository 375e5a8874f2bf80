"""The options that the formulas share: the accuracy, the engine and the index n."""

from __future__ import annotations

from typing import TypedDict

from reference.arithmetic import DOUBLES, Arithmetic
from reference.arithmetic.exact import Number
from reference.arithmetic.mpmath import MpmathArithmetic
from reference.errors import InputError
from reference.request import Request, read_request


class Accuracy(TypedDict, total=False):
    """The absolute error is at most 10^−digits, or `tol`. `engine` is "mpmath" (the default) or "double".

    With neither it is 30 digits; in doubles, 12 or as near as rounding allows.
    """

    digits: int
    tol: Number
    engine: str


def read_accuracy(digits: int | None = None, tol: Number | None = None, engine: str = "mpmath") -> Request:
    if engine not in ("mpmath", "double"):
        raise InputError("engine", f"must be mpmath or double, not {engine!r}")
    return read_request(digits, tol, engine)


def arithmetic_for(engine: str, bits: int) -> Arithmetic:
    return DOUBLES if engine == "double" else MpmathArithmetic(bits)


def read_index(n: object, least: int, most: int) -> int:
    if not isinstance(n, int) or isinstance(n, bool) or not least <= n <= most:
        raise InputError("n", f"must be a whole number from {least} to {most:,}, not {n!r}")
    return n
