"""The march of canonical problems in doubles, with its noise. reference.methods.march states the formulas.

On even dates, F on one date is F on the date before times one real matrix, whatever the payoff and the barrier. So
a batch is a product of matrices, and many dates are a few squarings. Steps are numbered as they are marched: step 0
makes the piece of the last date before maturity.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.methods.march import PROBLEMS_AT_ONCE, March
from reference.planning.integrands import OUTER
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.quadrature.rule import poles_of
from reference.reducing.problem import Problem
from reference.reducing.spans import LOWER, UPPER, Span, first_period, start_spans, starts_beyond_barrier
from verify.fast.european import european_parts
from verify.fast.march import STEP_NOISE, share_matrix
from verify.fast.nodes import Nodes
from verify.fast.strides import Ratio, Stride

#: The relative noise that three powers of a `Ratio` add to a piece, besides that of their exponents.
_POWERS_NOISE = 3.0
#: The entries of the states that are held at once, and the fewest strides that these span. Speed only.
_ENTRIES_AT_ONCE, _FEWEST_AT_ONCE = 2**19, 12


def march_on_even_dates(plan: Plan[Problem], report: Report) -> tuple[Value, Value]:
    """Each problem's value, and its noise."""
    values, noise = european_parts(plan)
    for first in range(0, len(values), PROBLEMS_AT_ONCE):
        rows = slice(first, first + PROBLEMS_AT_ONCE)
        march = _March(plan, plan.problems[rows])
        observers = [_Observer(march, side) for side in march.spans]
        for step, trajectory in march.trajectories():
            report((first + march.count * step / march.steps) / len(values))
            for observer in observers:
                observer.take(step, trajectory)
        injected = march.injected_noise()
        for observer in observers:
            for total, own in zip((values, noise), observer.totals(plan, injected[observer.side]), strict=True):
                total[rows] += np.bincount(observer.owners, own, march.count)
    return values, noise


