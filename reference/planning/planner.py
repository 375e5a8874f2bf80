"""From problems and a tolerance to a plan, for one method."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reference.errors import AccuracyError
from reference.planning.contour_choice import choose_contours
from reference.planning.cost import predict_seconds
from reference.planning.envelopes import Envelope
from reference.planning.integrands import WIENER_HOPF, Integrands, integrands_of
from reference.planning.inversion_choice import choose_circle, choose_hyperbola
from reference.planning.majorants import EUROPEAN, FACTOR, INNER, OUTER, Majorants, majorants_of
from reference.planning.plan import Counts, Plan, log_sum
from reference.planning.samples import NEGLIGIBLE, Samples, Tails, samples_for
from reference.planning.transform import Transform
from reference.quadrature.contours import Contours
from reference.quadrature.inversion import Circle, Hyperbola
from reference.quadrature.steps import log_trapezoid_error, recommended_step
from reference.reducing.problem import Problem
from reference.reducing.spans import LOWER, UPPER
from reference.request import Grid
from reference.result import BudgetLine

LOG_DOUBLE_ROUNDOFF = -53 * math.log(2)
#: Shares of the tolerance: for the common step in ξ; for each of up to four tails; for each of the inversion's two.
_LOG_STEP_SHARE, _LOG_TAIL_SHARE, _LOG_INVERSION_SHARE = math.log(0.44), math.log(0.07), math.log(0.14)
_LEAST_ALLOWANCE = 1.5
_FARTHEST = {"double": 300.0, "mpmath": 5000.0, "arb": 5000.0}
_GUARD_BITS = 14
_NO_GRID = Grid()


def make_plan(
    problems: Sequence[Problem],
    method: str,
    engine: str,
    log_tolerance: float,
    grid: Grid | None = None,
    alternative: bool = False,
    careful: bool = False,
) -> Plan:
    """A plan whose budget is within e^log_tolerance, unless `grid` overrides it. The problems share one walk.

    In doubles, a tolerance below the rounding error is raised to it. If `alternative`, the contours differ from the
    usual ones. If `careful`, a plan in doubles spends nodes to keep its terms small, as it does near the rounding
    error anyway. Raises AccuracyError, with the reason, if the method cannot serve.
    """
    with np.errstate(all="ignore"):
        integrands = integrands_of(problems, method)
    # The fast path keeps the outer integral, which costs it little and makes it a second formula.
    if method in WIENER_HOPF and engine != "double" and all(problem.is_moment_of_maximum for problem in problems):
        integrands = replace(integrands, factors_only=True)
    return plan_integrands(integrands, engine, log_tolerance, grid, alternative, careful)


@np.errstate(all="ignore")
def plan_integrands(
    integrands: Integrands, engine: str, log_tolerance: float, grid: Grid | None, alternative: bool, careful: bool
) -> Plan:
    """`make_plan`, for any integrands that these envelopes bound."""
    grid = grid or _NO_GRID
    samples = samples_for(integrands.walk.model.resolution)
    log_scale = _log_scale(integrands)
    # ln of the factor by which the terms may exceed the result before rounding spoils it.
    allowance = math.inf
    if engine == "double":
        allowance = min(log_tolerance - log_scale - LOG_DOUBLE_ROUNDOFF - 7, 20.0)
        if careful or allowance < _LEAST_ALLOWANCE:
            # Rounding will need most of the tolerance.
            allowance, log_tolerance = _LEAST_ALLOWANCE, max(log_tolerance - 1, log_scale + LOG_DOUBLE_ROUNDOFF)
    log_range = max(log_scale - log_tolerance - _LOG_TAIL_SHARE, 6.0)

    on_contours = min(allowance / 2 + 0.25, 0.25 * log_range)
    contours, points = choose_contours(integrands, samples, log_range, on_contours, alternative)
    majorants = majorants_of(integrands, contours, points, samples)
    step, counts, budget = _grids(integrands, contours, majorants, samples, log_tolerance, grid, _FARTHEST[engine])

    inversion: Circle | Hyperbola | None = None
    if integrands.method in WIENER_HOPF:
        if engine == "double":
            allowance = max(allowance - max(majorants.log_size - log_scale - 3, 0), _LEAST_ALLOWANCE)
        elif integrands.method == "sinh":
            allowance = 0.3 * log_range
        transform = Transform(integrands, contours, step, counts.factor, majorants.log_size)
        choose = choose_hyperbola if integrands.method == "sinh" else choose_circle
        inversion, line = choose(transform, log_tolerance + _LOG_INVERSION_SHARE, allowance, grid)
        budget.append(line)

    log_noise = _log_noise(integrands, contours, majorants, samples, step, counts, inversion)
    bits = 53 if engine == "double" else max(64, math.ceil((log_noise - log_tolerance) / math.log(2)) + _GUARD_BITS)
    seconds = predict_seconds(integrands, counts, inversion.evaluations if inversion else 0, engine, bits)
    return Plan(
        integrands.method,
        integrands.problems,
        integrands.spans,
        contours,
        step,
        counts,
        inversion,
        tuple(budget),
        bits,
        log_noise - bits * math.log(2),
        seconds,
    )


def _log_scale(integrands: Integrands) -> float:
    """ln of the size of the result, roughly: the largest coefficients."""

    def largest(envelopes: list[Envelope]) -> float:
        return math.log(max((max(envelope.coefficients) for envelope in envelopes), default=0.0) + 1e-300)

    return max(largest(integrands.european), largest(integrands.start) + largest(integrands.payoff))


def _grids(
    integrands: Integrands,
    contours: Contours,
    majorants: Majorants,
    samples: Samples,
    log_tolerance: float,
    grid: Grid,
    farthest: float,
) -> tuple[float, Counts, list[BudgetLine]]:
    """The common step, each integral's node count, and their lines in the budget."""
    sides = {
        EUROPEAN: {envelope.side for envelope in integrands.european},
        OUTER: {envelope.side for envelope in integrands.start},
        INNER: {UPPER} if integrands.shifted_payoff else set(),
        FACTOR: {UPPER, LOWER} if integrands.shifted_payoff else {UPPER},
    }
    used = [row for row in sides if sides[row] and (row != FACTOR or integrands.method in WIENER_HOPF)]
    used = [FACTOR] if integrands.factors_only else used
    tails = Tails(samples, majorants.contour)
    reaches = [tails.reach(row, log_tolerance + _LOG_TAIL_SHARE) if row in used else 0.0 for row in sides]
    if integrands.method == "march":
        # The march holds M_k on L⁺ at its own nodes only.
        reaches[INNER] = max(reaches[INNER], reaches[OUTER] if UPPER in sides[OUTER] else 0.0)
    elif FACTOR in used:
        reaches[FACTOR] = max(reaches[OUTER:])
    if not max(reaches) <= farthest or max(reaches[OUTER:]) > majorants.cut - 0.5:
        raise AccuracyError(
            f"an integrand of the method {integrands.method} decays too slowly, or not at all: the walk's density is "
            "singular or nearly so at the strike or the barrier. Move them slightly, or ask for fewer digits"
            + (", or use the engine mpmath or arb" if farthest == _FARTHEST["double"] else "")
        )

    within = samples.y[None, :] <= np.array(reaches)[:, None] + 1
    norms = samples.integral(np.where(within, majorants.edges, NEGLIGIBLE)).tolist()
    total_norm = log_sum(*(norms[row] for row in used))
    step = grid.step or recommended_step(total_norm, contours.half_width, log_tolerance + _LOG_STEP_SHARE)
    counts, budget = [0, 0, 0, 0], []
    for row in used:
        half = (grid.nodes or 0) // 2 or max(math.ceil(reaches[row] / step), 1)
        if row != EUROPEAN and half * step > majorants.cut:
            raise AccuracyError("this grid reaches where the drift makes Φ grow; use fewer nodes, or the march")
        counts[row] = 2 * half
        contour = contours.describe("±" if len(sides[row]) == 2 else "+" if UPPER in sides[row] else "−")
        error = log_trapezoid_error(norms[row], contours.half_width, step)
        tail = tails.beyond(row, half * step)
        name = _NAMES[integrands.method == "march"][row]
        budget.append(BudgetLine(name, contour, step, 2 * half, contours.half_width, norms[row], error, tail))
    return step, Counts(*counts), budget


