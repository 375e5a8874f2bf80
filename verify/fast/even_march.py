"""The march of canonical problems in doubles, with its noise. reference.methods.march states the formulas.

On even dates, F on one date is F on the date before times one real matrix, whatever the payoff and the barrier. So
a batch is a product of matrices, and many dates are a few squarings. Steps are numbered as they are marched: step 0
makes the piece of the last date before maturity.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.methods.march import PROBLEMS_AT_ONCE, March
from reference.planning.integrands import OUTER
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.quadrature.rule import poles_of
from reference.reducing.problem import Problem
from reference.reducing.spans import LOWER, UPPER, Span, first_period, start_spans, starts_beyond_barrier
from verify.fast.european import OwnedSpans, add_european_parts, add_to, by_contour, ends_of
from verify.fast.march import STEP_NOISE, add_to_diagonal, cauchy_sums
from verify.fast.nodes import Nodes
from verify.fast.strides import Ratio, Stride

#: The relative noise that three powers of a `Ratio` add to a piece, besides that of their exponents.
_POWERS_NOISE = 3.0
#: The entries of the states that are held at once, and the fewest strides that these span. Speed only.
_ENTRIES_AT_ONCE, _FEWEST_AT_ONCE = 2**19, 12


def march_on_even_dates(plan: Plan[Problem], report: Report) -> tuple[Value, Value]:
    """Each problem's value, and its noise."""
    totals = np.zeros((2, len(plan.problems)))
    for first in range(0, len(plan.problems), PROBLEMS_AT_ONCE):
        part = slice(first, first + PROBLEMS_AT_ONCE)
        problems, europeans = plan.problems[part], by_contour(plan.spans[part])
        observed = by_contour(map(start_spans, problems))
        starts = [LOWER if starts_beyond_barrier(problem) else UPPER for problem in problems]
        nodes = _nodes(plan, {UPPER, *starts}, observed, europeans)
        for side, owned in europeans.items():
            add_european_parts(totals[:, part], plan, *owned, nodes.get(side))

        march = _March(plan, problems, starts, nodes, observed)
        observers = [_Observer(march, side, *owned) for side, owned in observed.items()]
        for step, trajectory in march.trajectories():
            report((first + len(problems) * step / march.steps) / len(plan.problems))
            for observer in observers:
                observer.take(step, trajectory)
        for observer, injected in zip(observers, march.injected_noise(), strict=True):
            add_to(totals[:, part], observer.owners, observer.integrals(plan, injected))
    return totals[0], totals[1]


def _nodes(plan: Plan, sources: set[int], observed: OwnedSpans, europeans: OwnedSpans) -> dict[int, Nodes]:
    """The contours that hold F or are observed, with the poles of all spans there."""
    counts = {side: plan.counts.inner if side == UPPER else plan.counts.outer for side in (*sources, *observed)}
    grids = {side: plan.grid(side, count).alternate() for side, count in counts.items()}
    spans = [span for owned in (observed, europeans) for _, own in owned.values() for span in own]
    poles = {side: poles_of(span.term for span in spans if span.side == side) for side in grids}
    return Nodes.on_grids(plan.walk, grids, poles)


