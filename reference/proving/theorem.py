"""A plan's whole error: every bound, put together. Nothing here trusts the plan."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from flint import arb

from reference.arithmetic.arb import arb_precision, log_above
from reference.arithmetic.balls import BallArithmetic
from reference.methods.march import March
from reference.methods.maximum import MomentOfMaximum
from reference.planning.guard import Guard
from reference.planning.plan import Plan
from reference.proving.coverage import require_complete
from reference.proving.european import european_quadratures
from reference.proving.factors import AsSummed, FactorBounds, OnCircle, OutsideWedge
from reference.proving.inversion import HyperbolaBounds, NodeBounds, circle_bounds, near_circle
from reference.proving.march import MarchBounds
from reference.proving.moment import MomentBounds
from reference.proving.strips import Error, Quadrature, Strips
from reference.proving.wedge import wedge_around
from reference.proving.wiener_hopf import TransformBounds
from reference.quadrature.inversion import Circle, Hyperbola


class Theorem:
    """The errors of all plans that differ from `plan` only in their steps, their counts, their precision, and the
    shift and scale of their Z-inversion. It must be used inside `arb_precision`.

    `for_sums` bounds the transform where the errors of its sums are weighed, with the contours in ξ free to move in
    their strips: on the near circle, or under continuous monitoring at the hyperbola's nodes. `wedge` is what the
    Z-inversion's own strip must clear, with those contours fixed.
    """

    def __init__(self, plan: Plan) -> None:
        require_complete(plan)
        strips = self._strips = Strips(plan)
        self._factors_only = isinstance(plan.method, MomentOfMaximum)
        self._european = [] if self._factors_only else european_quadratures(strips, plan)
        self._march = MarchBounds(strips, plan) if isinstance(plan.method, March) else None
        self._sizes: dict[float, arb] = {}
        if (contour := plan.inversion) is None:
            return
        if isinstance(contour, Hyperbola) and plan.walk.monitoring.is_continuous:
            self.wedge = wedge_around(strips, plan, arb(contour.angle), whole_strips=True)
            self.for_sums = self._bounds(plan, OutsideWedge(strips, self.wedge))
        else:
            self.wedge = wedge_around(strips, plan, arb(0), whole_strips=True)
            self.for_sums = self._bounds(plan, OnCircle(strips, self.wedge))
        if isinstance(contour, Hyperbola):
            self.wedge = wedge_around(strips, plan, arb(contour.angle) + contour.half_width, whole_strips=False)

    def _bounds(self, plan: Plan, factors: FactorBounds) -> MomentBounds | TransformBounds:
        return (MomentBounds if self._factors_only else TransformBounds)(self._strips, plan, factors)

    def size(self, plan: Plan) -> arb:
        """A bound on the function that the Z-inversion inverts.

        On the hyperbola with discrete dates that is the transform as summed, since `for_sums` bounds the n-th
        coefficient of the difference. Otherwise it is the true transform.
        """
        if isinstance(plan.inversion, Circle):
            return self.for_sums.size
        if plan.step not in self._sizes:
            strips, wedge, continuous = self._strips, self.wedge, plan.walk.monitoring.is_continuous
            factors = OutsideWedge(strips, wedge) if continuous else AsSummed(strips, wedge, plan.step)
            self._sizes[plan.step] = self._bounds(plan, factors).size
        return self._sizes[plan.step]

    def inversion(self, plan: Plan) -> tuple[NodeBounds, Error]:
        contour, monitoring, near = plan.inversion, plan.walk.monitoring, self.for_sums.wedge
        if isinstance(contour, Hyperbola):
            nodes = (
                HyperbolaBounds(contour, monitoring, near).nodes() if monitoring.is_continuous else near_circle(near)
            )
            return nodes, HyperbolaBounds(contour, monitoring, self.wedge).error(self.size(plan))
        assert contour is not None
        return circle_bounds(contour, plan.walk.even_dates.count, self.wedge, self.size(plan))

    def integrals(self, plan: Plan) -> tuple[list[Quadrature], list[Error]]:
        """The integrals in ξ, and the error of the Z-inversion or of the march's midpoints, if there is one."""
        if plan.inversion is not None:
            assert self._factors_only == (not plan.counts.outer)
            nodes, error = self.inversion(plan)
            return self._european + self.for_sums.quadratures(plan, *nodes), [error]
        if self._march is None:
            return self._european, []
        return self._european + self._march.quadratures(plan), [self._march.rounding(plan)] * bool(plan.dropped_radius)

    def log_dropped_radius(self, plan: Plan, log_error: float) -> float:
        """ln of the radius that the march may drop on each date, at about this cost to the result."""
        assert self._march is not None
        return log_error - log_above(self._march.rounding(replace(plan, dropped_radius=Fraction(1))).truncation)

    def errors(self, plan: Plan) -> list[Error]:
        """Together they bound, for each problem, the distance from its value to the plan's sum in exact arithmetic."""
        require_complete(plan)
        quadratures, inversion = self.integrals(plan)
        return [quadrature.error(plan) for quadrature in quadratures] + inversion


def total_of(errors: list[Error]) -> arb:
    return sum((error.discretization + error.truncation for error in errors), arb(0))


def enclose_sums(plan: Plan, report: Callable[[float], None]) -> list[arb]:
    """Balls that hold the plan's sums in exact arithmetic. They are undefined if the precision is far too low."""
    with arb_precision(plan.bits):
        try:
            return [
                value.real
                for value in plan.method.sums(BallArithmetic(plan.bits), replace(plan, guard=Guard()), report)
            ]
        except (FloatingPointError, ZeroDivisionError):
            return [arb.nan()] * len(plan.problems)
