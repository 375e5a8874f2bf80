"""A problem, as a European part and a transform."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from reference.arithmetic.balls import Unproved, require
from reference.methods.drift.ends import with_closed_starts
from reference.proving.continuous.corridor import CorridorTransform
from reference.proving.continuous.drift import DriftTransform
from reference.proving.continuous.fan import Fan
from reference.proving.continuous.inverting import fan_for
from reference.proving.continuous.transform import Transform
from reference.quadrature.rule import poles_of
from reference.reducing.corridor import Corridor
from reference.reducing.problem import Problem, Summand
from reference.reducing.transforms import Term
from reference.reducing.walk import Walk

#: The shares of the widest fan that are tried, in this order. Speed only.
_NARROWINGS = tuple(0.94 * 0.75**k for k in range(12))


class Split(NamedTuple):
    """The value is that of `european`, plus that of any one of the `transforms`, if there are any."""

    european: Problem
    transforms: Sequence[Callable[[], Transform]]


def can_split(problem: Summand) -> bool:
    """Whether it is a corridor, or has one barrier that is monitored continuously, and a drift."""
    if isinstance(problem, Problem):
        return bool(problem.start and problem.walk.monitoring.is_continuous and problem.walk.far_drift)
    return isinstance(problem, Corridor)


def split(problem: Summand, log_tolerance: float) -> Split:
    if isinstance(problem, Corridor):
        return _split_corridor(problem)
    assert isinstance(problem, Problem)
    closed = with_closed_starts(problem if problem.walk.far_drift > 0 else problem.dual())
    require(all(len(set(term.poles)) == len(term.poles) for term in closed.european), "every pole is simple")
    # Speed only: the dampers gain a factor e^power for each unit of y.
    make = partial(DriftTransform, problem=closed, power=14 + max(round(-log_tolerance / 4), 0))
    terms = (*closed.european, *closed.start, *closed.payoff)
    european = Problem(replace(closed.walk, accruing=False), closed.european)
    return Split(european, _on_fans(make, DriftTransform, closed.walk, terms))


def _split_corridor(corridor: Corridor) -> Split:
    period, *others = corridor.periods
    if others or len(period.boundaries) == 1:
        raise Unproved("under continuous monitoring, windows, curves and piecewise models are not proved")
    if corridor.walk.drift_dominates:
        raise Unproved("no method values two continuously monitored barriers under finite variation with drift")
    free = (*(term for term in corridor.payoff if term.shift in period.kept), *corridor.european)
    european = Problem(corridor.walk, tuple(replace(term * corridor.start, below=False) for term in free))
    if not period.boundaries:
        return Split(european, ())
    terms = [*corridor.payoff, *(Term(own.shift, (Fraction(1),), period.poles) for own in period.boundaries)]
    return Split(
        european, _on_fans(partial(CorridorTransform, corridor=corridor), CorridorTransform, period.walk, terms)
    )


def _on_fans(
    make: Callable[[Fan], Transform], kind: type[Transform], walk: Walk, terms: Sequence[Term]
) -> list[Callable[[], Transform]]:
    top, farthest = max((0, *poles_of(terms))), max(abs(term.shift.value) for term in terms)

    def on_fan(narrowing: float) -> Transform:
        return make(fan_for(walk, kind, top, farthest, narrowing))

    return [partial(on_fan, narrowing) for narrowing in _NARROWINGS]