class _March:
    """The `strides` of 1, 2, 4, … dates, and the states of some problems, each of which `starts` on one contour.

    A state holds F⁺ times the weights, and after it F⁻ likewise if any payoff starts beyond the barrier. For an
    accruing walk it ends with a constant for each problem, which brings in that problem's payoff again on every date.
    """

    def __init__(
        self,
        plan: Plan[Problem],
        problems: Sequence[Problem],
        starts: list[int],
        nodes: dict[int, Nodes],
        observed: Iterable[int],
    ) -> None:
        assert isinstance(plan.method, March)
        walk, self.nodes = plan.walk, nodes
        nodes[UPPER].guard_growth(plan)
        self._interval, self.steps = walk.in_doubles.interval, walk.even_dates.count - 1
        self.ratios = {side: Ratio(nodes[side]) for side in observed}
        self._sources = [UPPER, LOWER] if LOWER in starts else [UPPER]

        firsts = [self._first(problems, starts, source) for source in self._sources]
        states, self._first_noise, self._step_noise = (_joined(own, axis=-1) for own in zip(*firsts, strict=True))
        states, stride = states.view(float), self._one_date()
        if walk.accruing:
            weight = walk.monitoring.symbol(DOUBLES, walk.in_doubles.rate)
            states, stride = _accruing(states, stride, weight)
            self._first_noise *= 1 + abs(weight) * self.steps
        self._first_states, self.strides = states, [stride]
        for _ in range(plan.method.squarings(plan.counts, problems)):
            self.strides.append(self.strides[-1].doubled(self.ratios))
        #: The sizes of F, and of the states' real entries, each added up over all dates.
        self._moduli: Value = 0.0
        self._sizes: Value = 0.0

    def trajectories(self) -> Iterator[tuple[int, Value]]:
        """The states, the longest stride apart, in runs that follow each other; each with the step of its first.

        A run's last state is the next one's first. The sizes of the states are known on these steps, and on the steps
        1, 2, 4, … before them. Each stands for the longer of the gaps beside it.
        """
        *shorter, longest = self.strides
        states = self._first_states
        for stride in shorter:
            self._add_sizes((states @ stride.step)[None], stride.length)
        steps_at_once = max(_ENTRIES_AT_ONCE // states.size, _FEWEST_AT_ONCE) * longest.length
        for step in range(0, self.steps, steps_at_once):
            trajectory = longest.trajectory(states, math.ceil(min(self.steps - step, steps_at_once) / longest.length))
            self._add_sizes(trajectory[1:], longest.length)
            yield step, trajectory[:-1]
            states = trajectory[-1]

    def injected_noise(self) -> list[Value]:
        """For each contour that is observed, the noise of each problem's pieces together.

        An error anywhere counts as one in some date's F.
        """
        noise = self._first_noise + (self._modulus(self._first_states) + self._moduli) * self._step_noise
        injected: dict[int, Value] = dict.fromkeys(self.ratios, 0.0)
        for stride in self.strides[:-1]:
            used = np.abs(self._first_states) + self._sizes / (2 * stride.length)
            in_states, in_pieces = stride.noise_of_doubling(self.ratios, used)
            noise += self._modulus(in_states)
            injected = {side: own + in_pieces[side] for side, own in injected.items()}
        seen, width = self.strides[0].seen, 2 * len(self._step_noise)
        return [own + noise.dot(np.abs(seen[side][:width:2].view(complex))) for side, own in injected.items()]

    def _add_sizes(self, trajectory: Value, dates: int) -> None:
        self._moduli += self._modulus(trajectory).sum(axis=0) * dates
        if len(self.strides) > 1:
            self._sizes += np.abs(trajectory).sum(axis=0) * dates

    def _modulus(self, states: Value) -> Value:
        return np.abs(states[..., : 2 * len(self._step_noise)].view(complex))

    def _first(self, problems: Sequence[Problem], starts: list[int], side: int) -> tuple[Value, Value, Value]:
        """On one contour: the problems' states on step 0, where F = ΦW; their noise; and a step's relative noise."""
        nodes = self.nodes[side]
        count, terms = nodes.grid.count, [term for problem in problems for term in problem.payoff]
        exponents = [ends_of(first_period(nodes.walk, term, side))[0] for term in terms]
        powers, (masses, sizes) = nodes.exponentials(exponents), nodes.masses(terms)
        values, noise = masses * powers, sizes * np.abs(powers) * nodes.exponential_noise(exponents)
        if len(terms) > len(problems):
            firsts = [0, *accumulate(len(problem.payoff) for problem in problems[:-1])]
            values, noise = np.add.reduceat(values, firsts), np.add.reduceat(noise, firsts)
        if elsewhere := [row for row, start in enumerate(starts) if start != side]:
            values[elsewhere] = noise[elsewhere] = 0.0
        return values[:, :count], noise[:, :count], STEP_NOISE + self._interval * nodes.psi_noise[:count]

    def _one_date(self) -> Stride:
        """The piece is M = −u. F⁻ is dropped, and the next F⁺ is Φ·(F⁺ − M)."""
        upper = self.nodes[UPPER]
        count = upper.grid.count
        phi = np.exp(upper.psi[:count] * -self._interval)
        factors = phi * -upper.weights
        steps = [cauchy_sums(self.nodes[own], upper.grid, own == UPPER, factors=factors) for own in self._sources]
        add_to_diagonal(steps[0], phi / 2)
        step = _as_real(steps)
        if len(steps) > 1:
            step = np.pad(step, ((0, 0), (0, len(step) - 2 * count)))
        seen = {side: _as_real([self._piece(source, side) for source in self._sources]) for side in self.ratios}
        return Stride(1, step, seen)

    def _piece(self, source: int, side: int) -> Value:
        """The share of M that comes from F on one contour. On its own, that is the principal value ± F/2."""
        targets = self.nodes[side]
        matrix = cauchy_sums(self.nodes[source], targets.grid, source == side, targets.poles)
        if source == side:
            add_to_diagonal(matrix, side / 2 / targets.weights)
        return matrix


def _joined(parts: Sequence[Value], axis: int) -> Value:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis)


def _as_real(matrices: Sequence[Value]) -> Value:
    """One real matrix from those of `cauchy_sums`, whose sources follow each other."""
    matrix = _joined(matrices, axis=0).view(float)
    return matrix.reshape(-1, matrix.shape[-1])


def _accruing(states: Value, stride: Stride, weight: float) -> tuple[Value, Stride]:
    """The states with their constants, and the step that adds the first states again, times `weight`."""
    count, width = states.shape
    step = np.block([[stride.step, np.zeros((width, count))], [states * weight, np.eye(count)]])
    seen = {side: np.pad(matrix, ((0, count), (0, 0))) for side, matrix in stride.seen.items()}
    return np.hstack([states, np.eye(count)]), Stride(1, step, seen)


