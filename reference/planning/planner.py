"""From problems and an aim to a plan, for one method. docs/methods.md lists the steps."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from reference.arithmetic import DOUBLES
from reference.arithmetic.logarithms import LOG_2, log_sum
from reference.errors import AccuracyError, within_doubles
from reference.planning.aim import Aim
from reference.planning.contour_choice import choose_contours
from reference.planning.cost import Work, predict_seconds
from reference.planning.guard import SampledGuard
from reference.planning.integrands import EUROPEAN, OUTER, Integrands
from reference.planning.majorants import Densities, Majorants
from reference.planning.method import Method, P
from reference.planning.plan import Counts, Plan, log_error_of
from reference.planning.precision import precision_for
from reference.planning.samples import NEGLIGIBLE, Tails
from reference.planning.transform import Transform
from reference.quadrature.inversion import Circle, Hyperbola
from reference.quadrature.steps import log_trapezoid_error, recommended_step
from reference.reducing.spans import UPPER
from reference.result import BudgetLine

LOG_DOUBLE_ROUNDOFF = -53 * LOG_2
#: Shares of the tolerance: for the common step in ξ; for each of up to four tails; for each of the inversion's two
#: errors. They add up to 1, which is all that the error needs; how they are divided affects speed only.
_LOG_STEP_SHARE, _LOG_TAIL_SHARE, LOG_INVERSION_SHARE = math.log(0.44), math.log(0.07), math.log(0.14)
#: In doubles, the *allowance* is ln of the factor by which terms may exceed the result. It is what the tolerance
#: leaves above a typical rounding error of e^7 ulps, within these limits. The fast path measures its real rounding,
#: so these affect speed and the accuracy that is reached, and not whether the stated error holds.
_LOG_TYPICAL_ULPS, _LEAST_ALLOWANCE, _MOST_ALLOWANCE = 7.0, 1.5, 20.0
#: However loose the tolerance, contours are chosen as if for this ln(size/tolerance). Speed only.
_LEAST_LOG_RANGE = 6.0
#: The greatest y of a node. In doubles e^{2y} must not overflow; the other limit is one of cost.
_FARTHEST_IN_DOUBLES, _FARTHEST = 300.0, 5000.0
#: A grid keeps this far inside the end of a truncated contour, which is two samples.
_END_MARGIN = 0.5
#: A Hardy norm is taken this far in y beyond the grid's last node. The rest of the edge could be closed across the
#: strip there, where the integrand is already below the tolerance.
_NORM_MARGIN = 1.0


def make_plan(method: Method[P], problems: Sequence[P], aim: Aim) -> Plan[P]:
    """The plan by which `method` sums `problems`. In doubles, a tolerance below the rounding error is raised to it.

    Raises AccuracyError, with the reason, if the method cannot serve.
    """
    method = method.with_least_rounding() if aim.small_terms else method
    with within_doubles(), np.errstate(all="ignore"):
        return method.own_plan(problems, aim) or _plan(method, method.integrands(problems), aim)


def targets_for(integrands: Integrands, aim: Aim) -> tuple[float, float, float]:
    """ln of the tolerance that a plan aims at, the allowance, and ln(size/tolerance)."""
    log_scale, log_tolerance, allowance = integrands.log_scale, aim.log_tolerance, math.inf
    if aim.in_doubles:
        allowance = min(log_tolerance - log_scale - LOG_DOUBLE_ROUNDOFF - _LOG_TYPICAL_ULPS, _MOST_ALLOWANCE)
        if aim.small_terms or allowance < _LEAST_ALLOWANCE:
            # Rounding will need most of the tolerance.
            allowance, log_tolerance = _LEAST_ALLOWANCE, max(log_tolerance - 1, log_scale + LOG_DOUBLE_ROUNDOFF)
    return log_tolerance, allowance, max(log_scale - log_tolerance - _LOG_TAIL_SHARE, _LEAST_LOG_RANGE)


def _plan(method: Method, integrands: Integrands, aim: Aim) -> Plan:
    log_tolerance, allowance, log_range = targets_for(integrands, aim)
    densities = Densities(integrands, *choose_contours(integrands, log_range, allowance, aim))
    contours, majorants = densities.contours, method.majorants(densities)
    step, counts, budget = grids_for(method, densities, majorants, log_tolerance, aim)

    inversion: Circle | Hyperbola | None = None
    if method.inverter:
        # Grids that are beyond the limits for a single value of q are not worth a contour in q.
        predict_seconds(method, Work(integrands.problems, counts, 1), aim.engine, DOUBLES.bits)
        if aim.in_doubles:
            # Terms within e³ of the result's scale are usual; the inversion gets what larger ones leave. Speed only.
            allowance = max(allowance - max(majorants.log_size - integrands.log_scale - 3, 0), _LEAST_ALLOWANCE)
        else:
            allowance = method.inverter.share_of_range * log_range
        transform = Transform(integrands, contours, step, counts.factor, majorants.log_size)
        inversion, line = method.inverter.choose(transform, log_tolerance + LOG_INVERSION_SHARE, allowance, aim.grid)
        budget += (line,)

    precision = precision_for(densities, majorants, step, counts, inversion, aim)
    work = Work(integrands.problems, counts, inversion.evaluations if inversion else 0)
    seconds = predict_seconds(method, work, aim.engine, precision.bits)
    hardy_norm = log_sum(*(line.log_hardy_norm for line in budget[: len(integrands.integrals)]))
    log_error = log_sum(log_error_of(budget), precision.log_rounding)
    guard = SampledGuard(densities.samples.y, majorants.contour, hardy_norm, majorants.log_growth, log_error)
    problems, spans = integrands.problems, integrands.spans
    return Plan(method, problems, spans, contours, step, counts, inversion, budget, *precision, seconds, guard)


def grids_for(
    method: Method, densities: Densities, majorants: Majorants, log_tolerance: float, aim: Aim
) -> tuple[float, Counts, tuple[BudgetLine, ...]]:
    """The common step, each integral's node count, and their lines in the budget."""
    integrals, contours, samples = densities.integrands.integrals, densities.contours, densities.samples
    tails = Tails(samples, majorants.contour)
    needed = [tails.reach(row, log_tolerance + _LOG_TAIL_SHARE) if row in integrals else 0.0 for row in range(4)]
    reaches = method.lengths(densities.integrands, needed)
    farthest = _FARTHEST_IN_DOUBLES if aim.in_doubles else _FARTHEST
    if not all(reach <= farthest for reach in reaches) or max(reaches[OUTER:]) > densities.end - _END_MARGIN:
        raise AccuracyError(
            f"an integrand of the method {method.name} decays too slowly, or not at all: the walk's density is "
            "singular or nearly so at the strike or the barrier. Move them slightly, or ask for fewer digits"
            + (", or use the engine mpmath or arb" if aim.in_doubles else "")
        )

    within = samples.y <= [[reach + _NORM_MARGIN] for reach in reaches]
    norms = samples.integral(np.where(within, majorants.edges, NEGLIGIBLE)).tolist()
    total_norm = log_sum(*[norms[row] for row in integrals])
    if not total_norm < -NEGLIGIBLE / 2:
        raise AccuracyError(
            f"the integrands of the method {method.name} are astronomically large on their contours; move the most "
            "extreme parameter away from its limit"
        )
    step = aim.grid.step or recommended_step(total_norm, contours.half_width, log_tolerance + _LOG_STEP_SHARE)
    counts, budget = [0, 0, 0, 0], []
    for row, (name, sides) in sorted(integrals.items()):
        half = (aim.grid.nodes or 0) // 2 or max(math.ceil(reaches[row] / step), 1)
        if row != EUROPEAN and half * step > densities.end:
            raise AccuracyError("this grid reaches where the drift makes Φ grow; use fewer nodes, or the march")
        counts[row] = 2 * half
        contour = contours.describe("±" if len(sides) == 2 else "+" if UPPER in sides else "−")
        error = log_trapezoid_error(norms[row], contours.half_width, step)
        tail = tails.beyond(row, half * step)
        budget.append(BudgetLine(name, contour, step, 2 * half, contours.half_width, norms[row], error, tail))
    return step, Counts(*counts), tuple(budget)
