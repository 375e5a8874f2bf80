"""The error of the infinite trapezoid rule, and the step that it recommends."""

from __future__ import annotations

import math


def log_trapezoid_error(log_norm: float, half_width: float, step: float) -> float:
    """ln of H·e^{−2πd/ζ}/(1 − e^{−2πd/ζ}), for an integrand with Hardy norm H on the strip |Im y| < d."""
    decay = 2 * math.pi * half_width / step
    return log_norm - decay - math.log(-math.expm1(-decay))


def recommended_step(log_norm: float, half_width: float, log_tolerance: float) -> float:
    """ζ = 2πd/ln(1 + H/ε), and never so long that the bound stops being small beside H."""
    return short_step(2 * math.pi * half_width / (max(log_norm - log_tolerance, 6.0) + 0.01))


def short_step(step: float) -> float:
    """`step` rounded down to eight bits, so that the nodes, its multiples, are exact in doubles."""
    mantissa, exponent = math.frexp(step)
    return math.ldexp(math.floor(mantissa * 256), exponent - 8)
