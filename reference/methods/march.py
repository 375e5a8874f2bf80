"""The march: one monitoring date at a time, with no Z-transform, logarithm or factorization.

There is one march, which follows a `Timetable`. The two methods here differ only in how they make the timetable, and
in how closely they can bound its integrands.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise, zip_longest

import numpy as np

from reference.arithmetic import Multiprecision, Value
from reference.methods.european import european_parts
from reference.methods.march_sums import SOURCES, march_sums
from reference.planning.cost import UnitCosts, Work
from reference.planning.envelopes import Envelope, envelopes_of, power_envelope
from reference.planning.integrands import EUROPEAN, INNER, OUTER, Integrands, integrals_over
from reference.planning.majorants import Densities, Majorants, two_rows
from reference.planning.method import Method, P, Report
from reference.planning.plan import Counts, Plan
from reference.planning.samples import Floats
from reference.reducing.course import Course
from reference.reducing.problem import Problem, Summand, recentred
from reference.reducing.spans import (
    LOWER,
    UPPER,
    european_spans,
    first_period,
    first_step_spans,
    start_spans,
    starts_beyond_barrier,
)
from reference.reducing.timetable import TermSheet, Timetable, stationary_timetable
from reference.reducing.transforms import Term

#: The fast path marches this many problems together. Speed only.
PROBLEMS_AT_ONCE = 256
#: It squares its step only while the dates hold this many of the longer strides. This bears on the error: the sizes
#: of the states between two strides are not seen, and are taken from those at their ends.
_FEWEST_STRIDES = 6


class Marching(Method[P]):
    """The value is the plan's European parts, if it has any, plus the observations of its timetables."""

    name = family = "march"
    is_last_resort = True

    @abstractmethod
    def timetables(self, problems: Sequence[P]) -> list[Timetable]:
        """Timetables whose observations cover the problems."""

    def sums(self, ar: Multiprecision, plan: Plan[P], report: Report) -> list[Value]:
        europeans = european_parts(ar, plan) or [0] * len(plan.problems)
        observed = march_sums(ar, plan, self.timetables(plan.problems), report)
        return [own + european for own, european in zip(observed, europeans, strict=True)]


def _majorants(densities: Densities, periods: int, payments: Floats | None = None) -> Majorants:
    """Sums over every other node err only by the product of two aliasings, with both integrals on the edges.

    The integrands' `powers` span this many `periods`. `payments` bounds the rational pieces that are observed.
    """

    def cauchy(density: Floats) -> Floats:
        rows = densities.cauchy(density)
        np.logaddexp(rows[..., 0, :], on_edges := rows[..., 1, :], out=on_edges)
        return rows

    start, payoff = densities.of(densities.integrands.start, residues=True), densities.of(densities.integrands.payoff)
    _, growth = densities.growth()
    from_start, from_payoff = cauchy(np.array([start, payoff]))
    # After the first date the march also carries the jump at the barrier, which decays like 1/ξ.
    payoff = np.logaddexp(payoff, two_rows(densities.powers(periods)) + from_payoff + densities.log_speed)
    pieces, sources = cauchy(payoff), payoff + growth
    if payments is not None:
        pieces = np.logaddexp(pieces, payments)
    rows = {OUTER: start + pieces + growth, INNER: sources + from_start, SOURCES: sources}
    return densities.majorants(rows, float(growth[0, 0]), densities.sizes(start, payoff, pieces))


