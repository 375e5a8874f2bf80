"""Where the prices are taken: a stencil and its step, for a tolerance. All of this is prediction, and bears on speed.

A term of Newton's form that follows the points x₁..x_k is about the product of their x/scale, in units of size/scale.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from reference.arithmetic.logarithms import LOG_2, log_fraction
from reference.sensitivities.scales import Reach
from reference.sensitivities.stencil import MARGIN, Stencil

#: In doubles: the points besides 0, and the step in bits below the scale, where truncation and rounding are alike.
_POINTS_IN_DOUBLES, _BITS_IN_DOUBLES = 8, 6
#: At any precision the step is at least so many bits below the scale, and aims so many bits below the tolerance.
_LEAST_BITS, _SPARE_BITS = 10, 6
#: A step more bits than the first below the scale takes more points instead, and one beyond the second is given up.
_USUAL_BITS, _MOST_BITS = 72, 160

_stencil = lru_cache(maxsize=256)(Stencil)


@dataclass(frozen=True)
class Layout:
    """A `stencil`, at a `step` that may be negative. Its last terms fall like the step to the power `order`."""

    stencil: Stencil
    step: Fraction

    @property
    def shifts(self) -> list[Fraction]:
        return [self.step * point for point in self.stencil.points]

    @property
    def order(self) -> int:
        points = self.stencil.points
        return len(points) - (3 if 0 in points else 2)

    def scaled(self, factor: Fraction) -> Layout:
        return Layout(self.stencil, self.step * factor)

    def shrunk(self, excess: Fraction, order: float, reach: Reach) -> Layout | None:
        """With an error that is `excess` times smaller, if that falls with this `order`; None if that is too far."""
        if order <= 0:
            return None
        bits = max(math.ceil((_bits(excess) + _SPARE_BITS) / order), 4)
        smaller = self.scaled(Fraction(1, 2**bits))
        return smaller if _bits(Fraction(reach.scale) / abs(smaller.step)) < _MOST_BITS else None


def first_layout(reach: Reach, is_smooth: bool, share: Fraction, in_doubles: bool) -> Layout:
    """The layout for an error of this `share` of the contract's size.

    Evenly spaced points all need the extra digits that a difference cancels. If the price `is_smooth`, only the inner
    ones are close to 0. Two outer pairs then correct them and show the error, and need few digits. Under finite
    variation a kink may lie between the two, so there all the points are close.
    """
    scale_bits = math.floor(math.log2(reach.scale))
    unit = Fraction(2) ** scale_bits * (reach.side or 1)
    if in_doubles:
        return Layout(_even(_POINTS_IN_DOUBLES, reach.side), unit / 2 ** (_BITS_IN_DOUBLES + abs(reach.side)))
    needed = _bits(MARGIN / share) - scale_bits + _SPARE_BITS
    pairs = max(math.ceil(needed / (2 * _USUAL_BITS)), 1)
    needed += 2 * math.log2(math.factorial(2 * pairs + 2 if reach.side else pairs + 1))
    bits = math.ceil((needed - 2 * _LEAST_BITS) / (2 * pairs))
    if is_smooth and not reach.side and (outer := bits - _LEAST_BITS) > math.log2(pairs) + 1:
        points = (*range(1, pairs + 1), 2**outer, 2 ** (outer + 1))
        return Layout(_stencil(tuple(sign * point for point in points for sign in (1, -1))), unit / 2**bits)
    bits = max(math.ceil(needed / (2 * pairs + 2)), _LEAST_BITS)
    return Layout(_even(2 * pairs + 4, reach.side), unit / 2**bits)


def _even(count: int, side: int) -> Stencil:
    """0 and `count` more points, one step apart: all on one side, or half on each."""
    if side:
        return _stencil(tuple(range(count + 1)))
    return _stencil((0, *(sign * point for point in range(1, count // 2 + 1) for sign in (1, -1))))


def _bits(number: Fraction) -> float:
    return log_fraction(number) / LOG_2