class _Observer:
    """For each span on one contour, Σ (1/2π) ∫ term·Φ^k·M dξ over its dates k, which are a range of steps.

    Most steps lie in whole strides of a trajectory. Those before and after take the shorter strides.
    """

    def __init__(self, march: _March, side: int, owners: list[int], spans: list[Span]) -> None:
        self._side, self._strides, self._nodes, self._ratio = side, march.strides, march.nodes[side], march.ratios[side]
        self.owners, self._terms, self._ends = owners, [span.term for span in spans], [*map(ends_of, spans)]
        interval = self._nodes.walk.in_doubles.interval
        self._ranges = [
            (march.steps - round(last / interval), march.steps + 1 - round(first / interval))
            for (_, _, first), (_, _, last) in self._ends
        ]
        #: Relative to the largest Φ^k: the sum of the pieces, of their sizes, and of their sizes times their powers.
        self._sums = np.zeros((len(owners), len(self._nodes.z)), dtype=complex)
        self._sizes = np.zeros((2, *self._sums.shape))

    def take(self, step: int, trajectory: Value) -> None:
        """The pieces of the strides that start from these states, the first of which is that of this step."""
        length, whole, before, after = self._strides[-1].length, defaultdict(list), [], []
        for row, (begin, end) in enumerate(self._ranges):
            begin, end = max(begin, step), min(end, step + len(trajectory) * length)
            first = -(-begin // length) * length
            last = max(end // length * length, first)
            if first < last:
                whole[first, last].append(row)
            if begin < min(first, end):
                before.append((row, begin, min(first, end)))
            if last < end:
                after.append((row, last, end))
        for (first, last), rows in whole.items():
            self._take_whole(trajectory[(first - step) // length : (last - step) // length], rows, first, last)
        for rest in filter(None, (before, after)):
            rows, begins, ends = np.array(rest).T
            self._take_short(trajectory[(begins - step) // length, np.take(self.owners, rows)], rows, begins, ends)

    def integrals(self, plan: Plan, injected: Value) -> tuple[Value, Value]:
        """The values and their noise. An error made on any date reaches a value through about the largest Φ^k."""
        nodes, ratio, exponents = self._nodes, self._ratio, [end for ends in self._ends for end in ends]
        factors, relative_noise = nodes.exponentials(exponents), nodes.exponential_noise(exponents)
        factors, relative_noise = (np.where(ratio.grows, own[1::2], own[::2]) for own in (factors, relative_noise))
        masses, sizes = nodes.masses(self._terms)
        noise = self._sizes[0] * (relative_noise + _POWERS_NOISE) + self._sizes[1] * ratio.noise
        noise = (noise + injected.take(self.owners, axis=0)) * (np.abs(factors) * sizes)
        return nodes.integrals(plan, OUTER, self._sums * factors * masses, noise)

    def _take_whole(self, states: Value, rows: list[int], begin: int, end: int) -> None:
        """These spans' pieces from the steps `begin` to `end`, given all problems' states a stride apart over them."""
        stride, ratio, owners = self._strides[-1], self._ratio, [self.owners[row] for row in rows]
        if owners != list(range(states.shape[1])):
            states = states.take(owners, axis=1)
        pieces = states.reshape(-1, states.shape[2]).dot(stride.seen[self._side])
        pieces = pieces.view(complex).reshape(len(states), len(rows), -1)
        exponents = np.arange(0.0, end - begin, stride.length)
        ratio.weigh(pieces, stride.length)
        weights = np.array([np.ones(len(states)), exponents, exponents[::-1]])
        sizes = weights.dot(np.abs(pieces).reshape(len(states), -1)).reshape(3, len(rows), -1)
        np.copyto(sizes[1], sizes[2], where=~ratio.grows)
        if self._ranges.count((begin, end)) == len(self._ranges):
            self._sums, self._sizes = pieces.sum(axis=0), sizes[:2]
        else:
            self._add(np.array(rows), begin, end, pieces.sum(axis=0), sizes[0], sizes[1])

    def _take_short(self, states: Value, rows: Value, begins: Value, ends: Value) -> None:
        """These spans' pieces over steps that lie within one of the longest strides, given the states at its start."""
        shorter, lengths = self._strides[:-1], ends - begins
        for stride in shorter:
            if len(moving := np.flatnonzero(begins & stride.length)):
                states[moving] = states[moving] @ stride.step
        for stride in shorter:
            if len(moving := np.flatnonzero(lengths & stride.length)):
                sums = (states[moving] @ stride.seen[self._side]).view(complex)
                self._add(rows[moving], begins[moving], begins[moving] + stride.length, sums, np.abs(sums), 0.0)
                states[moving] = states[moving] @ stride.step
                begins[moving] += stride.length

    def _add(self, rows: Value, begins: Value, ends: Value, sums: Value, sizes: Value, powers: Value) -> None:
        """Sums over the steps from `begins` to `ends`, which are relative to their own largest Φ^k."""
        ranges = np.array(self._ranges)[rows]
        exponents = np.where(self._ratio.grows, (begins - ranges[:, 0])[:, None], (ranges[:, 1] - ends)[:, None])
        factors = self._ratio.power(exponents)
        self._sums[rows] += sums * factors
        self._sizes[:, rows] += np.array([sizes, powers + sizes * exponents]) * np.abs(factors)