_NAMES = {False: ("european", "outer", "inner", "factors"), True: ("european", "outer", "principal values")}


def _log_noise(
    integrands: Integrands,
    contours: Contours,
    majorants: Majorants,
    samples: Samples,
    step: float,
    counts: Counts,
    inversion: Circle | Hyperbola | None,
) -> float:
    """ln of the rounding error over the unit roundoff: Σ|terms|, times what magnifies the error of a term."""
    walk = integrands.walk
    within = samples.y <= counts.european * step / 2 + 1
    total = float(samples.integral(np.where(within, majorants.contour[EUROPEAN], NEGLIGIBLE)))
    if integrands.start:
        # A fixed-point sum errs by its length; 1 − qΦ loses a factor n, and each date of the march adds its error.
        magnification = max(majorants.log_growth, inversion.log_magnification if inversion else 0.0)
        knock_in = log_sum(majorants.log_size, majorants.log_reach_of_noise) + math.log(max(counts))
        total = log_sum(total, knock_in + magnification)
    total += 2 * math.log(1000 if walk.monitoring.is_continuous else walk.even_dates.count)
    # An exponent errs in proportion to its summands, which the drift and the shift may cancel.
    reach = step / 2 * max(counts.european, counts.outer if integrands.method == "march" else 0)
    travel = walk.drift_parts * float(walk.maturity) * contours.scale
    total += log_sum(math.log(1000), math.log(travel) + reach if travel else -math.inf)
    return total if walk.model.stable_in_doubles else total + 64 * math.log(2)