class March(Marching[Problem]):
    """The canonical problem: I = Σ_{k=1..n−1} (1/2π) ∫ R·Φ^{n−k}·M_k dη, where ΦW_{k−1} = W_k + M_k.

    For a drift μ ≥ 0 no piece is ever dropped: F⁺ = ΦW_{k−1} is one running sum on L⁺, and u = −M_k. For μ < 0 the
    plan holds the dual problems, and the same steps then carry the walk's killed density forward in time. Problems
    with one payoff share a march. In doubles all share its matrix, whose powers take many dates at once if it
    `may_square`.
    """

    def __init__(self, may_square: bool = True) -> None:
        self._may_square = may_square

    def with_least_rounding(self) -> March:
        return March(may_square=False)

    def serves(self, problems: Sequence[Summand], engine: str) -> bool:
        return isinstance(problems[0], Problem) and bool(problems[0].start)

    def obstacle(self, problems: Sequence[Problem]) -> str | None:
        return problems[0].walk.monitoring.obstacle_to_dates(self.name)

    def rank(self, problems: Sequence[Problem], engine: str) -> float:
        walk = problems[0].walk
        few_steps = walk.even_dates.count * len(problems) <= (300 if engine == "double" else 60)
        return -1 if few_steps or walk.model.order == 0 else 2

    def integrands(self, problems: Sequence[Problem]) -> Integrands:
        """The march runs on L⁺, where a drift μ ≥ 0 only helps. For μ < 0 it takes the dual problems."""
        oriented = recentred(problems)
        if oriented[0].walk.far_drift < 0:
            oriented = recentred([problem.dual() for problem in problems])
        walk = oriented[0].walk
        spans = tuple((*european_spans(walk, problem.european), *first_step_spans(problem)) for problem in oriented)
        european = envelopes_of(walk, (span for own in spans for span in own))
        start = envelopes_of(walk, (span for problem in oriented for span in start_spans(problem)), summed=True)
        sides = [LOWER if starts_beyond_barrier(problem) else UPPER for problem in oriented]
        steps = (
            first_period(walk, term, side) for own, side in zip(oriented, sides, strict=True) for term in own.payoff
        )
        payoff, powers = envelopes_of(walk, steps), [power_envelope(walk, UPPER)]
        integrals = integrals_over(
            european=(EUROPEAN, european), outer=(OUTER, start), principal_values=(INNER, powers)
        )
        return Integrands(oriented, integrals, spans, european, start, payoff, payoff, powers, lifted=LOWER in sides)

    def majorants(self, densities: Densities) -> Majorants:
        return _majorants(densities, densities.dates)

    def lengths(self, integrands: Integrands, needed: list[float]) -> list[float]:
        """M_k is held on L⁺ at the nodes of F⁺ only, and F⁻ on L⁻ at those of M_k."""
        on_upper = needed[OUTER] if UPPER in integrands.integrals[OUTER].sides else 0.0
        inner = max(needed[INNER], on_upper)
        return [needed[EUROPEAN], max(needed[OUTER], inner if integrands.lifted else 0.0), inner, 0.0]

    def squarings(self, counts: Counts, problems: Sequence[Problem]) -> int:
        """How often the fast path squares its step: for as long as that saves more strides than it costs."""
        per_stride, per_squaring = _seconds_of_strides(counts, len(problems))
        strides = max(_FEWEST_STRIDES, per_squaring / per_stride)
        return int((problems[0].walk.even_dates.count - 1) / strides / 2).bit_length() if self._may_square else 0

    def seconds_in_doubles(self, work: Work) -> float:
        counts, together = work.counts, work.problems[:PROBLEMS_AT_ONCE]
        (per_stride, per_squaring), squarings = (
            _seconds_of_strides(counts, len(together)),
            self.squarings(counts, together),
        )
        strides = together[0].walk.even_dates.count >> squarings
        seconds = 4e-9 * counts.inner * (counts.inner + counts.outer) + squarings * per_squaring + strides * per_stride
        return seconds * len(work.problems) / len(together)

    def bytes_in_doubles(self, work: Work) -> float:
        """Each stride has its own real matrices, and a dozen states of each problem are held, with their pieces."""
        counts, together = work.counts, work.problems[:PROBLEMS_AT_ONCE]
        rows = counts.inner * (1 + self.squarings(counts, together)) + 24 * len(together)
        return 16 * rows * (counts.inner + counts.outer)

    def seconds(self, work: Work, units: UnitCosts) -> float:
        inner, outer = work.counts.inner / 2, work.counts.outer / 2
        per_date = units.cauchy(inner, inner) + units.cauchy(inner, outer) + units.product * (6 * inner + 2 * outer)
        return work.distinct("payoff") * work.problems[0].walk.even_dates.count * per_date

    def timetables(self, problems: Sequence[Problem]) -> list[Timetable]:
        sharing: dict[tuple[Term, ...], list[int]] = defaultdict(list)
        for index, problem in enumerate(problems):
            sharing[problem.payoff].append(index)
        return [stationary_timetable(problems, owners) for owners in sharing.values()]


def _seconds_of_strides(counts: Counts, problems: int) -> tuple[float, float]:
    """In doubles, the time to take so many problems one stride on, and to square the stride. Speed only."""
    width, columns = counts.inner, counts.inner + counts.outer
    per_row = columns * (4.4e-11 * width + 4e-9)
    return 4e-7 + 4e-11 * width * width + problems * per_row, 1.5e-4 + (1.5 * width + 2 * problems) * per_row


