"""The inverse Z-transform of a user's function: V_n = (1/2πi) ∮ z^(−n−1)·Ṽ(z) dz."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from reference.arithmetic import Arithmetic, Value
from reference.arithmetic.logarithms import log_sum
from reference.errors import AccuracyError, InputError
from reference.formulas.estimate import Estimate, estimate
from reference.formulas.hardy import log_moduli
from reference.formulas.options import arithmetic_for
from reference.formulas.z_contours import ZCircle
from reference.formulas.z_plan import InversionPlan, plan_inverse_z
from reference.formulas.z_transform import ZTransform
from reference.quadrature.steps import log_trapezoid_error

#: Speed only: the longest sum that is begun, and the nodes that are held at once.
_MAX_SECONDS, _CHUNK = 600, 4096


@dataclass(frozen=True)
class Inversion(Estimate):
    """The claim that V_n lies within `error` of `value`. `plan` holds the budget of that error."""

    plan: InversionPlan


def inverse_z(transform: ZTransform | InversionPlan, n: int | None = None, **options: Any) -> Inversion:
    """Return V_n, from a transform, n and the options of `plan_inverse_z`; or from a plan alone.

    Raises AccuracyError before summing if that would take over ten minutes, and after it if the function's values
    contradict the domain given for it. Not every wrong domain shows in them.
    """
    if not isinstance(transform, InversionPlan):
        if n is None:
            raise InputError("n", "is missing; give the index of the coefficient")
        return inverse_z(plan_inverse_z(transform, n, **options))
    if n is not None or options:
        raise InputError("transform", "is a plan, which already holds n and the options; give it alone")
    plan = transform
    if plan.seconds > _MAX_SECONDS:
        raise AccuracyError(
            f"the method {plan.method} needs {plan.evaluations:,} values at {plan.bits:,} bits, beyond the limit of "
            "ten minutes; ask for fewer digits, or use the method sinh with an angle above π/2"
        )
    if plan.engine == "double" and plan.log_rounding > 600:
        raise AccuracyError("the terms of this sum overflow in doubles; use the engine mpmath")
    ar = arithmetic_for(plan.engine, plan.bits)
    with np.errstate(all="ignore"):
        total, residual = _sums(ar, plan)
    if not log_moduli(ar.array([residual]))[0] <= _log_residual_bound(plan):
        raise AccuracyError("the function is not analytic on all of the domain given; lower its radius or its angle")
    result = estimate(ar, total, plan.error)
    return Inversion(result.value, result.error, plan)


def _sums(ar: Arithmetic, plan: InversionPlan) -> tuple[Value, Value]:
    """Return 2·Re Σ_{j≥0} weight·Ṽ(z)·(1 − δ_j0/2), and a residual that nearly vanishes if Ṽ is analytic where stated.

    On the circle the residual is the rule for V₋₁ = 0, scaled by R^(−n−1). On a sinh contour it is the alternating
    sum, which is the change that doubling the step makes.
    """
    contour, totals, residuals = plan.contour, [], []
    for start in range(0, plan.evaluations, _CHUNK):
        indices = range(start, min(start + _CHUNK, plan.evaluations))
        if isinstance(contour, ZCircle):
            z, weights = contour.nodes(ar, plan.n, plan.budget.nodes, indices)
            test = z * (abs(weights[0]) / abs(z[0]))
        else:
            z, weights = contour.nodes(ar, plan.n, plan.budget.step, indices)
            test = weights * ar.array((-1) ** j for j in indices)
        values = plan.transform.at(ar, z)
        if not start:
            values[0] = values[0] / 2
        totals.append((values * weights).sum())
        residuals.append((values * test).sum())
    return ar.real(ar.array(totals).sum()) * 2, ar.real(ar.array(residuals).sum()) * 2


def _log_residual_bound(plan: InversionPlan) -> float:
    line = plan.budget
    if isinstance(plan.contour, ZCircle):
        aliasing = line.log_discretization + (plan.n + 1) * line.strip_half_width
    else:
        aliasing = log_trapezoid_error(line.log_hardy_norm, line.strip_half_width, 2 * line.step)
    return log_sum(aliasing, plan.log_error) + math.log(2)
