"""The smallest grid that would have met a tolerance, integral by integral, on a plan's own contours.

A step *suffices* if the error is within the tolerance at that step and at every shorter one; a reach (step × nodes)
suffices if it is so there and at every longer one. So an error that merely passes through zero does not count. Each is
varied with the rest of the plan left as it is, and may use up the whole tolerance. The smallest count is the shortest
sufficient reach over the longest sufficient step.

The search walks away from the plan by a fixed factor, and stops at the first failure. That brackets the count. The
lower end rests on failures alone, so no luck can make the plan look nearer to the smallest grid than it is.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple, TypeVar

from reference.errors import AccuracyError
from reference.methods import FOURIER
from reference.planning.plan import Counts, Plan
from reference.quadrature.inversion import Circle
from reference.quadrature.steps import short_step
from verify.report.measure.comparison import sum_of

T = TypeVar("T")

#: The report counts the integrals that may have more than this many times the smallest sufficient count.
LARGE_RATIO = 2
_FINEST, _LONGEST_STEP = 0.97, 8.0
#: For a sum predicted to take up to so many seconds, the factor between two trials.
_STRIDES = ((0.03, _FINEST), (0.3, 0.93), (1.0, 0.85), (math.inf, 0.75))
_COUNT_OF = {
    "european": "european",
    "outer": "outer",
    "inner": "inner",
    "principal values": "inner",
    "factors": "factor",
}


class Smallest(NamedTuple):
    """The smallest sufficient node count is at least `low`, and as far as the trials show, at most `high`."""

    low: int
    high: int


def smallest_counts(
    plan: Plan, total: Fraction, engine: str, truth: Fraction, tolerance: Fraction
) -> dict[str, Smallest]:
    """For each line of the budget of a plan whose sum is `total`.

    A bracket is narrowed for as long as it leaves open whether the ratio is above LARGE_RATIO.
    """
    trials, found = _Trials(plan, total, engine, truth, tolerance), {}
    for line in plan.budget:
        cost = plan.seconds / 50 if line.integral == "european" else plan.seconds
        stride = next(own for seconds, own in _STRIDES if cost <= seconds)
        smallest = trials.smallest(line.integral, stride)
        while smallest.low < line.nodes / LARGE_RATIO <= smallest.high and stride < _FINEST:
            stride = math.sqrt(stride)
            smallest = trials.smallest(line.integral, stride)
        found[line.integral] = smallest
    return found


class _Trials:
    """The European part is a sum apart, so its step is varied apart. The Cauchy sums tie the other steps in ξ."""

    def __init__(self, plan: Plan, total: Fraction, engine: str, truth: Fraction, tolerance: Fraction) -> None:
        self._plan, self._truth, self._tolerance = plan, truth, tolerance
        self._sum = cache(lambda trial: total if trial is plan else sum_of(trial, engine))

    def smallest(self, integral: str, stride: float) -> Smallest:
        plan = self._plan
        if integral == "z-inversion":
            return self._of_inversion(stride)
        name = _COUNT_OF[integral]
        meets = self._european_meets if name == "european" else self._rest_meets

        def at_step(step: float) -> bool:
            counts = Counts(*(_even_above(count * plan.step / step) for count in plan.counts))
            return meets(replace(plan, step=step, counts=counts))

        def at_count(count: int) -> bool:
            counts = plan.counts._replace(**{name: count})
            if counts.factor:  # The factors are needed wherever the outer and the inner integral have nodes.
                counts = counts._replace(outer=min(counts.outer, counts.factor), inner=min(counts.inner, counts.factor))
            return meets(replace(plan, counts=counts))

        return bracket(plan.step, getattr(plan.counts, name), stride, at_step, at_count)

    def _of_inversion(self, stride: float) -> Smallest:
        rule = self._plan.inversion
        assert rule is not None

        def meets(**changes: float) -> bool:
            return self._rest_meets(replace(self._plan, inversion=replace(rule, **changes)))  # type: ignore[arg-type]

        if isinstance(rule, Circle):
            enough, too_few = _edge(_fewer(rule.count - 1, stride), lambda count: meets(count=count + 1))
            return Smallest(too_few + 3, enough + 1)
        step, count = rule.step, rule.count
        return bracket(
            step,
            count,
            stride,
            lambda longer: meets(step=longer, count=_even_above(count * step / longer)),
            lambda fewer: meets(count=fewer),
        )

    def _european(self, plan: Plan) -> Fraction:
        return self._sum(replace(plan, method=FOURIER))

    def _european_meets(self, trial: Plan) -> bool:
        return self._within(lambda: self._sum(self._plan) - self._european(self._plan) + self._european(trial))

    def _rest_meets(self, trial: Plan) -> bool:
        return self._within(lambda: self._sum(trial) - self._european(trial) + self._european(self._plan))

    def _within(self, total: Callable[[], Fraction]) -> bool:
        try:
            return abs(total() - self._truth) <= self._tolerance
        except AccuracyError:
            return False


def bracket(
    step: float, count: int, stride: float, at_step: Callable[[float], bool], at_count: Callable[[int], bool]
) -> Smallest:
    """From a sufficient grid, and tests of another step at its reach and of another count at its step."""
    short_enough, too_long = _edge(_longer(step, stride), at_step)
    enough, too_few = _edge(_fewer(count, stride), at_count)
    high = _even_above(enough * step / short_enough)
    return Smallest(min(2 * math.floor(too_few * step / too_long / 2) + 2, high), high)


def _edge(ladder: Iterable[T], meets: Callable[[T], bool]) -> tuple[T, T]:
    """The last rung before the first failure, and that failure. The top rung is taken to meet, and the last to fail."""
    top, *middle, last = ladder
    for rung in middle:
        if not meets(rung):
            return top, rung
        top = rung
    return top, last


def _longer(step: float, stride: float) -> Iterator[float]:
    steps = (short_step(step / stride**k) for k in itertools.count(1))
    return itertools.chain([step], itertools.takewhile(lambda own: own < _LONGEST_STEP, steps), [math.inf])


def _fewer(count: int, stride: float) -> Iterable[int]:
    """Even counts, down to 0."""
    rungs = math.ceil(math.log(count) / -math.log(stride)) + 1
    return dict.fromkeys(2 * math.floor(count / 2 * stride**k + 1e-9) for k in range(rungs))


def _even_above(count: float) -> int:
    return 2 * math.ceil(count / 2)
