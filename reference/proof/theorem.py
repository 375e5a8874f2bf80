"""A plan's whole error: every bound, put together. Nothing here trusts the plan."""

from __future__ import annotations

from collections.abc import Callable

from flint import arb

from reference.arithmetic.arb import arb_precision
from reference.inversion import Circle, Hyperbola
from reference.methods import sum_plan
from reference.planning.plan import Plan
from reference.proof.balls import BallArithmetic
from reference.proof.european import european_quadratures
from reference.proof.factors import Factors, OnCircle, OutsideWedge
from reference.proof.inversion import HyperbolaBounds, Nodes, circle_bounds
from reference.proof.march import MarchBounds
from reference.proof.moment import MomentBounds
from reference.proof.strips import Error, Quadrature, Strips
from reference.proof.wedge import wedge_around
from reference.proof.wiener_hopf import TransformBounds


class Theorem:
    """The errors of all plans that differ from `plan` only in their steps, their counts, their precision, and the
    shift and scale of their Z-inversion. It must be used inside `arb_precision`.

    `at_nodes` bounds the transform where the Z-inversion evaluates it, with the contours in ξ free to move in their
    strips. `on_strip` bounds it on the Z-inversion's own strip, with those contours fixed.
    """

    def __init__(self, plan: Plan) -> None:
        strips = Strips(plan)
        self._factors_only = plan.inversion is not None and not plan.counts.outer
        self._european = [] if self._factors_only else european_quadratures(strips, plan)
        self._march = MarchBounds(strips, plan) if plan.method == "march" else None

        def bounds(kind: type[Factors], opening: arb, whole_strips: bool) -> MomentBounds | TransformBounds:
            factors = kind(strips, wedge_around(strips, plan, opening, whole_strips))
            return (MomentBounds if self._factors_only else TransformBounds)(strips, plan, factors)

        if isinstance(plan.inversion, Circle):
            self.at_nodes = self.on_strip = bounds(OnCircle, arb(0), whole_strips=True)
        elif isinstance(plan.inversion, Hyperbola):
            angle = arb(plan.inversion.angle)
            self.at_nodes = bounds(OutsideWedge, angle, whole_strips=True)
            self.on_strip = bounds(OutsideWedge, angle + plan.inversion.half_width, whole_strips=False)

    def inversion(self, plan: Plan) -> tuple[Nodes, Error]:
        contour, dates, size = plan.inversion, plan.walk.dates, self.on_strip.size
        if isinstance(contour, Hyperbola):
            nodes = HyperbolaBounds(contour, dates, self.at_nodes.wedge).nodes()
            return nodes, HyperbolaBounds(contour, dates, self.on_strip.wedge).error(size)
        assert contour is not None and dates is not None
        return circle_bounds(contour, dates, self.on_strip.wedge, size)

    def integrals(self, plan: Plan) -> tuple[list[Quadrature], list[Error]]:
        """The integrals in ξ, and the error of the Z-inversion if there is one."""
        if plan.inversion is not None:
            assert self._factors_only == (not plan.counts.outer)
            nodes, error = self.inversion(plan)
            return self._european + self.at_nodes.quadratures(plan, *nodes), [error]
        return self._european + (self._march.quadratures(plan) if self._march else []), []

    def errors(self, plan: Plan) -> list[Error]:
        """Together they bound, for each problem, the distance from its value to the plan's sum in exact arithmetic."""
        quadratures, inversion = self.integrals(plan)
        return [quadrature.error(plan) for quadrature in quadratures] + inversion


def total_of(errors: list[Error]) -> arb:
    return sum((error.discretization + error.truncation for error in errors), arb(0))


def enclose_sums(plan: Plan, report: Callable[[float], None]) -> list[arb]:
    """Balls that hold the plan's sums in exact arithmetic. They are undefined if the precision is far too low."""
    with arb_precision(plan.bits):
        try:
            return [value.real for value in sum_plan(BallArithmetic(plan.bits), plan, report)]
        except (FloatingPointError, ZeroDivisionError):
            return [arb.nan()] * len(plan.problems)
