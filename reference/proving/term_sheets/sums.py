"""The march in balls, which measures the two numbers that its error depends on."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from reference.arithmetic import Value
from reference.arithmetic.arb import arb_precision
from reference.arithmetic.balls import BallArithmetic
from reference.methods.march_sums import MarchGrids, MarchKernel
from reference.methods.pieces import AnchoredPiece
from reference.planning.guard import Guard
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.proving.term_sheets.tilt import Anchors, Tilt
from reference.reducing.course import Place
from reference.reducing.timetable import TermSheet

#: How many of the factors that carry a vector are remembered. Speed only.
_MOST_FACTORS = 64


class Marched(NamedTuple):
    """The ball `value` holds the march's sum, if every vector is moved to its midpoints before it is carried.

    `dropped` adds up those moves, and `mass` the barriers' Σ|weight·F|. Both count each vector times its tilt.
    """

    value: arb
    mass: arb
    dropped: arb


def enclose_march(plan: Plan[TermSheet], tilt: Tilt, report: Report) -> Marched:
    """The balls are undefined if the precision is far too low."""
    with arb_precision(plan.bits):
        kernel = MeasuringKernel(replace(plan, guard=Guard(), dropped_radius=Fraction(0)), tilt, report)
        try:
            value = sum((own for _, own in kernel.observations()), arb(0))
        except (FloatingPointError, ZeroDivisionError):
            return Marched(arb.nan(), arb.nan(), arb.nan())
        return Marched(value, kernel.mass, kernel.dropped)


class MeasuringKernel(MarchKernel):
    """Here ψ loses its drift, which moves the anchors instead. So no factor is large, and every radius is small."""

    def __init__(self, plan: Plan[TermSheet], tilt: Tilt, report: Report) -> None:
        ar, timetable = BallArithmetic(plan.bits), plan.problems[0].timetable
        grids = MarchGrids(ar, plan, [timetable])
        super().__init__(ar, plan, grids, timetable, report)
        self._tilt, self.mass, self.dropped = tilt, arb(0), arb(0)
        self._weights = {side: np.abs(rules[0].weights) for side, rules in grids.rules.items()}
        self._anchors = Anchors(timetable.course, ar)

        @lru_cache(_MOST_FACTORS)
        def period(side: int, rate: Fraction, *times: Fraction) -> Value:
            walks = zip(timetable.course.walks, grids.rules[side], times, strict=True)
            exponents = ((rule.z * walk.drift(ar) - rule.psi) * ar.number(time) for walk, rule, time in walks)
            return ar.exp(sum(exponents) - ar.number(rate))

        self._period = period
        self._offsets: dict[tuple[int, int, int, int], Value] = {}

    def moved(self, side: int, values: Value, source: Place, target: Place) -> Value:
        """Radii that were carried would grow by a factor on every date. Those at the poles only add up, and stay."""
        course, count = self.course, len(self._weights[side])
        self.dropped += acb(values[:count].sum()).rad() * self._tilt(source)
        values = self._ar.array([*map(acb.mid, values[:count]), *values[count:]])
        if source.date != target.date:
            times, rate, _ = course.exactly_elapsed(source.date, target.date)
            values = values * self._period(side, rate, *times)
        if (source.level, source.reached) == (target.level, target.reached):
            return values
        key = side, source.level, target.level, course.keys[source.reached] - course.keys[target.reached]
        if (factor := self._offsets.pop(key, None)) is None:
            factor = self._ar.exp(self._grids.rules[side][0].z * (self._anchors(source) - self._anchors(target)))
            if len(self._offsets) > _MOST_FACTORS:
                del self._offsets[next(iter(self._offsets))]
        self._offsets[key] = factor
        return values * factor

    def observe(self, piece: AnchoredPiece) -> None:
        for side, values in piece.sources:
            weights = self._weights[side]
            self.mass += np.abs(values[: len(weights)]) @ weights * self._tilt(piece.event.place)
        super().observe(piece)