class _March:
    """The `strides` of 1, 2, 4, … dates, and the states of `count` problems.

    A state holds F⁺, and after it F⁻ if any payoff starts beyond the barrier. For an accruing walk it ends with a
    constant for each problem, which brings in that problem's payoff again on every date.
    """

    def __init__(self, plan: Plan[Problem], problems: Sequence[Problem]) -> None:
        assert isinstance(plan.method, March)
        walk, counts = plan.walk, plan.counts
        self._interval, self.steps = float(walk.monitoring.interval), walk.even_dates.count - 1
        self.count = len(problems)
        self.spans: dict[int, list[tuple[int, Span]]] = {}
        for owner, problem in enumerate(problems):
            for span in start_spans(problem):
                self.spans.setdefault(span.side, []).append((owner, span))
        starts = [LOWER if starts_beyond_barrier(problem) else UPPER for problem in problems]
        poles = poles_of(term for problem in problems for term in problem.start)
        self.nodes = {
            side: Nodes(walk, plan.grid(side, counts.inner if side == UPPER else counts.outer).alternate(), poles)
            for side in {UPPER, *starts, *self.spans}
        }
        self.nodes[UPPER].guard_growth(plan)
        self.ratios = {side: Ratio(self.nodes[side]) for side in self.spans}
        self._sources = [UPPER, LOWER] if LOWER in starts else [UPPER]

        firsts = [self._first(problems, starts, source) for source in self._sources]
        states, self._first_noise = (np.concatenate(own, axis=1) for own in zip(*firsts, strict=True))
        states, stride = states.view(float), self._one_date()
        if walk.accruing:
            weight = walk.monitoring.symbol(DOUBLES, float(walk.rate))
            states, stride = _accruing(states, stride, weight)
            self._first_noise *= 1 + abs(weight) * self.steps
        self.strides = [stride]
        for _ in range(plan.method.squarings(counts, problems)):
            self.strides.append(self.strides[-1].doubled(self.ratios))
        self._first_states = states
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
        self._add_sizes(states[None], 1)
        for stride in shorter:
            self._add_sizes((states @ stride.step)[None], stride.length)
        steps_at_once = max(_ENTRIES_AT_ONCE // states.size, _FEWEST_AT_ONCE) * longest.length
        for step in range(0, self.steps, steps_at_once):
            trajectory = longest.trajectory(states, math.ceil(min(self.steps - step, steps_at_once) / longest.length))
            self._add_sizes(trajectory[1:], longest.length)
            yield step, trajectory[:-1]
            states = trajectory[-1]

    def injected_noise(self) -> dict[int, Value]:
        """On each contour, the noise of each problem's pieces together. An error anywhere counts as one in some F."""
        sources = [self.nodes[source] for source in self._sources]
        psi_noise = np.concatenate([nodes.psi_noise[: nodes.grid.count] for nodes in sources])
        noise = self._first_noise + self._moduli * (STEP_NOISE + self._interval * psi_noise)
        injected: dict[int, Value] = dict.fromkeys(self.spans, 0.0)
        for stride in self.strides[:-1]:
            used = np.abs(self._first_states) + self._sizes / (2 * stride.length)
            in_states, in_pieces = stride.noise_of_doubling(self.ratios, used)
            noise += self._modulus(in_states)
            injected = {side: own + in_pieces[side] for side, own in injected.items()}
        seen, width = self.strides[0].seen, 2 * len(psi_noise)
        return {side: own + noise @ np.abs(seen[side][:width:2].view(complex)) for side, own in injected.items()}

    def _add_sizes(self, trajectory: Value, dates: int) -> None:
        self._moduli += self._modulus(trajectory).sum(axis=0) * dates
        if len(self.strides) > 1:
            self._sizes += np.abs(trajectory).sum(axis=0) * dates

    def _modulus(self, states: Value) -> Value:
        return np.abs(states[..., : 2 * self._first_noise.shape[1]].view(complex))

    def _first(self, problems: Sequence[Problem], starts: list[int], side: int) -> tuple[Value, Value]:
        """F on step 0, which is ΦW, for the problems that start on this contour; and its noise."""
        nodes = self.nodes[side]
        count = nodes.grid.count
        values, noise = np.zeros((len(problems), count), dtype=complex), np.zeros((len(problems), count))
        owned = [(row, term) for row, own in enumerate(problems) if starts[row] == side for term in own.payoff]
        if owned:
            rows, terms = map(list, zip(*owned, strict=True))
            shifts = np.array([term.shift.value for term in terms])
            lags = np.array([first_period(nodes.walk, term, side).lags[0] for term in terms])
            times = np.full(len(terms), self._interval)
            factors = nodes.exponentials(shifts, lags, times)[:, :count] / nodes.weights
            masses, sizes = nodes.masses(terms)
            np.add.at(values, rows, masses[:, :count] * factors)
            np.add.at(noise, rows, (sizes * nodes.exponential_noise(shifts, lags, times))[:, :count] * np.abs(factors))
        return values, noise

    def _one_date(self) -> Stride:
        """The pieces are u, and the next F⁺ is Φ·(F⁺ + u). F⁻ is dropped."""
        shares = {
            side: np.concatenate([share_matrix(self.nodes[source], self.nodes[side]) for source in self._sources])
            for side in {UPPER, *self.spans}
        }
        upper, rows = self.nodes[UPPER], len(shares[UPPER])
        count = upper.grid.count
        phi, diagonal = np.exp(upper.psi[:count] * -self._interval), np.arange(count)
        step = np.zeros((rows, 2, rows), dtype=complex)
        np.multiply(shares[UPPER][..., :count], phi, out=step[..., :count])
        step[diagonal, :, diagonal] += np.multiply.outer(phi, [1, 1j])
        seen = {side: shares[side].view(float).reshape(2 * rows, -1) for side in self.spans}
        return Stride(1, step.view(float).reshape(2 * rows, -1), seen)


def _accruing(states: Value, stride: Stride, weight: float) -> tuple[Value, Stride]:
    """The states with their constants, and the step that adds the first states again, times `weight`."""
    count, width = states.shape
    step = np.block([[stride.step, np.zeros((width, count))], [states * weight, np.eye(count)]])
    seen = {side: np.pad(matrix, ((0, count), (0, 0))) for side, matrix in stride.seen.items()}
    return np.hstack([states, np.eye(count)]), Stride(1, step, seen)


class _Observer:
    """For each span on one contour, −Σ (1/2π) ∫ term·Φ^k·u dξ over its dates k. They are the steps `begins` to `ends`.

    Most steps lie in whole strides of a trajectory. Those before and after take the shorter strides.
    """

    def __init__(self, march: _March, side: int) -> None:
        self.side, self._strides, self._nodes, self._ratio = side, march.strides, march.nodes[side], march.ratios[side]
        owners, self._spans = zip(*march.spans[side], strict=True)
        self.owners, interval = np.array(owners), self._nodes.walk.monitoring.interval
        dates = np.array([(span.last // interval, span.first // interval - 1) for span in self._spans])
        self._begins, self._ends = (march.steps - dates).T
        #: Relative to the largest Φ^k: the sum of the pieces, of their sizes, and of their sizes times their powers.
        self._sums = np.zeros((len(owners), len(self._nodes.z)), dtype=complex)
        self._sizes, self._powers = np.zeros((2, *self._sums.shape))

    def take(self, step: int, trajectory: Value) -> None:
        """The pieces of the strides that start from these states, the first of which is that of this step."""
        length = self._strides[-1].length
        begins, ends = np.maximum(self._begins - step, 0), np.minimum(self._ends - step, len(trajectory) * length)
        first = -(-begins // length)
        last = np.maximum(ends // length, first)
        if len(rows := np.flatnonzero(first < last)):
            sums = self._whole_strides(trajectory, rows, first[rows], (last - first)[rows])
            self._add(rows, step + first[rows] * length, step + last[rows] * length, *sums)
        if length > 1:
            self._take_short(step, trajectory, begins, np.minimum(first * length, ends))
            self._take_short(step, trajectory, last * length, ends)

    def totals(self, plan: Plan, injected: Value) -> tuple[Value, Value]:
        """The values and their noise. An error made on any date reaches a value through about the largest Φ^k."""
        nodes, spans, grows = self._nodes, self._spans, self._ratio.grows
        ends = [(s.term.shift.value, s.lags[k], float((s.first, s.last)[k])) for k in (1, 0) for s in spans]
        factors, relative_noise = (
            np.where(grows, *own(*np.array(ends).T).reshape(2, len(spans), -1))
            for own in (nodes.exponentials, nodes.exponential_noise)
        )
        masses, sizes = nodes.masses([span.term for span in spans])
        noise = self._sizes * (relative_noise + _POWERS_NOISE) + self._powers * self._ratio.noise
        noise = (noise + injected[self.owners]) * (np.abs(factors) * sizes)
        terms = self._sums * factors * masses
        nodes.guard_terms(plan, OUTER, terms, noise, alternate=True)
        return -terms.real.sum(axis=1), noise.sum(axis=1)

    def _whole_strides(self, trajectory: Value, rows: Value, first: Value, counts: Value) -> tuple[Value, Value, Value]:
        """The sums over `counts` strides from the one numbered `first`, relative to their own largest Φ^k."""
        stride, numbers = self._strides[-1], np.arange(counts.max())[:, None]
        states = trajectory[np.minimum(first + numbers, len(trajectory) - 1), self.owners[rows]]
        pieces = states.reshape(-1, states.shape[-1]) @ stride.seen[self.side]
        pieces = pieces.view(complex).reshape(*states.shape[:2], -1)
        pieces[numbers >= counts] = 0
        # A negative index wraps round to those zeros.
        np.copyto(pieces, pieces[counts - 1 - numbers, np.arange(len(counts))], where=~self._ratio.grows)
        pieces *= self._ratio.powers(len(numbers), stride.length)[:, None]
        sizes = np.abs(pieces)
        return pieces.sum(axis=0), sizes.sum(axis=0), np.tensordot(numbers[:, 0] * float(stride.length), sizes, 1)

    def _take_short(self, step: int, trajectory: Value, begins: Value, ends: Value) -> None:
        """The pieces from `begins` to `ends`, counted from `step`, which lie within one stride of the trajectory."""
        *shorter, longest = self._strides
        rows = np.flatnonzero(begins < ends)
        steps, lengths = step + begins[rows], (ends - begins)[rows]
        states = trajectory[begins[rows] // longest.length, self.owners[rows]]
        for stride in shorter:
            moving = np.flatnonzero(steps & stride.length)
            states[moving] = states[moving] @ stride.step
        for stride in shorter:
            if len(moving := np.flatnonzero(lengths & stride.length)):
                sums = (states[moving] @ stride.seen[self.side]).view(complex)
                self._add(rows[moving], steps[moving], steps[moving] + stride.length, sums, np.abs(sums), 0.0)
                states[moving] = states[moving] @ stride.step
                steps[moving] += stride.length

    def _add(self, rows: Value, begins: Value, ends: Value, sums: Value, sizes: Value, powers: Value) -> None:
        """Sums over the steps from `begins` to `ends`, which are relative to their own largest Φ^k."""
        before, after = begins - self._begins[rows], self._ends[rows] - ends
        exponents = np.where(self._ratio.grows, before[:, None], after[:, None])
        factors = self._ratio.power(exponents)
        self._sums[rows] += sums * factors
        factors = np.abs(factors)
        self._sizes[rows] += sizes * factors
        self._powers[rows] += (powers + sizes * exponents) * factors
