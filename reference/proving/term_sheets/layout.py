"""Where a timetable's pieces lie, in balls. Doubles made the timetable, so each of its decisions is checked here."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from reference.arithmetic.arb import arb_precision
from reference.arithmetic.balls import require
from reference.proving.lines import LAG_BITS, Process
from reference.reducing.course import Place
from reference.reducing.spans import LOWER, UPPER
from reference.reducing.timetable import Event, Timetable
from reference.reducing.transforms import Shift

_IN_ORDER = "every piece lies on the side of each barrier, and of the spot, on which the march takes it"


class Sight(NamedTuple):
    """Pieces are seen from at least `distance` away, and after between `soonest` and `latest` years."""

    distance: arb
    soonest: Fraction
    latest: Fraction


class Layout:
    """For each contour, the sights from the start (`views`) and from the barriers (`sights`) that it carries.

    Making it verifies that every piece is seen on a contour where it decays.
    """

    def __init__(self, timetable: Timetable) -> None:
        self.course, self.events = timetable.course, list(timetable.events())
        self._processes = [Process(walk) for walk in self.course.walks]
        _, self.start, self.today, _, _ = timetable.observations[0]
        self.barriers = sum(event.is_barrier for event in self.events)
        all_above = all(event.side == UPPER for event in self.events)
        require(all_above or not self.start.poles, "a lookback's barriers all lie on one side")

        dates = [event.place.date for event in self.events]
        require(dates == sorted(dates, reverse=True) and dates[-1] > 0, "the march goes back in time")
        times = [self._time(date) for date in dict.fromkeys(dates)]
        shortest = min((later - earlier for later, earlier in pairwise(times)), default=Fraction(0))

        self._nearest: dict[tuple[int, bool], arb] = {}
        kept = self._replay()
        self.sights: dict[int, list[Sight]] = {UPPER: [], LOWER: []}
        for (side, same_date), distance in self._nearest.items():
            ends = (Fraction(0), Fraction(0)) if same_date else (shortest, times[0] - times[-1])
            self.sights[side].append(Sight(distance, *ends))

        lags = {event.place: self.lag(event.place, self.today) for event in self.events}
        self.views: dict[int, list[Sight]] = {UPPER: [], LOWER: []}
        for side, views in self.views.items():
            if distances := [lag * side for lag in lags.values() if not lag * side <= 0]:
                views.append(Sight(_least(distances), times[-1], times[0]))
            # Only time makes a piece decay that lies exactly at the start, so such pieces keep their own times.
            if tied := [self._time(place.date) for place, lag in lags.items() if lag.is_zero()]:
                views.append(Sight(arb(0), min(tied), max(tied)))
        self._require_observed(timetable, kept, lags)

    def lag(self, source: Place, target: Place) -> arb:
        """How far `target` lies above `source`. It is exactly 0 if rational numbers cancel."""
        course, (first, *others) = self.course, self._processes
        times, _, carry = course.exactly_elapsed(source.reached, target.reached)
        shift = Shift(course.sign * carry)
        if source.level != target.level:
            shift += course.levels[target.level] + -course.levels[source.level]
        with arb_precision(LAG_BITS):
            drifts = (process.lag(Shift(), time) for process, time in zip(others, times[1:], strict=True))
            return sum(drifts, first.lag(shift, times[0]))

    def _time(self, date: int) -> Fraction:
        return sum(self.course.exactly_elapsed(date, 0)[0], Fraction(0))

    def _replay(self) -> Sequence[Event]:
        """Go through the events with the pieces in order, from the lowest up. Returns those that are never dropped.

        A new piece lies at one end. So the nearest of those that a barrier keeps is at its own end, and the pieces of
        its own date are at either.
        """
        alive = deque[Event]()
        for event in self.events:
            side = event.side
            for _ in range(event.dropped):
                dropped = alive.pop() if side == UPPER else alive.popleft()
                require(dropped.is_dropped, _IN_ORDER)
                self._see([dropped], event, -side)
            if event.is_barrier:
                self._see(reversed(alive), event, side)
                self._see(alive, event, side)
            elif alive:
                require(self.lag(alive[-1 if side == UPPER else 0].place, event.place) * side >= 0, _IN_ORDER)
            (alive.append if side == UPPER else alive.appendleft)(event)
        require(not any(event.is_dropped for event in alive), _IN_ORDER)
        return alive

    def _see(self, pieces: Iterable[Event], barrier: Event, side: int) -> None:
        """Note the distance of these pieces, as far as the first of a later date."""
        for piece in pieces:
            key = side, piece.place.date == barrier.place.date
            distance = self.lag(piece.place, barrier.place) * side
            self._nearest[key] = _least([distance, self._nearest.get(key, distance)])
            if not key[1]:
                return

    def _require_observed(self, timetable: Timetable, kept: Sequence[Event], lags: dict[Place, arb]) -> None:
        observations = timetable.observations
        require(all((own.term, own.place) == (self.start, self.today) for own in observations), "there is one start")
        for event in kept:
            sides = [own.side for own in observations if event.number in own.numbers]
            require(len(sides) == 1 and lags[event.place] * sides[0] >= 0, _IN_ORDER)


def _least(distances: Sequence[arb]) -> arb:
    """An exact number that none of the distances is below. None of them may be negative."""
    require(all(distance >= 0 for distance in distances), _IN_ORDER)
    return min(distance.lower() for distance in distances)
