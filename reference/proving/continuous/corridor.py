"""Two barriers l < 0 < u, over one period. docs/bounds-continuous.md derives the formula and its bounds.

With w = u − l, and F₊ = D/F the factor that is analytic on the right, the barriers add to the European part

    ∫ start·e^{uη}·a/F₊ on the left contour,    a = Σ c_q/(F(q)·(η − q)) − K⁺[x⁺],     x⁺ = (W_u + e^{−wz}·F₊·b)/F,
    ∫ start·e^{lη}·b/F on the right one,        b = κ₀·F(0)/η − K⁻[x⁻],                 x⁻ = (W_l + e^{+wz}·F·a)/F₊.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from reference.arithmetic import Value
from reference.arithmetic.balls import BallArithmetic, Unproved, ball, greatest, require
from reference.methods.corridor import CorridorMethod
from reference.proving.continuous.coupling import Coupling, Half
from reference.proving.continuous.factor import Factor, FactorSums
from reference.proving.continuous.fan import HALF_WIDTH, Fan, power
from reference.proving.continuous.hyperbola import Inversion, modulus
from reference.proving.continuous.rules import Bounded, Grids, blur
from reference.proving.continuous.transform import Product, Transform
from reference.proving.majorant import Majorant
from reference.proving.strips import summed
from reference.quadrature.rule import Rule, poles_of
from reference.reducing.corridor import Boundary, Corridor, Forcing
from reference.reducing.transforms import Shift, Term

#: The places of the contours: the two that carry x⁻ and x⁺, and ln D's.
LEFT, RIGHT, FACTOR = -1, 1, 2
#: The share of the model's cone that the wedge takes. Speed only.
_OPENING_SHARE = 0.4
_NO_TIME = Fraction(0)


class Sides(NamedTuple):
    """F·a on the left contour, and F₊·b on the right one."""

    left: Value
    right: Value


class CorridorTransform(Transform):
    """What two barriers add to the European part of the payoff's pieces."""

    method, places, effort, most_nodes = CorridorMethod(), (LEFT, FACTOR), 14.0, 5000

    @staticmethod
    def widest_unit(order: float) -> float:
        return math.pi / 2 / (FACTOR + HALF_WIDTH) / max(1, order / (1 - _OPENING_SHARE))

    def __init__(self, fan: Fan, corridor: Corridor) -> None:
        (period,), walk = corridor.periods, fan.walk
        self.fan, self._start, self._pieces = fan, corridor.start, corridor.payoff
        self._lower, self._upper = period.boundaries
        self._width = self._lower.shift + -self._upper.shift
        self._require_form()
        poles = sorted({0, *period.poles})
        fan.require_left_of(LEFT - HALF_WIDTH, (*poles, *poles_of(self._pieces)))

        opening = _OPENING_SHARE * math.pi / 2 * fan.unit / self.widest_unit(walk.model.order)
        try:
            heights = [fan.apex(arb(opening), (LEFT - HALF_WIDTH, FACTOR + HALF_WIDTH))]
        except Unproved as failure:
            raise Unproved(f"with two barriers, the drift may not dwarf the randomness: {failure}") from None
        forcings = (*self._lower.forcings, *self._upper.forcings)
        heights += [ball(-own.rate * walk.maturity) for own in forcings if own.rate is not None]
        self.inversion = Inversion(greatest(heights), opening)
        self.factor = Factor(fan, self.inversion, FACTOR, poles)

        self._outside = self.outside_norm()
        in_time = self.inversion.bounded(lambda branch: branch.exponential(arb(1)) * power(branch.modulus, 2))
        self.products = [Product(in_time, own, Bounded.along(fan, own, self._outer_integrand)) for own in (LEFT, RIGHT)]
        self.inner = {own: Bounded.along(fan, own, self._inner_integrand) for own in (LEFT, RIGHT)}

    def _require_form(self) -> None:
        def is_positive(shift: Shift) -> bool:
            return bool(self.fan.process.lag(shift, _NO_TIME) > 0)

        anchors = [Shift(), *(term.shift for term in self._pieces)]
        require(
            all(is_positive(self._lower.shift + -own) and is_positive(own + -self._upper.shift) for own in anchors)
            and not (self._start.shift or self._start.poles)
            and all(len(term.numerator) <= len(term.poles) for term in self._pieces)
            and all(own.pole == 0 and own.rate is not None for own in self._lower.forcings),
            "the spot and the strike lie strictly between the barriers",
        )

    def _amount(self, ar: BallArithmetic, boundary: Boundary, forcing: Forcing) -> arb:
        """A forcing, but for its factor 1/(σ + rate·T), which is at most 1. A source in time takes a factor T."""
        is_source = boundary is self._upper and forcing.rate is not None
        amount = forcing.amount * (self.fan.walk.maturity if is_source else 1)
        return ar.number(amount) * ar.number(forcing.exponent).exp()

    def _weight(self, shift: Shift) -> arb:
        """e^{cx} at the anchor x = −shift."""
        return (shift.number(self.fan.process.ar) * -self.fan.centre).exp()

    def test_norm(self, decay: arb) -> arb:
        """‖χ‖_ω for a χ that is 1 at one barrier, linear to 0 at the other, and beyond the first an exponential whose
        square and whose derivative's square over b² have integrals of at most `decay` together."""
        fan, width = self.fan, self._width.number(self.fan.process.ar)
        weight = 4 * (1 + abs(self.inversion.apex) + fan.size(0))
        return (weight * (width / 3 + 1 / (width * fan.scale * fan.scale) + decay)).sqrt()

    def outside_norm(self) -> arb:
        """‖g‖_{1/ω}/λ², where g is the source outside the corridor that holds the solution at its boundary values."""
        ar, centre, inversion = self.fan.process.ar, arb(self.fan.centre), self.inversion
        parts = [(term.shift, p, ball(term.residue(p))) for term in self._pieces for p in term.poles]
        parts += [(self._upper.shift, own.pole, self._amount(ar, self._upper, own)) for own in self._upper.forcings]
        source = sum(self._weight(shift) * abs(amount) / (2 * (centre - p)).sqrt() for shift, p, amount in parts)
        ramp = self.test_norm(1 / (2 * centre) + centre / 2 / self.fan.scale / self.fan.scale)
        ramp *= self._weight(self._lower.shift) * sum(
            abs(self._amount(ar, self._lower, own)) for own in self._lower.forcings
        )
        coercivity, continuity = (inversion.opening - inversion.steepest).sin(), 1 + abs(inversion.apex)
        return source + continuity * (source + 2 * continuity * ramp) / coercivity

    def side_on_line(self, place: float) -> Majorant:
        """|F·a|/λ² on a line to the left, and |F₊·b|/λ² on one to the right."""
        fan, line, boundary = self.fan, self.fan.line(place), self._upper if place < 0 else self._lower
        paired = self._outside * self.test_norm(1 / (fan.scale * abs(fan.sine(place)))) / self._weight(boundary.shift)
        forcings = self._upper.forcings if place < 0 else ()
        own = (line.inverse_distance(f.pole) * abs(self._amount(fan.process.ar, boundary, f)) for f in forcings)
        return summed([line.growth(arb(0.5)) * paired, *own])

    def _seen_from(self, boundary: Boundary) -> list[Term]:
        return [replace(term, shift=term.shift + -boundary.shift) for term in self._pieces]

    def _at_spot(self, place: float) -> Term:
        return replace(self._start, shift=(self._upper if place < 0 else self._lower).shift)

    def _outer_integrand(self, place: float) -> Majorant:
        """Over λ². It has the factor 1/D, which is at most 1."""
        line = self.fan.line(place)
        return line.term(self._at_spot(place), _NO_TIME) * self.side_on_line(place) * line.speed

    def _inner_integrand(self, place: float) -> Majorant:
        """|x^±| and the kernel, over λ^{5/2}. On the left, |1/F₊| ≤ |F|."""
        line, pieces = self.fan.line(place), self._seen_from(self._lower if place < 0 else self._upper)
        across = line.exponential(-self._width if place < 0 else self._width, _NO_TIME) * self.side_on_line(place)
        numerator = summed([across, *(line.term(term, _NO_TIME) for term in pieces)])
        return numerator * self.factor.on_line(place) * self.fan.kernel(place, RIGHT if place < 0 else LEFT)

    def sides(self, ar: BallArithmetic, grids: Grids, factor: FactorSums) -> Callable[[acb], Sides]:
        """A function of σ whose balls hold the true sides at the contours' nodes."""
        maturity, width = ar.number(self.fan.walk.maturity), self._width.number(ar)
        left, right = self._rules(ar, grids)
        coupling = Coupling(ar, left.grid, right.grid)
        errors = [self.inner_error(place, grids) for place in (LEFT, RIGHT)]
        pieces = left.values(self._seen_from(self._lower)), right.values(self._seen_from(self._upper))
        decays = ar.exp(left.nodes * width), ar.exp(right.nodes * -width)

        def at(sigma: acb) -> Sides:
            def forced(boundary: Boundary, z: Value, sign: int) -> Value:
                total = z * 0
                for own in boundary.forcings:
                    amount = self._amount(ar, boundary, own) * (at_poles[own.pole] * sign).exp()
                    amount /= 1 if own.rate is None else sigma + ar.number(own.rate) * maturity
                    total = total + 1 / (z - own.pole) * amount
                return total

            on_lines, at_poles = factor(sigma)
            of_left, over_right = ar.exp(on_lines[LEFT]), ar.exp(-on_lines[RIGHT])
            over_left, of_right = of_left / (left.psi * maturity + sigma), over_right * (right.psi * maturity + sigma)
            from_left, from_right = (blur(error * modulus(sigma) ** 2.5) for error in errors)
            a, b = coupling.solve(
                Half(
                    pieces[0] * over_left,
                    decays[0] * of_left * over_left,
                    forced(self._upper, left.nodes, -1) + from_right,
                ),
                Half(
                    pieces[1] * over_right,
                    decays[1] * of_right * over_right,
                    forced(self._lower, right.nodes, 1) + from_left,
                ),
            )
            return Sides(of_left * a, of_right * b)

        return at

    def _rules(self, ar: BallArithmetic, grids: Grids) -> list[Rule]:
        return [Rule(ar, self.fan.walk, self.fan.grid(own, grids.step, grids.counts[own])) for own in (LEFT, RIGHT)]

    def sums(self, ar: BallArithmetic, grids: Grids, factor: FactorSums) -> Callable[[acb], acb]:
        sides, rules = self.sides(ar, grids, factor), self._rules(ar, grids)
        masses = [own.values([self._at_spot(own.grid.angle)]) * own.weights for own in rules]
        symbols = [own.psi * ar.number(self.fan.walk.maturity) for own in rules]

        def at(sigma: acb) -> acb:
            terms = zip(masses, sides(sigma), symbols, strict=True)
            return sum(ar.dot(mass, side / (p + sigma)) for mass, side, p in terms) * sigma.exp()

        return at
