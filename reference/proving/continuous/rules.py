"""The trapezoid rule on one bounded integrand: its two errors, and the grid that makes them small."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from flint import acb, arb

from reference.arithmetic.arb import log_above
from reference.proving.continuous.fan import HALF_WIDTH, Fan
from reference.proving.majorant import Majorant
from reference.quadrature.steps import recommended_step


class Bounded(NamedTuple):
    """A function of y: a majorant on its contour, and ∫|f| over the two edges of its strip."""

    contour: Majorant
    hardy_norm: arb
    half_width: float

    @classmethod
    def along(cls, fan: Fan, place: int, majorant: Callable[[float], Majorant]) -> Bounded:
        """On the contour at a place of the fan, from the majorant at any place."""
        norm = majorant(place - HALF_WIDTH).total() + majorant(place + HALF_WIDTH).total()
        return cls(majorant(place), norm, fan.half_width)

    def errors(self, step: float, count: int) -> tuple[arb, arb]:
        """The discretization and the truncation of the rule with `count` nodes, at odd multiples of step/2."""
        discretization = self.hardy_norm / (2 * arb.pi() * self.half_width / step).expm1()
        return discretization, self.contour.total(step, count * step / 2)

    def step_for(self, target: arb) -> float:
        return recommended_step(log_above(self.hardy_norm), self.half_width, log_above(target))

    def count_for(self, step: float, target: arb) -> int:
        return 2 * max(math.ceil(self.contour.reach(step, target) / step), 1)


class Grids(NamedTuple):
    """The step in ξ, the nodes of the contour at each place and of the factor's, and the hyperbola's rule."""

    step: float
    counts: dict[int, int]
    factor_count: int
    z_step: float
    z_count: int


def blur(radius: arb) -> acb:
    """A ball that holds every complex number of this modulus at most."""
    spread = arb(0, radius.upper())
    return acb(spread, spread)
