"""The contour of the Z-inversion, and its line in the budget. All of s is in units of 1/T.

A line of the budget is computed for whatever contour comes out, so a number that only shapes it affects speed only.
Those that enter the line itself are named.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from reference.arithmetic import Value
from reference.arithmetic.logarithms import log_sum
from reference.errors import AccuracyError, InputError
from reference.planning.transform import Transform
from reference.quadrature.inversion import Circle, Hyperbola
from reference.quadrature.steps import log_trapezoid_error, short_step
from reference.reducing.walk import Walk
from reference.request import Grid
from reference.result import BudgetLine

#: The least distance from the spectrum to the strip. |Ṽ| ≲ size/|s| then holds with a factor of about 3, which the
#: Hardy norm counts.
_CLEARANCE = 0.3
#: A point of the spectrum is taken to lie this much higher, which covers the curve between two nodes.
_HEIGHT_MARGIN = 1.02
#: On the circle, |V_m| ≤ size·e^{growth·m/n}·(1 + m/n) for an accruing sum. Derived: the first alias has m/n ≤ 3
#: unless its weight is far below the tolerance.
_LOG_ACCRUAL = math.log(4)
#: ∫|ds|/|s| along an edge, until e^s has fallen, is at most this and the logarithm of the scale. Fitted: it is about
#: 1/_CLEARANCE, and the sweep finds no inversion that errs by more than this states.
_EDGE_LENGTH = 3.0
#: The arc that closes the contour gives at most e to this power times |e^s| there. Derived: |Ṽ| ≲ size/|s| over a
#: length of at most 2|s|.
_LOG_ARC = 1.0
#: Speed only.
_MOST_CORNERS = 1000
#: The candidates for the hyperbola: the angle of the strip's inner edge, and the scale. Speed only.
_OPENINGS = np.array([1.5, 1.38, 1.25, 1.1, 0.95, 0.8, 0.68, 0.55, 0.42, 0.3, 0.2, 0.13, 0.08, 0.04, 0.02])
_SCALES = 1.7 ** np.arange(16)
#: The contour's angle, as a share of the inner edge's. A larger share narrows the strip but lowers the floor.
_SHARES = np.array([0.5, 0.6, 0.72, 0.84, 0.92])
#: Beyond this ln(size/tolerance), nodes are dear enough for a second search, at these steps between the best
#: candidate and its neighbours. Speed only.
_DEAR_RANGE, _FINER_STEPS = 45.0, np.arange(-4, 5) / 5


def choose_circle(
    transform: Transform, log_tolerance: float, allowance: float, grid: Grid
) -> tuple[Circle, BudgetLine]:
    """The fewest nodes whose aliasing is within the tolerance, if rounding may grow by e^allowance."""
    walk, points, log_size = transform.walk, transform.spectrum, transform.log_size
    dates = walk.even_dates.count
    if grid.z_step is not None:
        raise InputError("z_step", "is 2π/z_nodes on the circle; give z_nodes, or choose the method sinh")
    if grid.z_nodes is not None and not (grid.z_nodes > dates and grid.z_nodes % 2):
        raise InputError("z_nodes", f"must be odd on the circle, and greater than the {dates} dates")
    growth = max(float(points.real.max()), 0.0)
    log_norm = log_size + growth + _LOG_ACCRUAL
    needed = max(log_norm - log_tolerance, 3.0) + 0.1
    count = grid.z_nodes or max(dates + 1, math.ceil(dates * needed / allowance)) | 1
    margin = needed * dates / count
    if margin > allowance:
        margin = max(allowance, (needed + allowance) * dates / (count + dates))
    width, step = margin / dates, 2 * math.pi / count
    contour = f"|q| = exp(−{(growth + margin) / dates:.4g})"
    line = BudgetLine(
        "z-inversion", contour, step, count, width, log_norm, log_trapezoid_error(log_norm, width, step), -math.inf
    )
    return Circle(growth + margin, count), line


def choose_hyperbola(
    transform: Transform, log_tolerance: float, allowance: float, grid: Grid
) -> tuple[Hyperbola, BudgetLine]:
    """The hyperbola with the fewest nodes whose strip clears the spectrum.

    On discrete dates the contour must end within |Im s| ≤ πn, where it is closed by the circle |q| = Q. What that arc
    contributes, of order Q^−n, is the method's floor. It is counted in the truncation.
    """
    log_range = max(transform.log_size + 2 - log_tolerance, 3.0)
    cheapest = partial(_cheapest, transform, log_tolerance, log_range, allowance, grid)
    coarse = _OPENINGS, _SCALES, _SHARES
    hyperbola, log_norm, best = cheapest(*coarse)
    if log_range > _DEAR_RANGE:
        pairs = zip(best, coarse, strict=True)
        hyperbola, log_norm, _ = cheapest(*(np.interp(k + _FINER_STEPS, range(len(own)), own) for k, own in pairs))
    return hyperbola, _hyperbola_line(transform.walk, hyperbola, transform.log_size, log_norm)


def _cheapest(
    transform: Transform,
    log_tolerance: float,
    log_range: float,
    allowance: float,
    grid: Grid,
    openings: Value,
    scales: Value,
    shares: Value,
) -> tuple[Hyperbola, float, tuple[Value, ...]]:
    """The best of these candidates, ln of its Hardy norm, and its place among them."""
    walk, points, log_size = transform.walk, transform.spectrum, transform.log_size
    growth = float(points.real.max())
    # Points farther left than this cannot touch a candidate before its nodes end; `usable` checks that.
    horizon = -4 * (log_range + abs(growth)) - 100
    real, imag = _outline(points, horizon)

    # The strip's inner edge has the angle `opening`; its vertex is moved right until it clears every point.
    opening, scale = openings[:, None, None], scales[None, :, None]
    shift, angle = _clearing(opening, scale, real, imag), opening * shares
    if transform.fringe is not None:
        fringe = _outline(transform.fringe, horizon)
        shift = np.maximum(shift, _clearing(angle[..., None], scale[..., None], *fringe)[..., 0])
    width = opening - angle
    vertex = shift - scale * np.sin(angle)
    # e^s·Ṽ is largest at a vertex, or where the outer edge comes level with the spectrum.
    inner, outer = shift - scale * np.sin(opening), shift - scale * np.sin(angle - width)
    largest = np.logaddexp(inner, outer + transform.log_decay(outer, -log_range))
    log_norm = log_size + largest + np.log(_EDGE_LENGTH + np.log1p(scale))
    step = 2 * math.pi * width / np.maximum(log_norm - log_tolerance + 0.1, 3.0)
    end = np.maximum((shift + log_range) / (scale * np.sin(angle)), 1.0)
    count = np.arccosh(end) / step + 1
    last = np.arccosh(end) + 1.1 * step
    usable = shift - scale * np.sin(opening) * np.cosh(last) > horizon
    usable &= scale * np.sinh(last) * np.cos(angle - width) <= walk.monitoring.half_turn
    if not usable.any():
        raise AccuracyError(_floor_message(walk, log_size + _lowest_floor(walk, shift, scale, angle, width)))
    cost = np.where(usable, count * np.exp(np.clip(vertex - max(growth, 0.0) - allowance, 0, 200)), np.inf)
    best = np.unravel_index(int(cost.argmin()), cost.shape)

    def chosen(values: Value) -> float:
        return float(np.broadcast_to(values, cost.shape)[best])

    own_step = grid.z_step or short_step(min(chosen(step), 1.0))
    half = (grid.z_nodes or 0) // 2 or max(math.ceil(math.acosh(chosen(end)) / own_step), 1)
    hyperbola = Hyperbola(
        chosen(shift), chosen(scale), chosen(angle), chosen(width), own_step, 2 * half, chosen(vertex)
    )
    return hyperbola, chosen(log_norm), best


def _clearing(angle: Value, scale: Value, real: Value, imag: Value) -> Value:
    """The least shift with which the hyperbola of this angle and scale clears the points, along the last axis."""
    reach = np.sqrt((scale * np.sin(angle)) ** 2 + (imag * np.tan(angle)) ** 2)
    return (reach + real).max(axis=-1, keepdims=True) + _CLEARANCE


def _hyperbola_line(walk: Walk, contour: Hyperbola, log_size: float, log_norm: float) -> BudgetLine:
    reach = min(contour.evaluations * contour.step, 700.0)
    height = contour.scale * math.sinh(reach) * math.cos(contour.angle - contour.half_width)
    if height > walk.monitoring.half_turn:
        raise AccuracyError("this grid carries the sinh inversion more than once round q = 0; use fewer z_nodes")
    rate = contour.scale * math.sin(contour.angle)
    end = contour.shift - rate * math.cosh(reach)
    # The nodes left out, and the arc that closes the contour. Ṽ ≲ size/|s| on both.
    tail = end + math.log(1 + 1 / (math.sin(contour.angle) * max(rate * math.sinh(reach), 1e-3)))
    return BudgetLine(
        "z-inversion",
        f"sT = {contour.shift:.4g} + {contour.scale:.4g}i·sinh(y + {contour.angle:.4g}i)",
        contour.step,
        contour.count,
        contour.half_width,
        log_norm,
        log_trapezoid_error(log_norm, contour.half_width, contour.step),
        log_size + log_sum(tail, -math.inf if walk.monitoring.is_continuous else end + _LOG_ARC),
    )


def _outline(points: Value, horizon: float) -> tuple[Value, Value]:
    """Of the points right of the horizon, those higher than all to their right: no other can touch a hyperbola."""
    near = points[points.real > horizon]
    near = near[np.argsort(-near.real)]
    heights = np.maximum.accumulate(np.abs(near.imag) * _HEIGHT_MARGIN)
    rises = np.flatnonzero(np.diff(heights, prepend=-1.0))
    # A long outline is replaced by a staircase outside it: the first point's real part, and the last one's height.
    first = rises[:: 1 + len(rises) // _MOST_CORNERS]
    return near.real[first], heights[np.append(first[1:] - 1, len(near) - 1)]


def _lowest_floor(walk: Walk, shift: Value, scale: Value, angle: Value, width: Value) -> float:
    """ln Q^−n for the candidate that gets farthest before its strip has gone half round q = 0."""
    sinh = walk.monitoring.half_turn / (scale * np.cos(angle - width))
    return float((shift - scale * np.sin(angle) * np.hypot(1, sinh)).min()) + 2


def _floor_message(walk: Walk, log_floor: float) -> str:
    if walk.monitoring.is_continuous:
        return "no sinh contour in s clears the singularities of the Laplace transform; monitor on discrete dates"
    return (
        f"with {walk.even_dates.count} dates the sinh inversion has an error floor near "
        f"1e{log_floor / math.log(10):.0f}, where the singularities 1/Φ cross its contour; "
        "ask for fewer digits, or use the method trapezoid or auto"
    )


class Inverter(NamedTuple):
    """One of the paper's two Z-inversions, and how to `choose` its contour.

    In high precision its terms may exceed the result by this `share_of_range` of ln(size/tolerance). Speed only.
    """

    name: str
    choose: Callable[[Transform, float, float, Grid], tuple[Circle | Hyperbola, BudgetLine]]
    share_of_range: float
    needs_dates: bool


SINH = Inverter("sinh", choose_hyperbola, 0.3, needs_dates=False)
TRAPEZOID = Inverter("trapezoid", choose_circle, math.inf, needs_dates=True)
