"""The Wiener–Hopf factor F of D = σ + p that is analytic on the left, with F(centre) = 1: its bounds and its sums.

    ln F(η) = (1/2πi) ∫ ln D(z)·[1/(z − η) − 1/(z − centre)] dz,   upward along a contour to the right of η.

All holds for σ in the inversion's strip, where 1 ≤ |D| ≤ λ·P·e^{ν̄|y|} and |arg D| < π/2 + opening.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import acb, acb_poly, arb

from reference.arithmetic import Value
from reference.arithmetic.arb import log_above
from reference.arithmetic.balls import BallArithmetic, greatest, require
from reference.arithmetic.base import FixedPoint
from reference.proving.continuous.fan import HALF_WIDTH, Fan
from reference.proving.continuous.hyperbola import Inversion, modulus
from reference.proving.continuous.rules import Grids, blur
from reference.proving.majorant import Majorant
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.rule import Rule
from reference.quadrature.steps import recommended_step

#: The terms of the series in σ by which the far nodes enter. Speed only.
_TERMS = 16


@dataclass(frozen=True)
class Factor:
    """F, from the contour at `place`. It is wanted on contours at least one unit to the left, and at the `poles`."""

    fan: Fan
    inversion: Inversion
    place: int
    poles: Sequence[int]

    def on_line(self, place: float) -> Majorant:
        """|F|^{±1}/√λ."""
        return self.fan.line(place).growth(self._growth) * self._constant(self.fan.sine(place))

    def at_pole(self, pole: int) -> arb:
        """|F|^{±1}/√λ at a real point left of the centre, which lies on a line with sin θ ≤ 0."""
        return self._constant(arb(0)) * (self._parameter(pole) * self._growth).exp()

    def _parameter(self, pole: int) -> arb:
        """A bound on that point's |y|."""
        return (2 * ((arb(self.fan.centre) - pole) / self.fan.scale).max(1)).log()

    @property
    def _turning(self) -> arb:
        return self.inversion.opening / arb.pi() + 0.5

    @property
    def _growth(self) -> arb:
        return self.fan.order / 2 + self._turning

    def _constant(self, sine: arb) -> arb:
        edge = self.place + HALF_WIDTH
        gap = self.fan.sine(edge) - sine
        require(gap > 0, "the factor is taken to the left of its contour")
        of_modulus = (self.fan.size(edge) * (2 * self.fan.order).exp()).sqrt()
        return of_modulus * (4 / (self.fan.sine(edge) * gap)) ** self._turning

    def reach(self, step: float, counts: dict[int, int]) -> arb:
        """Λ', a bound on |y| wherever F is wanted."""
        return greatest([arb(step) * max(counts.values(), default=0) / 2, *map(self._parameter, self.poles)])

    def _log_size(self, size: arb) -> arb:
        """ℓ with |ln D| ≤ ℓ + ν̄|y| on the contour and the edges of its strip, where λ ≤ size."""
        places = (self.place - HALF_WIDTH, self.place, self.place + HALF_WIDTH)
        return (size * greatest(map(self.fan.size, places))).log() + arb.pi()

    def hardy_norm(self, reach: arb, size: arb) -> arb:
        edge = self.place - HALF_WIDTH
        kernel = self.fan.kernel(edge, self.place - 1) / self.fan.sine(edge)
        return 4 * kernel * (reach + 2) * (self._log_size(size) + self.fan.order * (reach + 1))

    def errors(self, grids: Grids, size: arb) -> tuple[arb, arb]:
        """The discretization and the truncation of ln F, wherever it is wanted and λ ≤ size."""
        reach, end = self.reach(grids.step, grids.counts), arb(grids.step) * grids.factor_count / 2
        require(
            end >= reach + 2 and all(own < self.place for own in grids.counts),
            "the factor's contour reaches beyond the others",
        )
        discretization = self.hardy_norm(reach, size) / (2 * arb.pi() * self.fan.half_width / grids.step).expm1()
        return discretization, (reach - end).exp() * (self._log_size(size) + self.fan.order * (end + 1))

    def step_for(self, target: arb) -> float:
        """The norm depends little on the lengths, so typical ones are taken."""
        return recommended_step(log_above(self.hardy_norm(arb(12), arb(1000))), self.fan.half_width, log_above(target))

    def count_for(self, step: float, counts: dict[int, int], target: arb) -> int:
        length = max(-log_above(target), 0.0)
        return 2 * math.ceil((float(self.reach(step, counts)) + length + math.log(2 * length + 100)) / step)


