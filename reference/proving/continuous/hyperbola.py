"""The inversion's contour σ = shift + i·scale·sinh(y + iφ), and majorants of the elementary functions of σ."""

from __future__ import annotations

from collections.abc import Callable

from flint import acb, arb

from reference.arithmetic.balls import require
from reference.proving.continuous.fan import REACH
from reference.proving.continuous.rules import Bounded
from reference.proving.majorant import Majorant
from reference.quadrature.inversion import Hyperbola

#: A larger scale shortens the contour, and magnifies the errors by e^scale at most. Speed only.
_SCALE = 4.0
_CELL = 0.25
#: Exponents are raised to this, which only raises a bound.
_NEGLIGIBLE = -(10**6)


class Inversion:
    """A hyperbola whose whole strip keeps a distance of 1 from the wedge Re σ + tan(opening)·|Im σ| ≤ apex.

    The strip is opening/16 ≤ φ ≤ 15·opening/16. For 0 ≤ φ ≤ κ ≤ opening, the distance from the sides of the wedge
    of opening κ is at least (shift − apex − scale·sin φ)·cos κ.
    """

    def __init__(self, apex: arb, opening: float) -> None:
        require(apex < 10**6, "Φ is bounded on the contours, and of moderate size")
        self.apex, self.opening = apex.upper(), arb(opening)
        self.angle, self.half_width = opening / 2, opening * 7 / 16
        #: The angle of the strip's left edge.
        self.steepest = arb(self.angle) + self.half_width
        least = self.apex + 1 / self.opening.cos() + _SCALE * self.opening.sin()
        self.shift = float(least) + 1 / 64
        require(self.shift > least and 0 < self.opening < arb.pi() / 2, "the inversion's contour clears the wedge")
        self.contour = Branch(self, arb(self.angle))
        self._edges = Branch(self, arb(self.angle) - self.half_width), Branch(self, self.steepest)

    def bounded(self, majorant: Callable[[Branch], Majorant]) -> Bounded:
        """A function of σ, times |dσ/dy|/2π."""
        norm = sum((majorant(edge) * edge.speed).total() for edge in self._edges)
        return Bounded(majorant(self.contour) * self.contour.speed, norm, self.half_width)

    def rule(self, step: float, count: int) -> Hyperbola:
        return Hyperbola(self.shift, _SCALE, self.angle, self.half_width, step, count, 0.0)

    def describe(self) -> str:
        return f"sT = {self.shift:.4g} + {_SCALE:.4g}i·sinh(y + {self.angle:.4g}i)"


def modulus(sigma: acb) -> arb:
    """λ = 1 + |σ|, in whose powers every bound is stated."""
    return 1 + abs(sigma)


class Branch:
    """One line of the strip. `exponential` and `inverse_distance` hold within a distance of 1 from it."""

    breaks = tuple(k * _CELL for k in range(round(REACH / _CELL) + 1))

    def __init__(self, inversion: Inversion, angle: arb) -> None:
        self._inversion = inversion
        sine, cosine = angle.sin_cos()
        self._sinh, self._cosh = zip(*(arb(y).sinh_cosh() for y in self.breaks), strict=True)
        self._receding, self._rising = sine * _SCALE, cosine * _SCALE
        radius = Majorant(self.breaks, [_SCALE * own for own in (*self._cosh[1:], self._cosh[-1])], arb(1))
        #: |dσ/dy|/2π, and λ.
        self.speed, self.modulus = radius * (1 / (2 * arb.pi())), radius + (abs(arb(inversion.shift)) + 1)

    def exponential(self, share: arb) -> Majorant:
        """|e^{share·σ}|, for a share that is not negative."""
        reals = (arb(self._inversion.shift) + 1 - self._receding * cosh for cosh in self._cosh)
        values = [(share * real).upper().max(_NEGLIGIBLE).exp() for real in reals]
        return Majorant(self.breaks, values, -share * self._receding * self._sinh[-1])

    def inverse_distance(self, point: arb) -> Majorant:
        """1/|σ − point|, for a real point inside the wedge."""
        depth = (self._inversion.apex - point) * self._inversion.opening.cos()
        heights = [self._rising * sinh - 1 for sinh in self._sinh]
        require(depth > 0 and heights[-1] > 0, "a damper's pole lies inside the wedge")
        return Majorant(self.breaks, [*(1 / depth.max(own) for own in heights[:-1]), 1 / heights[-1]], arb(-1))
