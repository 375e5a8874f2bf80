"""The march's sums in mpmath or Arb. reference.methods.pieces states the formulas."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from functools import cache, lru_cache, reduce

import numpy as np

from reference.arithmetic import Multiprecision, Value
from reference.methods.european import guard_growth, guarded_sum
from reference.methods.pieces import AnchoredPiece, Bundle, Kernel, Pieces
from reference.planning.integrands import FACTOR, OUTER
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.contours import SinhGrid
from reference.quadrature.rule import Rule, poles_of, rational_factor
from reference.reducing.course import Place
from reference.reducing.spans import LOWER, UPPER
from reference.reducing.timetable import COUNTED_ELSEWHERE, Event, Timetable
from reference.reducing.transforms import Shift, Term

#: The march has no factors. In their row its plan holds the majorant of F, for the guard.
SOURCES = FACTOR
#: How many of the factors that carry a piece over a period are remembered. Speed only.
_MOST_FACTORS = 64


def march_grids(plan: Plan, timetables: list[Timetable]) -> dict[int, SinhGrid]:
    """Every function in the march has f(−ξ̄) = conj f(ξ), so it is held on every other node of each contour.

    A contour that carries F needs the inner integral's length, and one that is observed needs the outer one's.
    """
    counts, longest = plan.counts, max(plan.counts.outer, plan.counts.inner)
    upper = counts.inner if timetables[0].is_stationary else longest
    lower = longest if any(own.drops_pieces or not own.is_stationary for own in timetables) else counts.outer
    return {UPPER: plan.grid(UPPER, upper).alternate(), LOWER: plan.grid(LOWER, lower).alternate()}


def march_sums(ar: Multiprecision, plan: Plan, timetables: list[Timetable], report: Report) -> list[Value]:
    """For each problem, the sum of its observations."""
    grids, values = MarchGrids(ar, plan, timetables), [ar.number(0)] * len(plan.problems)
    for done, timetable in enumerate(timetables):
        kernel = MarchKernel(
            ar, plan, grids, timetable, lambda share, done=done: report((done + share) / len(timetables))
        )
        for owner, value in kernel.observations():
            values[owner] = values[owner] + value
    return values


class MarchGrids:
    """Each walk's rule on each contour, and the Cauchy sums between the contours."""

    def __init__(self, ar: Multiprecision, plan: Plan, timetables: list[Timetable]) -> None:
        grids, walks = march_grids(plan, timetables), timetables[0].course.walks
        poles = poles_of(own.term for timetable in timetables for own in timetable.observations)
        self.rules = {side: [Rule(ar, walk, grid, poles) for walk in walks] for side, grid in grids.items()}
        self.rational = cache(lambda side, term: rational_factor(ar, term, self.rules[side][0].nodes))

        @cache
        def cauchy(source: int, side: int, mirrored: bool) -> CauchySum:
            return CauchySum(ar, grids[source], grids[side].reflected() if mirrored else grids[side], poles)

        self.cauchy: Callable[[int, int, bool], CauchySum] = cauchy
        if timetables[0].is_stationary:
            guard_growth(ar, plan, self.rules[UPPER][0])


