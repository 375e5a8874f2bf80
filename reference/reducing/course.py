"""The course of a walk over its dates, where the periods, the rates and the model may all change."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from reference.arithmetic import Arithmetic, Value
from reference.reducing.transforms import Shift
from reference.reducing.walk import CANCELLATION, Walk, careful_sum

#: How many lags are remembered. Speed only.
_MOST_LAGS = 50_000


class Place(NamedTuple):
    """The point, on `date`, that the drift carries to the course's level number `level` on the date `reached`.

    Dates are numbered from 0, which is today. A barrier on its own date has date = reached.
    """

    date: int
    level: int
    reached: int


class Course:
    """Over the time between two dates, the exponent is Σ time·ψ over the `walks`, plus rate + sign·carry·z.

    `clocks` has, for each date: the time spent so far under each walk, and then the integrals of the further rate
    and carry. All are whole multiples of 1/`unit`, so that a difference of two is exact and quick.
    """

    def __init__(self, walks: Sequence[Walk], clocks: Sequence[Sequence[int]], unit: int, keys: Sequence[int]) -> None:
        self.walks, self.clocks, self.unit, self.sign = walks, clocks, unit, walks[0].sign
        #: Two pairs of dates with equal differences of their keys span the same exponent.
        self.keys = keys
        self.last = len(keys) - 1
        self.levels: list[Shift] = []
        self._numbers: dict[Shift, int] = {}
        self._speeds: dict[int, list[float]] = {}
        self._lags: dict[tuple[int, int, int], tuple[float, float]] = {}

    @classmethod
    def of_even_dates(cls, walk: Walk) -> Course:
        dates = walk.even_dates
        ticks = range(0, (dates.count + 1) * dates.interval.numerator, dates.interval.numerator)
        return cls([walk], [ticks], dates.interval.denominator, ticks)

    @classmethod
    def of_regimes(
        cls, regimes: Sequence[tuple[Fraction, Walk]], times: Sequence[Fraction], discount: Fraction = Fraction(0)
    ) -> Course:
        """The course over `times`, from today's on. Each regime is a walk and the time up to which it holds.

        Every value is discounted by a further e^−discount.
        """
        unit = math.lcm(*{time.denominator for time in times}, *(end.denominator for end, _ in regimes))
        ticks = [time.numerator * (unit // time.denominator) for time in times]
        if len(regimes) == 1 and not discount:
            return cls([regimes[0][1]], [ticks], unit, ticks)
        models = {walk.model: replace(walk, rate=Fraction(0), carry=Fraction(0)) for _, walk in regimes}
        finer = math.lcm(discount.denominator, *(x.denominator for _, walk in regimes for x in (walk.rate, walk.carry)))
        clocks, start = [[0] * len(times) for _ in range(len(models) + 2)], 0
        so_far, date = [0] * len(clocks), 0
        for end, walk in regimes:
            stop = int(end * unit)
            speeds = [
                *(finer * (model == walk.model) for model in models),
                int(walk.rate * finer),
                int(walk.carry * finer),
            ]
            while date < len(ticks) and ticks[date] <= stop:
                for clock, level, speed in zip(clocks, so_far, speeds, strict=True):
                    clock[date] = level + speed * (ticks[date] - start)
                date += 1
            so_far, start = [level + speed * (stop - start) for level, speed in zip(so_far, speeds, strict=True)], stop
        clocks[-2][0] -= int(discount * unit * finer)
        width = max(abs(tick) for clock in clocks for tick in clock).bit_length() + 3
        keys = [sum(tick << (width * k) for k, tick in enumerate(own)) for own in zip(*clocks, strict=True)]
        return cls(list(models.values()), clocks, unit * finer, keys)

    def place(self, date: int, level: Shift) -> Place:
        if (number := self._numbers.setdefault(level, len(self.levels))) == len(self.levels):
            self.levels.append(level)
        return Place(date, number, date)

    def elapsed(self, later: int, earlier: int) -> list[float]:
        """The differences of the clocks between two dates."""
        return [(clock[later] - clock[earlier]) / self.unit for clock in self.clocks]

    def exactly_elapsed(self, later: int, earlier: int) -> tuple[list[Fraction], Fraction, Fraction]:
        """The time under each walk, and the integrals of the further rate and carry."""
        spans = [Fraction(clock[later] - clock[earlier], self.unit) for clock in self.clocks]
        rate, carry = spans[len(self.walks) :] or (Fraction(0), Fraction(0))
        return spans[: len(self.walks)], rate, carry

    def exponent_at_pole(self, pole: int, later: int, earlier: int) -> Fraction:
        """∫ψ dt at z = pole: minus the logarithm of the discount factor, or of a share's discounted forward."""
        times, rate, carry = self.exactly_elapsed(later, earlier)
        own = sum(time * walk.exponent_at_pole(pole) for time, walk in zip(times, self.walks, strict=True))
        return own + (rate - carry if pole else rate)

    def speeds_at_pole(self, pole: int) -> list[float]:
        """What each clock adds to `exponent_at_pole`, per unit."""
        if pole not in self._speeds:
            speeds = [*(float(walk.exponent_at_pole(pole)) for walk in self.walks), 1.0, -1.0 if pole else 0.0]
            self._speeds[pole] = speeds[: len(self.clocks)]
        return self._speeds[pole]

    def lag(self, source: Place, target: Place) -> float:
        """How far `target` lies above `source`. Seen from it, a piece at `source` behaves like e^{−lag·z}."""
        return self.lag_and_rounding(source, target)[0]

    def lag_and_rounding(self, source: Place, target: Place) -> tuple[float, float]:
        """The lag, with its right sign however small it is; and its error, in units of the unit roundoff."""
        key = source.level, target.level, self.keys[source.reached] - self.keys[target.reached]
        if (known := self._lags.get(key)) is None:
            if len(self._lags) > _MOST_LAGS:
                self._lags.clear()
            known = self._lags[key] = self._lag(source, target)
        return known

    def _lag(self, source: Place, target: Place) -> tuple[float, float]:
        total = parts = 0.0
        if source.level != target.level:
            low, high = self.levels[source.level].value, self.levels[target.level].value
            total, parts = high - low, abs(high) + abs(low)
        elapsed, rounding = self.elapsed(source.reached, target.reached), parts
        for time, walk in zip(elapsed, self.walks, strict=False):
            total, parts = total + time * walk.far_drift, parts + abs(time * walk.far_drift)
            rounding += abs(time) * walk.drift_rounding
        if len(elapsed) > len(self.walks):
            total, parts, rounding = (
                total + self.sign * elapsed[-1],
                parts + abs(elapsed[-1]),
                rounding + abs(elapsed[-1]),
            )
        if abs(total) >= CANCELLATION * parts:
            return total, 2 * abs(total) + rounding

        def precisely(ar: Arithmetic) -> Value:
            times, _, carry = self.exactly_elapsed(source.reached, target.reached)
            drifts = (walk.drift(ar) + walk.sign * walk.model.hidden_drift for walk in self.walks)
            moved = sum(drift * ar.number(time) for drift, time in zip(drifts, times, strict=True))
            return (self.levels[target.level] + -self.levels[source.level] + Shift(self.sign * carry)).number(
                ar
            ) + moved

        total = careful_sum(total, parts, precisely)
        return total, 2 * abs(total)
