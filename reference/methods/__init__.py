"""The sums, in mpmath or Arb. They choose nothing: each takes a plan, and returns one value per problem."""

from __future__ import annotations

from collections.abc import Callable

from reference.arithmetic import Multiprecision, Value
from reference.methods.european import european_parts
from reference.methods.march import march
from reference.methods.spitzer import spitzer
from reference.methods.wiener_hopf import moment_of_maximum, wiener_hopf
from reference.planning.plan import Plan

__all__ = ["sum_plan"]


def sum_plan(ar: Multiprecision, plan: Plan, report: Callable[[float], None]) -> list[Value]:
    """E + I for each problem of the plan. `report` is told the share of the work that is done."""
    if plan.method == "spitzer":
        return spitzer(ar, plan, report)
    if plan.inversion and not plan.counts.outer:
        return moment_of_maximum(ar, plan, report)
    europeans = european_parts(ar, plan)
    if plan.method == "fourier":
        return europeans
    knock_ins = (march if plan.method == "march" else wiener_hopf)(ar, plan, report)
    return [european + knock_in for european, knock_in in zip(europeans, knock_ins, strict=True)]
