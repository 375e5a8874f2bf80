"""A fan of sinh lines to the right of every pole, and what is known of p = Tψ on them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cache

from flint import arb

from reference.arithmetic.balls import ball, exact, greatest, require
from reference.proving.lines import Line, Process
from reference.proving.majorant import Majorant
from reference.proving.strips import largest
from reference.quadrature.contours import Contours, SinhGrid
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk

#: A strip's half-width, in the fan's units. Contours one unit apart keep clear of each other's strips.
HALF_WIDTH = 7 / 8
#: The majorants have steps up to this y, and are exponentials beyond. Tightness only.
REACH = 56.0
#: With an order above 1, ψ is enclosed cell by cell up to this y, by when it should outweigh a drift. Tightness only.
_COVER = 12.0
#: Any positive power bounds a logarithm.
_LEAST_ORDER = Fraction(1, 8)


class Fan:
    """The lines z = centre − i·scale·sinh(y + i·place·unit). A place is a multiple of 1/8, so its angle is exact.

    The lines are covered without the drift, which is put back as a shift. A logarithm that is linear in a shift or
    a time is bounded over a ball by its values at the two ends.
    """

    def __init__(self, walk: Walk, centre: float, scale: float, unit: float) -> None:
        mantissa, exponent = math.frexp(unit)
        self.unit = math.ldexp(math.floor(mantissa * 2**12), exponent - 12)
        self.walk, self.centre, self.scale, self.half_width = walk, centre, scale, HALF_WIDTH * self.unit
        self.process = Process(walk)
        #: μT.
        self.travel = self.process.lag(Shift(), walk.maturity)
        #: ν' and ν̄: p − μTz grows at most like e^{ν'y}, and p like e^{ν̄y}.
        self.jump_order = max(self.process.exponent.order, _LEAST_ORDER)
        self.order = ball(self.jump_order).max(1)
        driftless = Process(replace(walk, carry=Fraction(0), martingale=False))
        contours, cover = self.contours(1), _COVER if self.order > 1 else 0
        self.line = cache(lambda place: Line(driftless, contours, arb(place * self.unit), cover, REACH))

    def contours(self, place: float) -> Contours:
        return Contours(self.centre, self.scale, abs(place) * self.unit, self.half_width)

    def grid(self, place: float, step: float, count: int) -> SinhGrid:
        return SinhGrid(self.centre, self.scale, place * self.unit, self.half_width, step, count)

    def sine(self, place: float) -> arb:
        return arb(place * self.unit).sin()

    def require_left_of(self, place: float, poles: Iterable[int]) -> None:
        crossing = self.sine(place) * self.scale + self.centre
        require(all(pole < crossing for pole in poles), "every pole lies to the left of the contours' strips")

    def kernel(self, source: float, target: float) -> arb:
        """A bound on |dz/dy|/(2π·|z − η|), for z and η on two lines."""
        return 1 / (arb.pi() * abs(self.sine(source) - self.sine(target)))

    def apex(self, opening: arb, places: Iterable[float]) -> arb:
        """An a with −Re p + tan(opening)·|Im p| ≤ a on these lines, and so between them."""
        floors = (
            floor
            for place in places
            for travel in ends(self.travel)
            for turn in (opening, -opening)
            for floor in self.line(place).floors(Shift(travel), self.walk.maturity, turn)[0]
        )
        return greatest(-floor for floor in floors) / opening.cos()

    def at_maturity(self, place: float, term: Term) -> Majorant:
        """|term·e^{−p}|."""
        lags = ends(self.process.lag(term.shift, self.walk.maturity))
        return largest(self.line(place).term(replace(term, shift=Shift(lag)), self.walk.maturity) for lag in lags)

    def jumps(self, place: float) -> arb:
        """P₀ with |p − μTz| ≤ P₀·e^{ν'|y|}."""
        return self.line(place).size(ball(self.jump_order)) * self.process.maturity

    def drift(self) -> arb:
        """P₁ with |μTz| ≤ P₁·e^{|y|}."""
        return abs(self.travel) * (abs(arb(self.centre)) + self.scale)

    def size(self, place: float) -> arb:
        """P ≥ 1 with |p| ≤ P·e^{ν̄|y|}."""
        return (self.jumps(place) + self.drift()).max(1)


def ends(number: arb) -> set[Fraction]:
    """Two fractions that enclose a ball."""
    require(number.is_finite(), "the drift and the levels are finite")
    return {exact(number.lower()), exact(number.upper())}


def power(majorant: Majorant, exponent: arb | int) -> Majorant:
    """The majorant of |f|^exponent, for an exponent that is not negative."""
    values = [value.upper() ** exponent for value in majorant.values]
    return Majorant(majorant.breaks, values, majorant.slope * exponent)