class TermSheetMarch(Marching[TermSheet]):
    """Any timetable. Both contours carry pieces, so both pass above all the poles.

    A piece's logarithm is linear in its lag and in the time that it has been carried, so the corners of their ranges
    bound it. Between two dates that time is at least the shortest period, and at most the maturity.
    """

    def serves(self, problems: Sequence[Summand], engine: str) -> bool:
        return isinstance(problems[0], TermSheet)

    def timetables(self, problems: Sequence[TermSheet]) -> list[Timetable]:
        (sheet,) = problems
        return [sheet.timetable]

    def integrands(self, problems: Sequence[TermSheet]) -> Integrands:
        (sheet,) = problems
        course, events = sheet.timetable.course, list(sheet.timetable.events())
        clocks = np.array([[(tick - own[0]) / course.unit for tick in own] for own in course.clocks])
        ticks = [sum(own) for own in zip(*course.clocks[: len(course.walks)], strict=True)]
        dates = sorted({event.place.date for event in events})
        maturity, first = ((ticks[date] - ticks[0]) / course.unit for date in (course.last, dates[0]))
        shortest = min((ticks[b] - ticks[a] for a, b in pairwise(dates)), default=0) / course.unit

        terms = {id(payment.term): payment.term for event in events for payment in event.payments}.values()
        largest = _largest_coefficients(terms)
        # A payment is discounted until it is due, and a piece has up to three: cash, shares and a rebate.
        log_discount = _log_dearest(course, clocks, {0, *(pole for poles in largest for pole in poles)})
        log_paid = log_discount + math.log(max(len(event.payments) for event in events))
        powers, payoff = [], []
        for (side, same_date), (least, greatest) in sheet.lags.items():
            for time in {0.0} if same_date else {shortest, maturity}:
                powers.append(Envelope(side, time, (), 0.0, [1.0], least, greatest))
                payoff += [Envelope(side, time, *kind, least, greatest) for kind in _kinds(largest, log_paid)]
        paid = [Envelope(side, 0.0, *kind, 0.0, 0.0) for side in (UPPER, LOWER) for kind in _kinds(largest, log_paid)]

        start = []
        for _, term, today, side, numbers in sheet.timetable.observations:
            seen = [event for event in events if event.number in numbers]
            lags = [sheet.views[event.number] for event in seen]
            shifts = [
                course.levels[today.level].value - course.levels[k].value for k in {own.place.level for own in seen}
            ]
            weight, numerator = log_discount + math.log(len(seen)), list(map(abs, term.coefficients))
            for time in {first, maturity}:
                extremes = min(lags), max(lags), (min(shifts), max(shifts))
                start.append(Envelope(side, time, term.poles, weight, numerator, *extremes))
        integrals = integrals_over(outer=(OUTER, start), principal_values=(INNER, powers))
        powers = powers or [Envelope(UPPER, 0.0, (), 0.0, [1.0], 0.0, 0.0)]
        return Integrands((sheet,), integrals, (), (), start, payoff, paid, powers, lifted=True)

    def majorants(self, densities: Densities) -> Majorants:
        return _majorants(densities, 1, densities.of(densities.integrands.shifted_payoff) - densities.log_speed)

    def lengths(self, integrands: Integrands, needed: list[float]) -> list[float]:
        """A piece is held on one grid, whether it is observed there or summed."""
        return [0.0, max(needed), max(needed), 0.0]

    def seconds_in_doubles(self, work: Work) -> float:
        nodes = work.counts.outer
        return 2e-8 * nodes * nodes + work.problems[0].barriers * (3e-5 + 4e-8 * nodes + 4e-10 * nodes * nodes)

    def bytes_in_doubles(self, work: Work) -> float:
        nodes, barriers = work.counts.outer, work.problems[0].barriers
        return nodes * (40 * nodes * bool(barriers) + 20 * barriers * work.problems[0].timetable.drops_pieces)

    def seconds(self, work: Work, units: UnitCosts) -> float:
        nodes = work.counts.outer / 2
        return work.problems[0].barriers * (
            3 * units.cauchy(nodes, nodes) + nodes * (12 * units.product + units.logarithm)
        )


def _largest_coefficients(terms: Iterable[Term]) -> dict[tuple[int, ...], list[float]]:
    """For each set of poles, the largest size of each coefficient."""
    numerators = defaultdict(list)
    for term in terms:
        numerators[term.poles].append(term.coefficients)
    return {
        poles: [max(map(abs, own)) for own in zip_longest(*rows, fillvalue=0.0)] for poles, rows in numerators.items()
    }


def _kinds(
    largest: dict[tuple[int, ...], list[float]], log_weight: float
) -> list[tuple[tuple[int, ...], float, list[float]]]:
    return [(poles, log_weight, coefficients) for poles, coefficients in largest.items()]


def _log_dearest(course: Course, clocks: Floats, poles: set[int]) -> float:
    """ln of the most that cash, or a share, can be worth on one date per unit on a later one."""
    exponents = np.array([course.speeds_at_pole(pole) for pole in poles]) @ clocks
    return float((np.maximum.accumulate(exponents, axis=1) - exponents).max())
