"""Sizes held as natural logarithms, since doubles end at 1e-308."""

from __future__ import annotations

import math
from fractions import Fraction

LOG_2 = math.log(2)


def log_sum(*logarithms: float) -> float:
    """ln Σ exp(logarithms)."""
    top = max(logarithms) if logarithms else -math.inf
    if len(logarithms) == 1 or not math.isfinite(top):
        return top
    return top + math.log(sum([math.exp(x - top) for x in logarithms]))


def log_fraction(number: Fraction | int) -> float:
    """ln of a positive fraction of any size, to full relative accuracy also near 1."""
    top, bottom = number.as_integer_ratio()
    if abs(top.bit_length() - bottom.bit_length()) > 1000:
        return math.log(top) - math.log(bottom)
    return math.log1p((top - bottom) / bottom) if 2 * top > bottom else math.log(top / bottom)
