"""Steps, counts and precision for a proof, read off the proved bounds. A poor choice can only widen the ball."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from flint import arb

from reference.arithmetic.arb import log_above
from reference.arithmetic.balls import Unproved, require
from reference.arithmetic.logarithms import LOG_2, log_fraction
from reference.errors import AccuracyError
from reference.methods.march import March
from reference.methods.spitzer import Spitzer
from reference.planning.cost import Work, predict_seconds
from reference.planning.plan import Counts, Plan
from reference.proving.shapes import CLEARANCES, shapes_for
from reference.proving.strips import Error, Quadrature
from reference.proving.theorem import Theorem, total_of
from reference.quadrature.inversion import Circle, Hyperbola
from reference.quadrature.steps import recommended_step, short_step
from reference.request import Grid

#: The tolerance is shared by the discretization and the truncation of five integrals, with some to spare.
_LOG_SHARES = math.log(14)
_PASSES = 8
_MOST_NODES = 2_000_000
#: Seconds that planning another proof could not win back.
_NOT_WORTH_COMPARING = 0.2
#: What carrying radii adds to the time of a sum.
_BALL_COST = 1.2
#: With too few, the march keeps its radii and is run again. Speed only.
_MARCH_GUARD_BITS = 29


def proof_plan(plans: Iterable[Plan], log_tolerance: float, grid: Grid) -> tuple[Plan, list[Error]]:
    """The unproved plan that is cheapest to prove, adapted, with its proved errors.

    They are within the tolerance unless `grid` overrides the plan. Raises Unproved with the first failure's reason.
    """

    def likely_seconds(seed: Plan) -> float:
        return seed.seconds * _likely_cost(seed, log_tolerance)

    proofs: list[tuple[Plan, list[Error]]] = []
    failures: list[Unproved] = []
    for seed in sorted(plans, key=likely_seconds):
        if any(plan.seconds < 1.5 * likely_seconds(seed) + _NOT_WORTH_COMPARING for plan, _ in proofs):
            break
        try:
            proofs.append(_adapted(seed, log_tolerance, grid))
        except Unproved as failure:
            failures.append(failure)
    if not proofs:
        raise failures[0]
    return min(proofs, key=lambda proof: proof[0].seconds)


def _adapted(seed: Plan, log_tolerance: float, grid: Grid) -> tuple[Plan, list[Error]]:
    """The seed on the first of its shapes for which the theorem holds."""
    failures = []
    for shape in shapes_for(seed, log_tolerance):
        try:
            plan, errors = _sized(shape, log_tolerance, grid)
        except Unproved as failure:
            failures.append(failure)
        else:
            return _with_precision(plan, seed, errors), errors
    raise failures[0]


def _likely_cost(plan: Plan, log_tolerance: float) -> float:
    """A guess at what a proof costs over the unproved run."""
    if isinstance(plan.method, March):
        return 2 * (1 + 15 / max(-log_tolerance, 10))
    if plan.inversion is None:
        return 1.5
    return math.inf if plan.walk.drift_dominates else 2.5 if isinstance(plan.inversion, Hyperbola) else 1.5


def _sized(plan: Plan, log_tolerance: float, grid: Grid) -> tuple[Plan, list[Error]]:
    """Each bound depends a little on the other integrals' grids, so the sizes are found in a few passes."""
    theorem, share = Theorem(plan), log_tolerance - _LOG_SHARES
    if isinstance(plan.inversion, Circle):
        plan = replace(plan, inversion=_circle(theorem, plan, plan.inversion, share))
    elif isinstance(plan.inversion, Hyperbola):
        plan = replace(plan, inversion=_hyperbola(theorem, plan, plan.inversion, share, grid))
    quadratures, inversion = theorem.integrals(plan)
    for done in range(_PASSES):
        plan = resized(plan, quadratures, share - max(done - 1, 0), grid)
        if isinstance(plan.method, March) and plan.walk.even_dates.count > 2:
            log_radius = theorem.log_dropped_radius(plan, share)
            require(abs(log_radius) < 1e5, "the march magnifies its errors by a moderate factor")
            plan = replace(plan, dropped_radius=Fraction(2) ** math.floor(log_radius / LOG_2))
        quadratures, inversion = theorem.integrals(plan)
        errors = [quadrature.error(plan) for quadrature in quadratures] + inversion
        if (done and grid != Grid()) or log_above(total_of(errors)) <= log_tolerance:
            return plan, errors
    raise Unproved("the proved bounds do not fall below the tolerance on any grid that was tried")


