"""Upper bounds on |f(y)| along a whole line, and the integrals and sums that they bound."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import add, mul

from flint import arb

from reference.arithmetic.balls import greatest, require


@dataclass(frozen=True)
class Majorant:
    """|f(±y)| ≤ values[j] for breaks[j] ≤ y ≤ breaks[j+1], and ≤ values[−1]·e^{slope·(y − breaks[−1])} from there on.

    The operators + and * give majorants of sums and products, and | of the larger of two functions.
    """

    breaks: Sequence[float]
    values: list[arb]
    slope: arb

    def __mul__(self, other: Majorant | arb | int) -> Majorant:
        if isinstance(other, Majorant):
            return self._join(other, mul, self.slope + other.slope)
        return Majorant(self.breaks, [value * other for value in self.values], self.slope)

    def __add__(self, other: Majorant | arb | int) -> Majorant:
        if isinstance(other, Majorant):
            return self._join(other, add, self.slope.max(other.slope))
        return Majorant(self.breaks, [value + other for value in self.values], self.slope.max(0))

    def __or__(self, other: Majorant) -> Majorant:
        return self._join(other, arb.max, self.slope.max(other.slope))

    def _join(self, other: Majorant, operation: Callable[[arb, arb], arb], slope: arb) -> Majorant:
        assert self.breaks is other.breaks
        return Majorant(self.breaks, list(map(operation, self.values, other.values)), slope)

    def supremum(self) -> arb:
        require(self.slope <= 0, "Φ is bounded on the contours")
        return greatest(self.values)

    def total(self, step: float = 0.0, beyond: float = 0.0) -> arb:
        """A bound on ∫|f| dy over |y| ≥ beyond, and on step·Σ|f| over the nodes there of any grid with that step.

        A cell of length ℓ holds at most ℓ/step + 1 nodes.
        """
        first = bisect_right(self.breaks, beyond) - 1
        cells = pairwise((beyond, *self.breaks[first + 1 :]))
        near = sum(value * (arb(b) - a + step) for value, (a, b) in zip(self.values[first:], cells, strict=False))
        return 2 * (near + self._far(step) * (self.slope * (arb(beyond) - self.breaks[-1]).max(0)).exp())

    def masses(self, step: float, within: float) -> Iterator[tuple[float, arb]]:
        """For each cell of |y| ≤ within: its end, and a bound on step·Σ|f| over its nodes."""
        for value, start, end in zip(self.values, self.breaks, (*self.breaks[1:], within), strict=True):
            if start > within:
                return
            end = min(end, within)
            if start == self.breaks[-1]:
                value = value * (self.slope.max(0) * (arb(end) - start)).exp()
            yield end, 2 * value * (arb(end) - start + step)

    def reach(self, step: float, target: arb) -> float:
        """A Λ for which `total(step, Λ)` is within the target. It only sizes a grid."""
        tail = 2 * self._far(step)
        if not tail < target:
            return self.breaks[-1] + float((target / tail).log() / self.slope)
        for j in range(len(self.breaks) - 2, -1, -1):
            tail += 2 * self.values[j] * (self.breaks[j + 1] - self.breaks[j] + step)
            if not tail < target:
                return self.breaks[j + 1]
        return 0.0

    def _far(self, step: float) -> arb:
        require(self.slope < 0, "every integrand decays along its contour")
        return self.values[-1] * (step - 1 / self.slope)
