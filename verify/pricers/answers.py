"""What a user's function answers: a price, a price with its standard error, or a fault."""

from __future__ import annotations

import math
import os
import sysconfig
import traceback
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from reference.arithmetic.exact import read_number
from reference.errors import InputError
from reference.result import Result
from verify.files.headings import read_heading

_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
_OWN = os.path.dirname(os.path.dirname(__file__)) + os.sep


class Answer(NamedTuple):
    price: Fraction
    stderr: Fraction | None = None


class PricerError(Exception):
    """The user's function gave no finite number for a case. The message says what it did instead."""


class Declined(PricerError):
    """The function raised NotImplementedError."""


class Lost(PricerError):
    """The function's process ended, or ran out of time."""


def read_answer(answer: Any) -> Answer:
    """A number, or a pair (price, standard error). A named pair, such as (price, delta), must say that it is one."""
    if not (isinstance(answer, tuple) and len(answer) == 2):
        return Answer(_exact(answer, answer))
    name = getattr(answer, "_fields", ("price", "stderr"))[1]
    price, stderr = (_exact(part, answer) for part in answer)
    if stderr < 0 or (read_heading(name).role != "stderr" and name not in ("error", "err")):
        raise PricerError(f"the pricer returned {repr(answer)[:60]}, but a pair must be (price, standard error)")
    return Answer(price, stderr)


def _exact(number: Any, answer: object) -> Fraction:
    """A float means its shortest decimal form; Decimal, Fraction, mpmath and text keep all their digits."""
    number = number.value if isinstance(number, Result) else number
    if getattr(number, "size", None) == 1 and hasattr(number, "item"):
        number = number.item()
    if hasattr(number, "_mpf_") and math.isfinite(number):
        sign, mantissa, exponent, _ = number._mpf_
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    if hasattr(number, "__float__") and not isinstance(number, int | Fraction | Decimal):
        with suppress(TypeError, ValueError):
            number = float(number)
    try:
        return read_number("price", number)
    except InputError:
        raise PricerError(f"the pricer returned {repr(answer)[:60]}, not a finite number") from None


def describe(error: BaseException) -> str:
    """An exception on one line, with the last place in the user's own code through which it passed."""
    message = " ".join(str(error).split())[:200]
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith((_OWN, "<frozen"))]
    frames = [frame for frame in frames if not frame.filename.startswith(_LIBRARIES)] or frames
    place = f" ({_shortest(frames[-1].filename)}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}{f': {message}' if message else ''}{place}"


def _shortest(path: str) -> str:
    return path.removeprefix(os.getcwd() + os.sep)
