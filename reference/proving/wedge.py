"""Where 1 − qΦ is safely away from the negative axis. All is in units of 1/T: σ = sT and p = Tψ."""

from __future__ import annotations

from dataclasses import dataclass

from flint import arb

from reference.arithmetic.balls import Unproved, ball, greatest, require
from reference.planning.plan import Plan
from reference.proving.strips import CONTOUR, INNER_EDGE, OUTER_EDGE, Strips
from reference.reducing.spans import LOWER, UPPER
from reference.reducing.transforms import Shift


@dataclass(frozen=True)
class Wedge:
    """The set Re σ + tan(opening)·|Im σ| ≤ apex, which holds every singular point σ = −p. At opening 0, a half-plane.

    `per_date` is 1/n, and 0 under continuous monitoring.
    """

    apex: arb
    opening: arb
    per_date: arb

    def excess(self, real: arb) -> arb:
        """Q = exp((apex − Re σ)₊/n), which bounds |qΦ|."""
        return ((self.apex - real).max(0) * self.per_date).exp()

    def weight(self, clearance: arb, distance: arb, real: arb) -> arb:
        """τ³Q⁵ with τ = distance·(1/clearance + 1/n): all that the transform's bounds owe to σ.

        It holds where σ is at least `clearance` ≥ 1 outside the wedge's sides and at most `distance` from its apex,
        with Re σ ≥ real and |Im σ| ≤ πn.
        """
        require(clearance >= 1, "the Z-inversion's contour clears the points where 1 − qΦ vanishes")
        return (distance * (1 / clearance + self.per_date)) ** 3 * self.excess(real) ** 5


def wedge_around(strips: Strips, plan: Plan, opening: arb, whole_strips: bool) -> Wedge:
    """The wedge that holds −p on the two contours or on their whole strips, at the centre and at the starts' poles.

    If the walk accrues, it holds σ = 0 too; and if there is no outer integral, −p at z = 0.
    """
    if strips.process.exponent.order < 1 and not strips.process.drift == 0:
        raise Unproved("Φ is unbounded on one of the two contours, under finite variation with drift")
    require(0 <= opening < arb.pi() / 2, "the Z-inversion's contour opens to the left")
    walk, offsets = strips.walk, (INNER_EDGE, CONTOUR, OUTER_EDGE) if whole_strips else (CONTOUR,)
    lines = [strips.line(side, offset) for side in (UPPER, LOWER) for offset in offsets]
    points = {plan.contours.centre, *(p for problem in plan.problems for term in problem.start for p in term.poles)}
    if not plan.counts.outer:
        points.add(0)
    turns = [opening] if opening == 0 else [opening, -opening]
    floors = (floor for line in lines for turn in turns for floor in line.floors(Shift(), walk.maturity, turn)[0])
    heights = [greatest(-floor for floor in floors) / opening.cos()]
    heights += [-strips.point(z).psi * strips.process.maturity for z in points]
    apex = greatest(heights).max(0) if walk.accruing else greatest(heights)
    require(apex.is_finite(), "Φ is bounded on the contours")
    return Wedge(apex.upper(), opening, ball(walk.monitoring.interval / walk.maturity))
