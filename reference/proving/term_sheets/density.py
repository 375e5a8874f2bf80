"""Bounds on the true density of the killed walk, by which every error of the march is weighed.

A piece is worth ∫ λ·(its transform) over both contours, where λ⁺ + λ⁻ is the transform of that density on its date. A
barrier's F^± are worth ∫ μ^±·F^±, where μ^± is the transform of the density on one side of the barrier. Every bound
here is divided by the `Tilt` of its place, and then holds for all places at once.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache

from flint import arb

from reference.arithmetic.balls import ball, greatest, require
from reference.planning.plan import Plan
from reference.proving.lines import Line
from reference.proving.majorant import Majorant
from reference.proving.strips import (
    CONTOUR,
    INNER_EDGE,
    Integrand,
    Quadrature,
    Strips,
    largest,
    reach_of,
    summed,
)
from reference.proving.term_sheets.layout import Layout, Sight
from reference.proving.term_sheets.tilt import Tilt
from reference.reducing.spans import LOWER, UPPER


class DensityBounds:
    """Under several models a bound is the sum of one for each, since |exp(−Σ t_m·ψ_m)| ≤ max_m |exp(−ψ_m·Σt)|."""

    def __init__(self, plan: Plan, layout: Layout) -> None:
        self._layout, contours = layout, plan.contours
        self.strips = [Strips(plan, walk) for walk in layout.course.walks]
        self.tilt = Tilt(layout.course, layout.today, [own.process for own in self.strips], contours.centre)
        self._centre, self._scale, self._angle = arb(contours.centre), arb(contours.scale), arb(contours.angle)
        self._at_centre = dict(zip((own.process for own in self.strips), self.tilt.exponents, strict=True))
        inner, sine, outer = ((self._angle + arb(contours.half_width) * edge).sin() for edge in (-1, 0, 1))
        #: A point of a line is at least b·gap·cosh y from the centre's vertical, and from any other line. The sine is
        #: concave, so the outer edge is the nearer one.
        self.gap = inner.min((outer - sine) / 2)
        #: For each set of poles, the sizes of the coefficients of all payments, each times its tilt.
        self.payments = self._payments()
        for pole in {*layout.start.poles, *(pole for poles in self.payments for pole in poles)}:
            require(pole < self._centre - self._scale * outer, "the strips of both contours pass above all the poles")
        for strips in self.strips:
            for side in (UPPER, LOWER):
                strips.require_shares(side, [layout.start])

        self.free: Callable[[Line], Majorant] = cache(self._free)
        self.whole: Callable[[Line], Majorant] = cache(self._whole)
        self._sides = [side for side in (UPPER, LOWER) if layout.views[side] or layout.sights[side]]
        #: For each pole of the start, the sum over the barriers of the mass that its residue puts there.
        self._residues = {pole: self._residue(pole) for pole in layout.start.poles}
        #: N: on the side of a barrier that does not hold the start, the free density is below N·e^{cx}.
        self.norm = greatest(self._norm(side, offset) for side in (UPPER, LOWER) for offset in (CONTOUR, INNER_EDGE))
        #: B: the killed density differs from the free one, or from 0, by at most B·e^{cx}.
        self.killed = self.norm * layout.barriers + sum(self._residues.values())
        self._densities = self._integrands(self.whole) if layout.barriers else []
        self._paid = self._integrands(lambda line: self.whole(line) * self.paid(line) * line.speed)

    def carried(self, line: Line, sights: Sequence[Sight]) -> Majorant:
        """|T(z)/T(c)| over these sights. It falls with the distance, and its logarithm is linear in the time."""
        level, side = self._at_centre[line.process], _side_of(line)
        corners = ((sight.distance * side, time) for sight in sights for time in {sight.soonest, sight.latest})
        return largest(
            line.lagged(lag, time) * (level * ball(time) + lag * self._centre).exp() for lag, time in corners
        )

    def _free(self, line: Line) -> Majorant:
        """|R·T| for the places that the start sees on this line's contour."""
        return self._started(line, self._layout.views[_side_of(line)])

    def _started(self, line: Line, views: Sequence[Sight]) -> Majorant:
        """|R·T| over these views. If there are none, an integrable 0."""
        start = self._layout.start
        if not views:
            return line.sech * line.sech * 0
        return line.rational([abs(ball(own)) for own in start.numerator], start.poles) * self.carried(line, views)

    def _norm(self, side: int, offset: int) -> arb:
        lines = [strips.line(side, offset) for strips in self.strips if self._layout.views[side]]
        return sum(((self.free(line) * line.speed).total() for line in lines), arb(0))

    def _residue(self, pole: int) -> arb:
        places = (event.place for event in self._layout.events if event.is_barrier)
        weights = (self.tilt.at_pole(pole, place) / self.tilt(place) for place in places)
        return abs(ball(self._layout.start.residue(pole))) * sum(weights, arb(0))

    def cut(self, line: Line) -> Majorant:
        """|μ|, less its free term R·T: the halves of the bounded part and of the free density, and the residues."""
        halves = line.sech * ((self.killed + self.norm) / (self._scale * self.gap))
        return summed([halves, *(line.inverse_distance(pole) * mass for pole, mass in self._residues.items())])

    def _whole(self, line: Line) -> Majorant:
        """|λ|. A piece is seen by the start and by at most n barriers, each of which may bring a free term."""
        barriers, sights = self._layout.barriers, self._layout.sights[_side_of(line)]
        free = self.free(line) * (1 + barriers)
        return free + self.carried(line, sights) * self.cut(line) * barriers if sights else free

    def _payments(self) -> dict[tuple[int, ...], list[arb]]:
        course, totals = self._layout.course, defaultdict[tuple[int, ...], list[arb]](list)
        for event in self._layout.events:
            for term, due, pole in event.payments:
                weight = self.tilt(event.place) * ball(-course.exponent_at_pole(pole, due, event.place.date)).exp()
                sizes = totals[term.poles]
                sizes += [arb(0)] * (len(term.numerator) - len(sizes))
                for power, coefficient in enumerate(term.numerator):
                    sizes[power] += abs(ball(coefficient)) * weight
        return totals

    def paid(self, line: Line) -> Majorant:
        """The sum over all events of |payments| times their tilt."""
        return summed(line.rational(sizes, poles) for poles, sizes in self.payments.items())

    def _integrands(self, majorant: Callable[[Line], Majorant]) -> list[Integrand]:
        return [strips.integrand(side, majorant) for strips in self.strips for side in self._sides]

    def kernel(self, step: float) -> arb:
        """A bound on |ξ'/(ξ − η)|/2π, from an edge of a strip or from a node left out, to any node."""
        left_out = (1 + self._angle.tan().max(1) + 4 / arb(step)) / (4 * arb.pi())
        return left_out.max(1 / (2 * arb.pi() * self.gap))

    def quadratures(self, plan: Plan, mass: arb) -> list[Quadrature]:
        """The rule's errors on λ·payments; and on the Cauchy integrals of λ, which meet the computed F of this mass."""
        payments = Quadrature("payments", "inner", self._paid, lambda error: arb(1))
        carry = self.kernel(2 * plan.step) * mass
        values = Quadrature("principal values", "inner", self._densities, lambda error: carry, stride=2)
        return [payments, values] if self._densities else [payments]

    def rounding_weight(self, plan: Plan) -> arb:
        """By how much the result moves if a vector that is about to be carried moves by 1/tilt at every node.

        It reaches the start at most once, and at most n barriers. It may hold several pieces, and so have the anchor
        of one and the date of another.
        """
        layout, weight = self._layout, arb(0)

        def mass(majorants: Iterable[Majorant]) -> arb:
            return sum((own for f in majorants for _, own in f.masses(plan.step, reach_of(plan, "inner"))), arb(0))

        for side in self._sides:
            lines = [strips.line(side, CONTOUR) for strips in self.strips]
            views = [Sight(one.distance, *other[1:]) for one in layout.views[side] for other in layout.views[side]]
            weight += mass(self._started(line, views) * line.speed for line in lines)
            if sights := layout.sights[side]:
                anywhen = [Sight(arb(0), Fraction(0), max(sight.latest for sight in sights))]
                growth = greatest(self.carried(line, anywhen).supremum() for line in lines)
                halves = mass((self.free(line) + self.cut(line)) * line.speed for line in lines)
                weight += layout.barriers * growth * halves
        return weight


def _side_of(line: Line) -> int:
    return UPPER if line.angle > 0 else LOWER
