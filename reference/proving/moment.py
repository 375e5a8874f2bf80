"""Bounds on the transform of a lookback whose extremum starts at the spot, which needs only the factor F⁻."""

from __future__ import annotations

from flint import arb

from reference.arithmetic.balls import ball, greatest, require
from reference.planning.plan import Plan
from reference.proving.factors import FactorBounds
from reference.proving.strips import Quadrature, Strips
from reference.reducing.spans import UPPER


class MomentBounds:
    """E + I has the transform J = Kγ·[F⁻(p)/(F⁻(0)·D(p)) − 1/D(0)], where p = −γ is the start's pole."""

    def __init__(self, strips: Strips, plan: Plan, factors: FactorBounds) -> None:
        require(all(own.is_moment_of_maximum for own in plan.problems), "the problem has one of the canonical forms")
        self._factors, self.wedge = factors, factors.wedge
        (pole,) = plan.problems[0].start[0].poles
        at_pole, at_zero = strips.point(pole), strips.point(0)
        unit = greatest(abs(ball(problem.start[0].residue(pole))) for problem in plan.problems) * factors.at_pole
        self._ratio = unit * factors.factor(UPPER, at_pole) * factors.reciprocal(at_zero)
        self._remoteness = at_pole.remoteness + at_zero.remoteness
        #: A bound on |J|.
        self.size = self._ratio + unit

    def quadratures(self, plan: Plan, carry: arb, farthest: arb, excess: arb) -> list[Quadrature]:
        """If ln F⁻(p)/F⁻(0) errs by δ = ε·remoteness, the ratio errs by at most δ·e^δ times its size."""
        linear, logarithms = carry * self._ratio * self._remoteness, [self._factors.integrand(UPPER, farthest, excess)]
        return [Quadrature("factors", "factor", logarithms, lambda error: linear * (error * self._remoteness).exp())]
