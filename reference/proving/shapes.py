"""The contours on which to try a proof. They are chosen in doubles, and the theorem then checks them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.arithmetic.balls import Unproved
from reference.methods.march import March
from reference.planning.plan import Plan
from reference.quadrature.contours import Contours
from reference.quadrature.inversion import Hyperbola
from reference.reducing.problem import Problem

#: A strip reaches from (1 − _STRIP)·ω to (1 + _STRIP)·ω.
_STRIP = 0.92
#: Enclosures of Re ψ need it to be a fair share of |ψ|.
_SHARE_OF_CONE = 0.92
#: The march on even dates first tries this for both shares: its nodes cost more than the cruder bounds do.
_MARCH_SHARE = 0.97
#: No samples limit a proof's angle. So the march raises a steep one to the steepest, if ln|Φⁿ| gains little by that.
_STEEP, _STEEPEST, _MOST_GAIN = 1.3, 1.5, 3.0
#: Each attempt's share of the widest angle, and its guess at ln of how far the proved bounds exceed the transform.
_ATTEMPTS = ((1.0, 25.0), (0.9, 42.0), (0.7, 60.0), (0.4, 60.0))
_LADDER = 0.87 ** np.arange(16)
_OPENINGS = np.array([1.45, 1.35, 1.25, 1.15, 1.05, 0.95, 0.85, 0.75, 0.65, 0.55, 0.45, 0.35, 0.25, 0.16, 0.1, 0.05])
#: The hyperbola's angle, as a share of its inner edge's.
_SHARES = np.array([0.52, 0.6, 0.7, 0.8, 0.9])
_SCALES = 1.5 ** np.arange(18)
#: The least clearance of the hyperbola's strip, and of the hyperbola itself, from their wedges.
CLEARANCES = 1.25, 3.0


def shapes_for(plan: Plan, log_tolerance: float) -> Iterator[Plan]:
    """The plan on its own contours, or as near as a proof allows; then on narrower ones. A march starts wider."""
    own, cone = plan.contours, min(walk.model.cone for walk in plan.problems[0].walks)
    if isinstance(plan.method, March):
        yield replace(plan, contours=_widest_for_march(plan, _MARCH_SHARE * cone))
    widest = min(own.angle + own.half_width, _SHARE_OF_CONE * cone)
    for narrowing, log_crudeness in _ATTEMPTS:
        outer, inversion = widest * narrowing, plan.inversion
        if isinstance(inversion, Hyperbola):
            with np.errstate(all="ignore"):
                outer, inversion = _share_the_right_angle(plan, outer, max(-log_tolerance, 0) + log_crudeness)
        yield replace(plan, contours=_clear_of_poles(plan, outer, _STRIP), inversion=inversion)


def _widest_for_march(plan: Plan, most: float) -> Contours:
    outer, steepest = min(plan.contours.angle + plan.contours.half_width, most), min(_STEEPEST, most)
    if outer > _STEEP and _growth(plan, steepest) <= _growth(plan, outer) + _MOST_GAIN:
        outer = steepest
    return _clear_of_poles(plan, outer, _MARCH_SHARE)


def _growth(plan: Plan, angle: float) -> float:
    """An estimate of the greatest ln|Φⁿ| on the two lines at ±angle, but for the drift and the discount."""
    with np.errstate(all="ignore"):
        xi = _on_lines(plan, np.array(angle)) * (1j * plan.walk.sign)
        return float(-plan.walk.model.exponent(DOUBLES, xi).real.min() * float(plan.walk.maturity))


def _on_lines(plan: Plan, angle: Value) -> Value:
    """Points z of the two lines at ±angle, along a new last axis."""
    y = np.concatenate([np.arange(0, 10, max(plan.walk.model.resolution, 0.05)), np.arange(10, 40, 2)])
    u = np.concatenate([y + 1j * angle[..., None], y - 1j * angle[..., None]], axis=-1)
    return plan.contours.centre - 1j * plan.contours.scale * np.sinh(u)


def _clear_of_poles(plan: Plan, outer: float, strip: float) -> Contours:
    """Contours whose strips reach about the angle `outer`, with no pole close to a contour or an edge."""
    own = plan.contours
    # A term sheet's contours pass above all its poles.
    canonical = (problem for problem in plan.problems if isinstance(problem, Problem))
    terms = [term for problem in canonical for term in (*problem.european, *problem.start, *problem.payoff)]
    depths = {(own.centre - pole) / own.scale for term in terms for pole in term.poles}
    poles = [math.asin(depth) for depth in depths if 0 < depth < 1]
    angle = outer / (1 + strip)
    while any(abs(pole / (angle * line) - 1) < 0.01 for pole in poles for line in (1 - strip, 1, 1 + strip)):
        angle *= 0.975
    return Contours(own.centre, own.scale, angle, strip * angle)


def _share_the_right_angle(plan: Plan, widest: float, log_range: float) -> tuple[float, Hyperbola]:
    """The outer angle in ξ, and the hyperbola's shape, that need the fewest nodes together.

    The contours in ξ must clear the hyperbola's strip; under continuous monitoring, their strips must clear it too.
    """
    dates = 0 if plan.walk.monitoring.is_continuous else plan.walk.even_dates.count
    outer = (widest * _LADDER)[:, None, None, None]
    opening, share, scale = _OPENINGS[:, None, None], _SHARES[:, None], _SCALES
    angle, width = opening * share, opening * (1 - share)
    shift = _apex(plan, outer / (1 + _STRIP), opening) + scale * np.sin(opening) + CLEARANCES[0] / np.cos(opening)
    if dates:
        growth = _apex(plan, outer, np.zeros(1))
    else:
        shift = np.maximum(shift, _apex(plan, outer, angle) + scale * np.sin(angle) + CLEARANCES[1] / np.cos(angle))
        growth = shift - scale * np.sin(angle)
    step = 2 * math.pi * width / np.maximum(log_range + shift - scale * np.sin(angle - width), 3.0)
    needed = log_range / (1 - 5 / dates) if dates and dates > 5 else log_range
    reach = np.arccosh(np.maximum((shift + needed + 10) / (scale * np.sin(angle)), 1.0)) + step
    magnification = np.maximum(shift - scale * np.sin(angle), 0.0)
    cost = reach / step * np.maximum(log_range + growth, 3.0) ** 1.5 / outer * (1 + magnification / 400)
    if dates:
        cost[~(scale * np.sinh(reach) * np.cos(angle - width) < math.pi * dates)] = np.inf
    cost[~(magnification + growth < 20 * log_range)] = np.inf
    best = np.unravel_index(int(cost.argmin()), cost.shape)
    if not np.isfinite(cost[best]):
        raise Unproved(
            "no sinh contour in s clears the points where 1 − qΦ vanishes"
            + (f" within one turn round q = 0; {dates} dates need the method trapezoid" if dates else "")
        )
    shape = [float(np.broadcast_to(x, cost.shape)[best]) for x in (outer, shift, scale, angle, width, step, reach)]
    count = 2 * math.ceil(shape[6] / shape[5])
    return shape[0], Hyperbola(shape[1], shape[2], shape[3], shape[4], shape[5], count, 0.0)


def _apex(plan: Plan, angle: Value, opening: Value) -> Value:
    """An estimate of the apex of the wedge with this opening, for the two lines at ±angle, with a margin."""
    walk = plan.walk
    p = walk.exponent(DOUBLES, _on_lines(plan, angle)) * float(walk.maturity)
    apex = (np.tan(opening)[..., None] * np.abs(p.imag) + 0.08 * np.abs(p.real) - p.real).max(axis=-1)
    return np.where(walk.model.order * angle + opening < math.pi / 2 - 0.06, apex, np.inf)