def resized(plan: Plan, quadratures: list[Quadrature], share: float, grid: Grid) -> Plan:
    """The plan with the step and the counts at which each of the quadratures' errors is within e^share."""
    allowances = [_log_allowance(quadrature, share) for quadrature in quadratures]
    width = plan.contours.half_width
    steps = (
        recommended_step(log_above(quadrature.hardy_norm), width, allowance) / quadrature.stride
        for quadrature, allowance in zip(quadratures, allowances, strict=True)
    )
    step = grid.step or min(steps, default=plan.step)
    require(step > 0, "the integrands are bounded on the edges of their strips")
    counts = {slot: min(count, 2) for slot, count in plan.counts._asdict().items()}
    for quadrature, allowance in zip(quadratures, allowances, strict=True):
        target = arb(allowance).exp() / len(quadrature.integrands)
        reach = max(own.contour.reach(step * quadrature.stride, target) for own in quadrature.integrands)
        require(reach / step < _MOST_NODES, "every integrand decays fast enough for a grid that fits in memory")
        half = (grid.nodes or 0) // 2 or math.floor(reach / step) + 1
        counts[quadrature.slot] = max(counts[quadrature.slot], 2 * half)
    return replace(plan, step=step, counts=Counts(**counts))


def _log_allowance(quadrature: Quadrature, share: float) -> float:
    """ln of an error in the quadrature that, carried outward, stays within the share."""
    linear = log_above(quadrature.carry(arb(0))) + 0.1
    allowance, retreat = share - linear, 1.0
    require(allowance > -math.inf, "the integrands are bounded on their contours")
    while not log_above(quadrature.carry(2 * arb(allowance).exp())) <= share - allowance:
        require(retreat < 1e5, "the Wiener–Hopf factors can be computed as far as the contours reach")
        allowance, retreat = allowance - retreat, retreat * 1.3
    return allowance


def _circle(theorem: Theorem, plan: Plan, circle: Circle, share: float) -> Circle:
    """The same nodes, on the circle whose aliasing is within the share."""
    near = float(theorem.wedge.apex) + 1
    needed = max(log_above(theorem.size(plan)) + near - share, 3.0) + 0.1
    require(needed < 1e5, "Φⁿ is of moderate size on the contours")
    return replace(circle, shift=near + needed * plan.walk.even_dates.count / circle.count)


def _hyperbola(theorem: Theorem, plan: Plan, contour: Hyperbola, share: float, grid: Grid) -> Hyperbola:
    """The same shape, moved to clear the proved wedges, with the step and the count that the proved bounds ask for."""
    wedges = [theorem.wedge, theorem.for_sums.wedge] if plan.walk.monitoring.is_continuous else [theorem.wedge]
    shift = max(
        float(wedge.apex + contour.scale * wedge.opening.sin() + clearance / wedge.opening.cos())
        for wedge, clearance in zip(wedges, CLEARANCES, strict=False)
    )
    fall = contour.scale * math.sin(contour.angle)
    require(shift - fall < 1e4, "Φⁿ is of moderate size on the contours")
    contour = replace(contour, shift=shift, log_magnification=shift - fall)
    log_size = log_above(theorem.size(plan))
    depth, log_norm = max(log_size - share, 3.0) + 6, log_size + shift + 6
    for _ in range(_PASSES):
        step = grid.z_step or short_step(min(recommended_step(log_norm, contour.half_width, share), 1.0))
        half = (grid.z_nodes or 0) // 2 or math.ceil(math.acosh(max((shift + depth) / fall, 1.01)) / step)
        require(half < _MOST_NODES, "the sinh inversion converges fast enough")
        contour = replace(contour, step=step, count=2 * half)
        line = theorem.inversion(replace(plan, inversion=contour))[1].line
        require(line.log_truncation < 1e5, "the integrand of the sinh inversion is of moderate size")
        needed = line.log_discretization + 2 * math.pi * contour.half_width / step
        if max(line.log_discretization, line.log_truncation) <= share and log_norm < needed + 3:
            break
        log_norm = needed + 0.7
        depth += max(line.log_truncation - share + 1, 0)
    return contour


def _with_precision(plan: Plan, seed: Plan, errors: list[Error]) -> Plan:
    """The plan with its bits, time and budget. Radii grow by √2 with each product, and by a sum's length."""
    bits = seed.bits
    if plan.inversion is not None and seed.inversion is not None:
        bits += max(math.ceil((plan.inversion.log_magnification - seed.inversion.log_magnification) / math.log(2)), 0)
    elif plan.dropped_radius:
        # A Cauchy sum's radius is some multiple of its length in units of its largest entry, here a payoff's.
        terms = (term for problem in plan.problems for term in problem.payoff)
        size = (
            max(abs(c) for term in terms for c in term.coefficients) / (plan.contours.scale * plan.contours.angle) ** 2
        )
        bits = max(bits, math.ceil((math.log(size) - log_fraction(plan.dropped_radius)) / LOG_2) + _MARCH_GUARD_BITS)
    elif isinstance(plan.method, Spitzer):
        bits += plan.walk.even_dates.count // 2
    return timed(replace(plan, bits=bits, budget=tuple(error.line for error in errors)))


def timed(plan: Plan) -> Plan:
    """The plan with its time in balls. Raises Unproved if that, or its memory, is beyond the limits."""
    evaluations = plan.inversion.evaluations if plan.inversion else 0
    try:
        seconds = predict_seconds(plan.method, Work(plan.problems, plan.counts, evaluations), "balls", plan.bits)
    except AccuracyError as failure:
        raise Unproved(str(failure)) from None
    return replace(plan, seconds=seconds * _BALL_COST)
