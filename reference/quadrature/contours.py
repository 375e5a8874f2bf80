"""Sinh contours, and trapezoid grids on them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import cast

import numpy as np

from reference.arithmetic import Arithmetic, Multiprecision, Value


@dataclass(frozen=True)
class SinhGrid:
    """`count` nodes y_j, `step` apart and centred on `offset`, on ξ(y) = i·centre + scale·sinh(i·angle + y).

    The integrands are analytic for |Im y| < `half_width`, but for known simple poles. Every field is a double taken
    at its exact value, so all three arithmetics see the same grid.
    """

    centre: float
    scale: float
    angle: float
    half_width: float
    step: float
    count: int
    offset: float = 0.0

    @property
    def first(self) -> Fraction:
        """y₀."""
        return Fraction(self.offset) - Fraction(self.step) * (self.count - 1) / 2

    @property
    def is_symmetric(self) -> bool:
        """Whether its nodes come in pairs ±y."""
        return not self.offset and self.count % 2 == 0

    def alternate(self) -> SinhGrid:
        """Every other node of a symmetric grid.

        An integrand with f(−ξ̄) = conj f(ξ) takes the conjugate values on the nodes left out, so the real part of
        the sum over this grid is the sum over the whole one.
        """
        return SinhGrid(
            self.centre, self.scale, self.angle, self.half_width, 2 * self.step, self.count // 2, -self.step / 2
        )

    def reflected(self) -> SinhGrid:
        """The nodes −ξ̄. Those of `alternate` and of its reflection interleave."""
        return SinhGrid(self.centre, self.scale, self.angle, self.half_width, self.step, self.count, -self.offset)

    def last_nodes(self, count: int) -> SinhGrid:
        """The last `count` nodes. Their offset stays a fraction, which the arithmetics read as they do a double."""
        offset = Fraction(self.offset) + Fraction(self.step) * (self.count - count) / 2
        return replace(self, count=count, offset=cast(float, offset))

    def nodes(self, ar: Arithmetic) -> tuple[Value, Value]:
        """z = −iξ at the nodes, and the weights step·ξ'(y)/2π that turn values into (1/2π) ∫ f dξ."""
        step, angle = ar.number(self.step), ar.i * ar.number(self.angle)
        first = ar.number(self.offset) - step * (self.count - 1) / 2
        halved = isinstance(ar, Multiprecision) and self.is_symmetric
        u = ar.array(range(self.count // 2 if halved else 0, self.count)) * step + (angle + first)
        scale = ar.number(self.scale)
        z, weights = ar.sinh(u) * (-ar.i * scale) + ar.number(self.centre), ar.cosh(u) * (scale * step / (2 * ar.pi))
        return (mirrored(ar, z), mirrored(ar, weights)) if halved else (z, weights)

    def share_above(self, ar: Arithmetic, height: float, less_one: bool = False) -> Value:
        """The weight w of a simple pole at ξ = i·height: the sum over the grid, plus w times the residue in z, is
        the integral along a line above that pole.

        A pole at y = it inside the strip has w = 1/(1 − exp(2πi(it − y₀)/step)), which removes its trapezoid error
        exactly. Outside, w is 1 above the contour and 0 below. A line below the pole takes w − 1: `less_one`.
        """
        sine = (height - self.centre) / self.scale
        distance = math.asin(max(-1.0, min(1.0, sine))) - self.angle
        if abs(distance) >= self.half_width:
            return ar.number((distance > 0) - less_one)
        exact = ar.asin((ar.number(height) - ar.number(self.centre)) / ar.number(self.scale))
        turn = ar.i * (ar.number(self.offset) / ar.number(self.step) + ar.number((self.count - 1) % 2 / 2))
        exponent = ((ar.number(self.angle) - exact) / ar.number(self.step) - turn) * (2 * ar.pi)
        sign = -1 if less_one else 1
        return sign / (1 - ar.exp(exponent * sign))


def mirrored(ar: Arithmetic, half: Value) -> Value:
    """A function with f(−ξ̄) = conj f(ξ) on a symmetric grid, from its values where y > 0."""
    return np.concatenate([ar.conj(half[::-1]), half])


@dataclass(frozen=True)
class Contours:
    """The pair L^±: ξ = i·centre + scale·sinh(±i·angle + y). No pole lies above the centre."""

    centre: float
    scale: float
    angle: float
    half_width: float

    def grid(self, side: int, step: float, count: int) -> SinhGrid:
        """The symmetric grid of an even number of nodes on L⁺ (side 1) or L⁻ (side −1)."""
        return SinhGrid(self.centre, self.scale, side * self.angle, self.half_width, step, count)

    def describe(self, sides: str) -> str:
        return f"ξ = {self.centre:.4g}i + {self.scale:.4g}·sinh(y {sides} {self.angle:.4g}i)"
