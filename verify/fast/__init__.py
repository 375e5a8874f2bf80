"""The fast path: the reference's plans, summed in doubles by code of its own, each with its rounding error."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from reference.arithmetic import Value
from reference.exchange.planning import CrossingPlan
from reference.planning.plan import Plan
from reference.valuing.summing import Sum
from verify.fast.european import european_parts, spitzer
from verify.fast.exchange import crossing
from verify.fast.march import march
from verify.fast.wiener_hopf import wiener_hopf

__all__ = ["sum_in_doubles"]

_UNIT_ROUNDOFF = 2.0**-53


def sum_in_doubles(plan: Plan, report: Callable[[float], None]) -> list[Sum]:
    """E + I for each problem of the plan. A sum that overflows has an infinite rounding error."""
    with np.errstate(all="ignore"):
        values, noise = _sums(plan, report)
    return [
        Sum(value, math.log(error * _UNIT_ROUNDOFF + 1e-300)) if math.isfinite(value + error) else Sum(0.0, math.inf)
        for value, error in zip(values.tolist(), noise.tolist(), strict=True)
    ]


def _sums(plan: Plan, report: Callable[[float], None]) -> tuple[Value, Value]:
    if isinstance(plan, CrossingPlan):
        return crossing(plan)
    values, noise = spitzer(plan) if plan.method == "spitzer" else european_parts(plan)
    if plan.method in ("spitzer", "fourier"):
        return values, noise
    knock_ins, more_noise = march(plan, report) if plan.method == "march" else wiener_hopf(plan)
    return values + knock_ins, noise + more_noise
