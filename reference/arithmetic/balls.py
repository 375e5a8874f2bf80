"""Ball arithmetic that loses no radius, and the checks of a proof's hypotheses."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce

from flint import acb, arb, fmpq

from reference.arithmetic.arb import ArbArithmetic
from reference.arithmetic.base import FixedPoint, Value
from reference.errors import AccuracyError

#: The precision of the bounds, which need few digits.
BOUND_BITS = 96


class Unproved(AccuracyError):
    """A hypothesis of the proof could not be verified. The message names it."""


def require(holds: bool, condition: str) -> None:
    """A comparison of balls is true only if it holds for all their points, so a wide or undefined ball fails here."""
    if not holds:
        raise Unproved(f"it could not be shown that {condition}")


def ball(number: Fraction | int | float) -> arb:
    """A ball that holds `number`. A float stands for its exact binary value."""
    return arb(fmpq(number.numerator, number.denominator)) if isinstance(number, Fraction) else arb(number)


def greatest(balls: Iterable[arb]) -> arb:
    """A ball that holds the maximum. The built-in `max` would pick either of two balls that overlap."""
    return reduce(arb.max, balls)


def exact(point: arb) -> Fraction:
    """The value of a ball of radius 0."""
    mantissa, exponent = point.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


class BallArithmetic(ArbArithmetic):
    """Arb's balls as enclosures: a sum taken in this arithmetic holds the sum taken in exact arithmetic."""

    encloses = True

    def narrowed(self, values: Value, radius: Fraction) -> Value:
        return self._midpoints(values) if radius and acb(values.sum()).rad() < ball(radius) else values

    def _slack(self, scaled: Value, unit: int) -> int:
        """The largest radius is added."""
        units = greatest(z.rad() for z in scaled)
        if not units < arb(2) ** (4 * self.bits):
            raise FloatingPointError("a sum has lost all its digits")
        return super()._slack(scaled, unit) + math.ceil(exact(units.max(1).upper()))

    def from_fixed(self, vector: FixedPoint) -> Value:
        spread = arb(0, (int(vector.slack) * arb(2) ** vector.exponent).upper())
        return super().from_fixed(vector) + acb(spread, spread)

    def remainder(self, bounds: Value) -> Value:
        largest = greatest(abs(z) for z in bounds)
        require(largest < arb(2) ** (-self.bits // 2), "a series' remainder is small")
        return acb(arb(0, largest.upper()), arb(0, largest.upper()))

    def settle(self, values: Value, summand: Value | None = None) -> Value:
        return values