def _far_ratio(bits: int) -> arb:
    """The |x| below which the series' remainder is as small as the rounding. Speed only."""
    return arb(2) ** min(-bits // _TERMS, -2)


class _Remembering(BallArithmetic):
    """It converts a vector only once for all the Cauchy sums that take it in a row."""

    _last: tuple[Value, FixedPoint] | None = None

    def to_fixed(self, values: Value) -> FixedPoint:
        if self._last is None or self._last[0] is not values:
            self._last = values, super().to_fixed(values)
        return self._last[1]


class FactorSums:
    """Balls that hold the true ln F, for each of the points `sigmas`.

    Where |x| is small, with x = (σ − a − 1)/(p + a + 1), ln D is ln(p + a + 1) and a series in x, whose remainder is
    at most |x|^_TERMS if |x| < ½. That part of the sum is a polynomial in σ, formed once.
    """

    def __init__(self, ar: BallArithmetic, factor: Factor, grids: Grids, sigmas: Value) -> None:
        fan, self._ar, self._factor, self._grids = factor.fan, ar, factor, grids
        whole = fan.grid(factor.place, grids.step, grids.factor_count)
        p = Rule(ar, fan.walk, whole).psi * ar.number(fan.walk.maturity)
        self._origin = factor.inversion.apex + 1
        self._radius = greatest(abs(sigma - self._origin) for sigma in sigmas).upper()
        ratios = self._radius / (p + self._origin)
        small = _far_ratio(ar.bits)
        far = next(
            (k for k, x in enumerate(ratios[: whole.count // 2 - 1]) if not abs(x) < small), whole.count // 2 - 1
        )
        near = slice(far, whole.count - far)
        self._p, self._near = p[near], self._sums(whole.count - 2 * far)

        ratios[near] = acb(0)
        largest = greatest(map(abs, ratios))
        require(largest < 0.5, "the series of the factor's far nodes converges")
        constant = ar.log(p + self._origin) + blur(largest**_TERMS)
        constant[near] = acb(0)
        sums, powers = self._sums(whole.count), ratios
        coefficients = [self._cauchy(sums, constant)]
        for order in range(1, _TERMS):
            coefficients.append(self._cauchy(sums, powers / order))
            powers = -powers * ratios
        self._far = [acb_poly(list(own)) for own in zip(*coefficients, strict=True)]

    def _sums(self, count: int) -> list[CauchySum]:
        ar, fan, grids = _Remembering(self._ar.bits), self._factor.fan, self._grids
        source = fan.grid(self._factor.place, grids.step, count)
        on_lines = (CauchySum(ar, source, fan.grid(place, grids.step, own)) for place, own in grids.counts.items())
        return [*on_lines, CauchySum(ar, source, replace(source, count=0), [*self._factor.poles, fan.centre])]

    @staticmethod
    def _cauchy(sums: list[CauchySum], values: Value) -> Value:
        """The sums run downward. Their last entry is that at the centre."""
        raw = np.concatenate([own(values) for own in sums])
        return -raw[:-1] + raw[-1]

    def __call__(self, sigma: acb) -> tuple[dict[int, Value], dict[int, acb]]:
        """ln F on the contour at each place, and at each pole."""
        x = (sigma - self._origin) / self._radius
        logarithms = self._cauchy(self._near, self._ar.log(self._p + sigma)) + self._ar.array(f(x) for f in self._far)
        logarithms = logarithms + blur(sum(self._factor.errors(self._grids, modulus(sigma))))
        *on_lines, at_poles = np.split(logarithms, np.cumsum(list(self._grids.counts.values()), dtype=int))
        return dict(zip(self._grids.counts, on_lines, strict=True)), dict(
            zip(self._factor.poles, at_poles, strict=True)
        )
