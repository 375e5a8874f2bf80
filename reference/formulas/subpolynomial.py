"""The sub-polynomial map (4.5), χ(u) = u·ln^m(a² + u²), u = y + iω, and trapezoid grids on its contours."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import mpmath

from reference.arithmetic import Arithmetic, Value
from reference.arithmetic.exact import Number, read_parameter
from reference.arithmetic.mpmath import MpmathArithmetic
from reference.errors import InputError
from reference.formulas.estimate import ComplexNumber, read_complex


def map_and_slope(ar: Arithmetic, u: Value, excess: Value, power: int) -> tuple[Value, Value]:
    """Return χ(u) and χ′(u), for a² = 1 + `excess` and m = `power`. The power 0 gives a flat line."""
    if not power:
        return u, u * 0 + 1
    square = u * u
    logarithm = ar.log1p(square + excess)
    lower = logarithm ** (power - 1)
    return u * lower * logarithm, lower * (logarithm + square * (2 * power) / (square + excess + 1))


def subpolynomial_map(y: ComplexNumber, omega: Number, m: int, a: Number) -> tuple[Value, Value]:
    """Return χ and χ′ at u = y + iω, as mpmath numbers rounded to mpmath's current precision.

    It needs a² > 1 + ω²: below that the logarithm changes sign, and the curve winds m times round 0.
    """
    height, root = read_parameter("omega", omega), read_parameter("a", a)
    if not isinstance(m, int) or m < 1:
        raise InputError("m", f"must be a whole number, at least 1, not {m!r}")
    if root**2 <= 1 + height**2:
        raise InputError("a", "must have a² > 1 + omega², or the contour winds round 0; raise it")
    ar, point = MpmathArithmetic(2 * mpmath.mp.prec + 64), read_complex("y", y)
    u = point._replace(imag=point.imag + height).number(ar)
    value, slope = map_and_slope(ar, u, ar.number(root**2 - 1), m)
    return mpmath.mpc(value), mpmath.mpc(slope)


@dataclass(frozen=True)
class SubpolynomialGrid:
    """`count` nodes, `step` apart and symmetric in y, on ξ = i·centre + scale·χ(y + i·height).

    The paper's map has no scale: that is a change in the unit of X.
    """

    centre: float
    scale: float
    height: float
    excess: float
    power: int
    step: float
    count: int

    def nodes(self, ar: Arithmetic) -> tuple[Value, Value]:
        """Return z = −iξ and the weights step·ξ′(y)/2π, as for a sinh grid."""
        step, scale = ar.number(self.step), ar.number(self.scale)
        start = ar.i * ar.number(self.height) - step * ar.number(Fraction(self.count - 1, 2))
        values, slopes = map_and_slope(
            ar, ar.array(range(self.count)) * step + start, ar.number(self.excess), self.power
        )
        return values * (-ar.i * scale) + ar.number(self.centre), slopes * (scale * step / (2 * ar.pi))
