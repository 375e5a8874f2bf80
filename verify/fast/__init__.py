"""The fast path: the reference's plans, summed in doubles by code of its own, each with its rounding error."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from reference.arithmetic import Value
from reference.methods.corridor import CorridorMethod
from reference.methods.drift import DominantDrift
from reference.methods.european import Fourier
from reference.methods.exchange import CrossingMethod
from reference.methods.march import March, TermSheetMarch
from reference.methods.maximum import DensityOfMaximum
from reference.methods.spitzer import Spitzer
from reference.methods.wiener_hopf import WienerHopf
from reference.planning.method import Method, Report
from reference.planning.plan import Plan
from reference.valuing.summing import Sum
from verify.fast.corridor import corridor
from verify.fast.drift import dominant_drift
from verify.fast.european import european_parts, spitzer
from verify.fast.even_march import march_on_even_dates
from verify.fast.exchange import crossing
from verify.fast.march import march
from verify.fast.maximum import density_of_maximum
from verify.fast.nodes import UNIT_ROUNDOFF
from verify.fast.wiener_hopf import wiener_hopf

__all__ = ["sum_in_doubles"]

#: What the exponentials that underflow can add up to: they are below e^−600, and no weight exceeds 1e160.
_LEAST_ERROR = 1e-100

# Once glibc has freed one large block, it keeps blocks up to that size for reuse. Until then it hands the matrices of
# every valuation back to the system, and faulting them in again is about a sixth of a daily barrier's time.
np.empty(2**23, dtype=np.uint8)


def sum_in_doubles(plan: Plan, report: Report) -> list[Sum]:
    """E + I for each problem of the plan. A sum that overflows has an infinite rounding error."""
    with np.errstate(all="ignore"):
        values, noise = _SUMS[type(plan.method)](plan, report)
    return [
        Sum(value, math.log(error * UNIT_ROUNDOFF + _LEAST_ERROR))
        if math.isfinite(value + error)
        else Sum(0.0, math.inf)
        for value, error in zip(values.tolist(), noise.tolist(), strict=True)
    ]


#: For each kind of method: each problem's value, and its noise.
_SUMS: dict[type[Method], Callable[[Plan, Report], tuple[Value, Value]]] = {
    Fourier: european_parts,
    Spitzer: spitzer,
    March: march_on_even_dates,
    TermSheetMarch: march,
    WienerHopf: wiener_hopf,
    DensityOfMaximum: density_of_maximum,
    CrossingMethod: crossing,
    CorridorMethod: corridor,
    DominantDrift: dominant_drift,
}
