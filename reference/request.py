"""What is asked for besides the case: accuracy, engine, method and grade."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from reference.arithmetic.exact import Number, read_number
from reference.errors import InputError

ENGINES = ("mpmath", "arb", "double")
METHODS = ("auto", "sinh", "trapezoid", "march", "spitzer", "drift")
MAX_DIGITS = 1000
_LEAST_TOLERANCE = Fraction(1, 10**MAX_DIGITS)

#: Called as progress(done, total), both in predicted seconds; first with done = 0, as soon as the plan is made.
Progress: TypeAlias = Callable[[float, float], None]


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Steps and node counts of the user's own. The result then states the error that they earn, however large.

    `step` and `nodes` apply to the contours in ξ, `z_step` and `z_nodes` to the Z-inversion. Counts are of the whole
    contour, as the budget prints them. What is left out is planned as usual.
    """

    step: float | None = None
    nodes: int | None = None
    z_step: float | None = None
    z_nodes: int | None = None

    def __post_init__(self) -> None:
        for field in ("step", "z_step"):
            if (step := getattr(self, field)) is not None and not 1e-6 <= step <= 4:
                raise InputError(field, f"must lie between 1e-6 and 4, but is {step}")
        for field in ("nodes", "z_nodes"):
            if (count := getattr(self, field)) is not None and not (isinstance(count, int) and 2 <= count <= 10**8):
                raise InputError(field, f"must be a whole number from 2 to 100,000,000, but is {count}")


@dataclass(frozen=True)
class Request:
    """A checked request. Unless `strict`, a result may state more than `tolerance` where rounding forces it to."""

    tolerance: Fraction
    engine: str = "mpmath"
    method: str = "auto"
    strict: bool = True
    grid: Grid | None = None

    @cached_property
    def log_tolerance(self) -> float:
        return math.log(self.tolerance.numerator) - math.log(self.tolerance.denominator)


def read_request(
    digits: int | None = None,
    tol: Number | None = None,
    engine: str = "mpmath",
    method: str = "auto",
    grid: Grid | None = None,
) -> Request:
    """Check the options. With neither `digits` nor `tol`: 30 digits, or in doubles 12 or as near as rounding allows."""
    if engine not in ENGINES:
        raise InputError("engine", f"must be one of {', '.join(ENGINES)}, not {engine!r}")
    if method not in METHODS:
        raise InputError("method", f"must be one of {', '.join(METHODS)}, not {method!r}")
    if digits is not None and tol is not None:
        raise InputError("tol", "says the same as digits; give only one of them")
    if tol is not None:
        tolerance = read_number("tol", tol)
        if not _LEAST_TOLERANCE <= tolerance <= 10**60:
            raise InputError("tol", f"must be positive, from 1e-{MAX_DIGITS} to 1e60")
    elif digits is None:
        tolerance = Fraction(1, 10 ** (12 if engine == "double" else 30))
    elif isinstance(digits, int) and not isinstance(digits, bool) and 1 <= digits <= MAX_DIGITS:
        tolerance = Fraction(1, 10**digits)
    else:
        raise InputError("digits", f"must be a whole number from 1 to {MAX_DIGITS}, not {digits!r}")
    as_near_as_possible = engine == "double" and digits is None and tol is None
    return Request(tolerance, engine, method, strict=grid is None and not as_near_as_possible, grid=grid)
