"""The march in doubles: one real matrix-vector product for each date. reference.methods.march states the formulas."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.methods.march import first_step_grid
from reference.planning.integrands import OUTER
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.quadrature.rule import poles_of
from reference.reducing.problem import Problem
from reference.reducing.spans import LOWER, UPPER, Span, lag, start_spans, starts_beyond_barrier
from reference.reducing.transforms import Term
from verify.fast.european import european_parts
from verify.fast.nodes import Nodes, cauchy_matrix

_DATES_AT_ONCE = 256
#: Relative noise that one date adds to the marched transform, besides that of ψ. It may repeat on every date.
_STEP_NOISE = 3.0


def march(plan: Plan, report: Report) -> tuple[Value, Value]:
    """E + I for each problem, and its noise."""
    steps = _Steps(plan)
    sharing: dict[tuple[Term, ...], list[int]] = defaultdict(list)
    for index, problem in enumerate(plan.problems):
        sharing[problem.payoff].append(index)
    values, noise = european_parts(plan)
    for done, indices in enumerate(sharing.values()):
        outer = [_Outer(steps.nodes[s.side], s, index) for index in indices for s in start_spans(plan.problems[index])]
        injected = {UPPER: 0.0, LOWER: 0.0}
        for first_date, parts in steps.parts_beyond(plan.problems[indices[0]], injected):
            for integral in outer:
                integral.add(steps.dates - first_date, parts[integral.span.side])
            report((done + first_date / steps.dates) / len(sharing))
        for integral in outer:
            term_noise = integral.noise + integral.largest_weights * injected[integral.span.side]
            steps.nodes[integral.span.side].guard_terms(plan, OUTER, integral.terms, term_noise)
            values[integral.owner] += integral.terms.sum().real
            noise[integral.owner] += term_noise.sum()
    return values, noise


class _Outer:
    """Σ_j (1/2π) ∫ R·Φ^j·M_{n−j} dη over one span."""

    def __init__(self, nodes: Nodes, span: Span, owner: int) -> None:
        self.span, self.owner, self._nodes = span, owner, nodes
        (self._masses,), (self._sizes,) = nodes.masses([span.term])
        self._interval = float(nodes.walk.monitoring.interval)
        self._first, self._last = (int(time / nodes.walk.monitoring.interval) for time in (span.first, span.last))
        # Lags are counted from the end nearest to 0, which is known to full accuracy.
        nearest = int(abs(span.lags[1]) < abs(span.lags[0]))
        self._lag, self._origin = span.lags[nearest], (self._first, self._last)[nearest]
        #: max over j of |R·Φ^j·dη|. An error made on any date reaches I through weights of about this size.
        self.largest_weights = np.zeros(len(self._masses))
        self.terms, self.noise = np.zeros_like(self._masses), np.zeros(len(self._masses))

    def add(self, top: int, parts: Value) -> None:
        """The share of the rows of `parts`, which are M_{n−j} for j = top, top − 1, …"""
        highest, lowest = min(top, self._last), max(top - len(parts) + 1, self._first)
        if highest < lowest:
            return
        dates = np.arange(highest, lowest - 1, -1)
        lags = self._lag + (dates - self._origin) * (self._nodes.walk.far_drift * self._interval)
        times = dates * self._interval
        powers = self._nodes.exponentials(self.span.term.shift.value, lags, times)
        summands, sizes = powers * parts[top - highest : top - lowest + 1], np.abs(powers)
        self.largest_weights = np.maximum(self.largest_weights, sizes.max(axis=0) * self._sizes)
        relative_noise = self._nodes.exponential_noise(self.span.term.shift.value, lags, times)
        self.noise += np.einsum("ij,ij->j", np.abs(summands), relative_noise) * self._sizes
        self.terms += summands.sum(axis=0) * self._masses


class _Steps:
    """The matrices of a march. The step W ↦ ΦW/2 + p.v. C[ΦW] conjugates, so it is linear over the reals only."""

    def __init__(self, plan: Plan) -> None:
        walk = self._walk = plan.walk
        self._plan, self.dates, self._interval = plan, walk.even_dates.count, float(walk.monitoring.interval)
        poles = poles_of(term for problem in plan.problems for term in problem.start)
        grid, lower = plan.grid(UPPER, plan.counts.inner).alternate(), plan.grid(LOWER, plan.counts.outer).alternate()
        self.nodes = {UPPER: Nodes(walk, grid, poles), LOWER: Nodes(walk, lower, poles)}
        self.nodes[UPPER].guard_growth(plan)
        upper, count = self.nodes[UPPER], grid.count
        self._phi = np.exp(upper.psi[:count] * -self._interval)
        self._step_noise = _STEP_NOISE + self._interval * upper.psi_noise[:count]
        #: f @ these: the conjugate of p.v. C[f] at the same nodes, and M on L⁻ and at the poles.
        self._principal = cauchy_matrix(grid, grid.reflected())[:, ::-1] * -upper.weights[:, None]
        self._to_lower = _to_points(upper, self.nodes[LOWER])

        mixed = self._principal * self._phi[:, None]
        step = np.empty((count, 2, 2 * count))
        step[:, 0], step[:, 1] = mixed.conj().view(float), (mixed * 1j).conj().view(float)
        diagonal = np.arange(count)
        step.view(complex)[diagonal, :, diagonal] += np.multiply.outer(self._phi, [0.5, 0.5j])
        self._step = step.reshape(2 * count, 2 * count)

    def parts_beyond(self, problem: Problem, injected: dict[int, Value]) -> Iterator[tuple[int, dict[int, Value]]]:
        """Blocks of rows M_k on both contours, each with its first k. `injected` gets their noise, summed over k."""
        count = len(self._phi)
        kept, first, first_noise = self._first_step(problem)
        accrual = float(self._walk.monitoring.symbol(DOUBLES, float(self._walk.rate))) if self._walk.accruing else 0.0
        yield 1, {side: part[None] for side, part in first.items()}

        source, source_noise = kept * accrual, np.zeros(count)
        for first_date in range(2, self.dates, _DATES_AT_ONCE):
            states = np.empty((min(_DATES_AT_ONCE, self.dates - first_date) + 1, count), dtype=complex)
            states[0] = kept
            rows, added = list(states.view(float)), source.view(float)
            for before, after in pairwise(rows):
                before.dot(self._step, out=after)
                if accrual:
                    after += added
            kept, f = states[-1], states[:-1] * self._phi
            source_noise += np.abs(f).sum(axis=0) * self._step_noise
            parts = self._on_both(f - states[1:] + source, f @ self._to_lower)
            yield first_date, {side: parts[side] + first[side] * accrual for side in parts} if accrual else parts
        later_noise = self._carried(source_noise)
        injected.update(
            {side: later_noise[side] + first_noise[side] * (1 + abs(accrual) * self.dates) for side in first}
        )

    def _first_step(self, problem: Problem) -> tuple[Value, dict[int, Value], dict[int, Value]]:
        """W₁, M₁ on both contours, and the noise of M₁."""
        upper, lower = self.nodes[UPPER], self.nodes[LOWER]
        if not starts_beyond_barrier(problem):
            f, noise = self._after_one_step(upper, problem)
            kept = f / 2 + (f @ self._principal).conj()
            return kept, self._on_both(f - kept, f @ self._to_lower), self._carried(noise)
        source = Nodes(self._walk, first_step_grid(self._plan))
        g, noise = self._after_one_step(source, problem)
        to_upper, to_lower = _to_points(source, upper)[:, : upper.grid.count], _to_points(source, lower)
        kept, beyond = -g @ to_upper, g @ to_lower
        own, own_noise = self._after_one_step(lower, problem)
        beyond[: len(own)] += own / 2
        beyond_noise = noise @ np.abs(to_lower)
        beyond_noise[: len(own)] += own_noise
        return kept, self._on_both(-kept, beyond), self._on_both(noise @ np.abs(to_upper), beyond_noise)

    def _after_one_step(self, nodes: Nodes, problem: Problem) -> tuple[Value, Value]:
        """ΦW at a grid's nodes, and its noise."""
        terms, count = problem.payoff, nodes.grid.count
        lags = np.array([lag(self._walk, term, self._walk.monitoring.interval) for term in terms])
        shifts = np.array([term.shift.value for term in terms])
        (masses, sizes), powers = nodes.masses(terms), nodes.exponentials(shifts, lags, self._interval)
        noise = sizes * np.abs(powers) * nodes.exponential_noise(shifts, lags, self._interval)
        return (masses * powers).sum(axis=0)[:count] / nodes.weights, noise.sum(axis=0)[:count] / np.abs(nodes.weights)

    def _carried(self, noise: Value) -> dict[int, Value]:
        """The noise that M gets from this noise in f."""
        return self._on_both(noise / 2 + noise @ np.abs(self._principal), noise @ np.abs(self._to_lower))

    def _on_both(self, upper: Value, lower: Value) -> dict[int, Value]:
        """Values on L⁺ and L⁻, the former with those at the poles added, which `lower` holds already."""
        at_poles = lower[..., self.nodes[LOWER].grid.count :]
        return {UPPER: np.concatenate([upper, at_poles], axis=-1), LOWER: lower}


def _to_points(source: Nodes, target: Nodes) -> Value:
    """The matrix of −C[f], from the source's grid to the target's grid and poles."""
    at_poles = 1 / np.subtract.outer(source.nodes, target.z[target.grid.count :])
    return np.concatenate([cauchy_matrix(source.grid, target.grid), at_poles], axis=1) * source.weights[:, None]
