"""The factor T(z) that carries a transform from one place to another, as far as it depends on the places alone."""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb, arb

from reference.arithmetic import Arithmetic
from reference.arithmetic.balls import ball
from reference.proving.lines import Process
from reference.reducing.course import Course, Place


def _accumulated(course: Course, speeds: Sequence[arb | int]) -> list[arb]:
    """For each date, Σ speed·time over the course's clocks since today."""
    clocks = [[arb(tick - clock[0]) / course.unit for tick in clock] for clock in course.clocks]
    return [sum(speed * time for speed, time in zip(speeds, own, strict=False)) for own in zip(*clocks, strict=True)]


class Anchors:
    """Where a place lies in the frame that moves with the drift. A lag is the target's anchor less the source's."""

    def __init__(self, course: Course, ar: Arithmetic) -> None:
        self.levels = [level.number(ar) for level in course.levels]
        self._drifted = _accumulated(course, [*(walk.drift(ar) for walk in course.walks), 0, course.sign])

    def __call__(self, place: Place) -> arb:
        return self.levels[place.level] - self._drifted[place.reached]


class Tilt:
    """T(c), from a place back to the start at `today`, where c is the contours' centre.

    Dividing by it is the Esscher transform, under which no period adds mass to a density.
    """

    def __init__(self, course: Course, today: Place, processes: Sequence[Process], centre: float) -> None:
        self._course, self._centre, self._anchors = course, arb(centre), Anchors(course, processes[0].ar)
        self._origin = self._anchors(today)
        for process in processes:
            process.require_in_strip(self._centre)
        #: ψ(c) − μc under each walk.
        self.exponents = [process.without_drift([acb(centre)])[0].real for process in processes]
        self._decayed = _accumulated(course, [*self.exponents, 1, 0])

    def __call__(self, place: Place) -> arb:
        return (self._centre * (self._anchors(place) - self._origin) - self._decayed[place.date]).exp()

    def at_pole(self, pole: int, place: Place) -> arb:
        """T(pole), for a barrier's own place."""
        height = self._anchors.levels[place.level] - self._origin
        return (pole * height - ball(self._course.exponent_at_pole(pole, place.date, 0))).exp()