class MarchKernel(Kernel):
    """Here ψ keeps its drift, since exponents have no limit on their size."""

    def __init__(
        self, ar: Multiprecision, plan: Plan, grids: MarchGrids, timetable: Timetable, report: Callable[..., None]
    ) -> None:
        self._ar, self._plan, self._grids, self._report = ar, plan, grids, report
        self.course, self._timetable, self._is_stationary = timetable.course, timetable, timetable.is_stationary
        self._factors: dict[tuple[int, int, int, int], Value] = {}
        self._discount = lru_cache(_MOST_FACTORS)(lambda exponent: ar.exp(ar.number(-exponent)))
        #: The sum of each set of pieces that is observed. Problems that observe the same set share it.
        self.observed: dict[tuple[int, Container[int]], Bundle | None] = {
            (own.side, own.numbers): None for own in timetable.observations
        }

    def observations(self) -> Iterator[tuple[int, Value]]:
        """March through the timetable. For each observation, its owner and its value."""
        ar, timetable = self._ar, self._timetable
        Pieces(self).march(timetable.events(), timetable.sides)
        for owner, term, place, side, numbers in timetable.observations:
            if (total := self.observed[side, numbers]) is not None:
                rule = self._grids.rules[side][0]
                terms = rule.masses((term,)) * total.at(place)
                yield owner, ar.real(guarded_sum(ar, self._plan, OUTER, rule, terms, alternate=True))

    def moved(self, side: int, values: Value, source: Place, target: Place) -> Value:
        ar, course = self._ar, self.course
        key = side, source.level, target.level, course.keys[source.date] - course.keys[target.date]
        if (factor := self._factors.pop(key, None)) is None:
            rules, (times, rate, carry) = self._grids.rules[side], course.exactly_elapsed(source.date, target.date)
            shift = course.levels[target.level] + -course.levels[source.level] + Shift(course.sign * carry)
            exponent = rules[0].z * -shift.number(ar) - ar.number(rate) if shift or rate else rules[0].z * 0
            for rule, time in zip(rules, times, strict=True):
                exponent = exponent - rule.psi * ar.number(time) if time else exponent
            factor = ar.exp(exponent)
            if len(self._factors) > _MOST_FACTORS:
                del self._factors[next(iter(self._factors))]
        self._factors[key] = factor
        return values * factor

    def between(self, side: int, source: int, values: Value) -> Value:
        """A sum from the nodes that are held to the mirrored ones is, conjugated, one from the mirrored to these.

        A sum from half the nodes errs, to first order, by a function that drops out of the result's real part. If
        the pieces pass from one contour to the other and back, they are summed from all nodes, so that it cannot grow.
        """
        ar, count = self._ar, self._grids.rules[side][0].grid.count
        at_nodes = values[: self._grids.rules[source][0].grid.count]
        first = self._grids.cauchy(source, side, source == side)(at_nodes)
        if source == side:
            nodes = ar.conj(first[count - 1 :: -1]) + at_nodes * ar.number(-side / 2)
        elif self._is_stationary:
            nodes = first[:count]
        else:
            nodes = (first[:count] + ar.conj(self._grids.cauchy(source, side, True)(at_nodes)[count - 1 :: -1])) / 2
        # The poles keep the imaginary aliasing that the nodes have: a pole near L⁻ corrects the rule for that too.
        at_poles = first[count:]
        return np.concatenate([nodes, at_poles + values[len(at_nodes) :] if source == LOWER else at_poles])

    def paid(self, side: int, event: Event) -> Value:
        rule, parts = self._grids.rules[side][0], []
        poles = rule.z[rule.grid.count :]
        for term, due, pole in event.payments:
            discount = self._discount(self.course.exponent_at_pole(pole, due, event.place.date))
            values = np.concatenate([self._grids.rational(side, term), self._at_poles(event, term, poles)])
            parts.append(values * discount)
        return reduce(self.added, parts)

    def _at_poles(self, event: Event, term: Term, poles: Value) -> Value:
        return poles * 0 if event.number == COUNTED_ELSEWHERE else rational_factor(self._ar, term, poles)

    def observe(self, piece: AnchoredPiece) -> None:
        event = piece.event
        for (side, numbers), total in self.observed.items() if not event.is_dropped else ():
            if event.number in numbers:
                bundle = piece.on(side)
                if self._ar.encloses and self._is_stationary:
                    # Horner's rule would widen the balls by half a bit on each date, so each piece goes straight home.
                    today = Place(0, event.place.level, 0)
                    bundle = Bundle(self, side, self.moved(side, bundle.values, bundle.place, today), today)
                self.observed[side, numbers] = bundle.plus(total)
        self._report(1 - event.place.date / self.course.last)

    def guard(self, side: int, values: Value) -> None:
        if not self._is_stationary:
            rule = self._grids.rules[side][0]
            guarded_sum(self._ar, self._plan, SOURCES, rule, values[: rule.grid.count] * rule.weights)

    def remembered(self, bundle: Bundle) -> Bundle:
        return Bundle(self, bundle.side, self._ar.narrowed(bundle.values, self._plan.dropped_radius), bundle.place)

    def added(self, one: Value, other: Value) -> Value:
        return self._ar.settle(one + other, one)
