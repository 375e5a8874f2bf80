"""The paper's method in doubles: all values of q at once, and then all payoffs and barriers at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.methods.wiener_hopf import poles_for
from reference.planning.integrands import INNER, OUTER
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.quadrature.inversion import inversion_rule
from reference.reducing.problem import Problem
from reference.reducing.spans import LOWER, UPPER
from reference.reducing.transforms import Term
from verify.fast.european import european_parts
from verify.fast.nodes import TERM_NOISE, Nodes, cauchy_matrix, residue

#: Values of q times nodes that are held at once.
_BLOCK = 2**18
_PROBLEMS_AT_ONCE = 64


def wiener_hopf(plan: Plan[Problem], report: Report) -> tuple[Value, Value]:
    """E + I for each problem, and its noise. reference.methods.wiener_hopf states the formulas."""
    sums, problems = SumsOverQ(plan, *poles_for(plan.problems)), plan.problems
    distances = sums.outer.z - np.array(sums.payoff_poles)[:, None]
    # What a start's masses meet: a column for each pole of the unshifted payoffs, then one for each inner node.
    blocks = [((sums.brackets / distances).T, (sums.bracket_noise / np.abs(distances)).T)]
    if plan.counts.inner:
        kernel = sums.cauchy(plan.counts.inner, plan.counts.outer).T
        blocks.append((sums.pairs * kernel, sums.pair_noise * np.abs(kernel)))
    matrix, matrix_noise = (np.hstack(own) for own in zip(*blocks, strict=True))

    values, noise = european_parts(plan)
    for first in range(0, len(problems), _PROBLEMS_AT_ONCE):
        rows = slice(first, first + _PROBLEMS_AT_ONCE)
        masses, sizes = _masses(sums.outer, [start for problem in problems[rows] for start in problem.start])
        payoffs, payoff_sizes = _payoffs(sums, problems[rows], matrix.shape[1])
        terms, term_noise = masses @ matrix * payoffs, sizes @ matrix_noise * payoff_sizes
        values[rows] += terms.real.sum(axis=1)
        noise[rows] += term_noise.sum(axis=1)
        poles = len(sums.payoff_poles)
        if plan.counts.inner:
            sums.inner.guard_terms(plan, INNER, _mirrored_mean(terms[:, poles:]), term_noise[:, poles:])
        if poles:
            count = plan.counts.outer
            outer = masses[:, :count] * (payoffs[:, :poles] @ matrix[:count, :poles].T)
            outer_noise = sizes[:, :count] * (payoff_sizes[:, :poles] @ matrix_noise[:count, :poles].T)
            sums.outer.guard_terms(plan, OUTER, _mirrored_mean(outer), outer_noise)
    return values, noise


def _mirrored_mean(terms: Value) -> Value:
    """The terms over all q. The nodes q̄ that are left out add the conjugate terms at the mirrored nodes."""
    return (terms + terms[:, ::-1].conj()) / 2


def _payoffs(sums: SumsOverQ, problems: Sequence[Problem], columns: int) -> tuple[Value, Value]:
    """A row for each problem: its unshifted term's residues, then its shifted term's masses. Also their sizes."""
    poles = sums.payoff_poles
    payoffs, sizes = np.zeros((len(problems), columns), dtype=complex), np.zeros((len(problems), columns))
    shifted: list[tuple[int, Term]] = []
    for row, problem in enumerate(problems):
        for term in problem.payoff:
            if term.shift:
                shifted.append((row, term))
                continue
            for column, pole in enumerate(poles):
                value, size = residue(term, pole)
                payoffs[row, column] += value
                sizes[row, column] += size
    if shifted:
        rows, terms = map(list, zip(*shifted, strict=True))
        for total, own in zip((payoffs, sizes), _masses(sums.inner, terms), strict=True):
            if len(set(rows)) == len(rows):
                total[rows, len(poles) :] = own
            else:
                np.add.at(total[:, len(poles) :], rows, own)
    return payoffs, sizes


def _masses(nodes: Nodes, terms: Sequence[Term]) -> tuple[Value, Value]:
    """The terms' masses with their exponentials, and their sizes, enlarged by the exponentials' own noise."""
    shifts, rows = np.unique([term.shift.value for term in terms], return_inverse=True)
    exponentials, (masses, mass_sizes) = nodes.exponentials(np.outer(shifts, (1, 1, 0))), nodes.masses(terms)
    sizes = np.abs(exponentials) * (1 + np.multiply.outer(np.abs(shifts) / TERM_NOISE, nodes.size))
    return masses * exponentials[rows], mass_sizes * sizes[rows]


class SumsOverQ:
    """All that does not depend on the payoff or the barrier, already inverted.

    `brackets` has a row Σ w·g·(1 − F⁻/F⁻(p)) on L⁻ for each pole p of the unshifted payoffs. `pairs` is the matrix
    Σ w·D(c)·gF⁻(η)·gF⁺(ξ); without `inner_resolvent`, Σ w·gF⁻(η)/F⁻(ξ).
    """

    def __init__(
        self,
        plan: Plan,
        start_poles: tuple[int, ...] = (),
        payoff_poles: tuple[int, ...] = (),
        inner_resolvent: bool = True,
    ) -> None:
        assert plan.inversion is not None
        self._inner_resolvent = inner_resolvent
        walk, counts = plan.walk, plan.counts
        self._walk, self._centre, self._counts = walk, plan.contours.centre, counts
        self._interval = float(walk.monitoring.interval)
        self.payoff_poles = payoff_poles
        self.outer = Nodes(walk, plan.grid(LOWER, counts.outer), start_poles)
        self._upper = Nodes(walk, plan.grid(UPPER, counts.factor))
        self._upper.guard_growth(plan)
        self._cauchy = cauchy_matrix(self._upper.grid, plan.grid(LOWER, max(counts.outer, counts.inner)))
        if counts.inner:
            self.inner = Nodes(walk, plan.grid(UPPER, counts.inner))
            self._lower = Nodes(walk, plan.grid(LOWER, counts.factor), (int(self._centre),))
            self._lower.guard_growth(plan)
        self._targets = np.concatenate([self.outer.z, self.payoff_poles])

        self.brackets: Value = 0
        self.bracket_noise: Value = 0
        self.pairs: Value = 0
        self.pair_noise: Value = 0
        s, weights = inversion_rule(DOUBLES, plan.inversion, walk)
        rows = max(_BLOCK // counts.factor, 1)
        for first in range(0, len(s), rows):
            self._add(s[first : first + rows, None], weights[first : first + rows, None])

    def cauchy(self, upper: int, lower: int) -> Value:
        """1/(z⁺ − z⁻) between the middle nodes of the two contours."""
        rows, columns = self._cauchy.shape
        return self._cauchy[(rows - upper) // 2 : (rows + upper) // 2, (columns - lower) // 2 : (columns + lower) // 2]

    def _add(self, s: Value, weights: Value) -> None:
        counts, points = self._counts, len(self.outer.z)
        sources, log_size = self._sources(s, self._upper)
        at_poles = 1 / np.subtract.outer(self._upper.z, self._targets[counts.outer :])
        cauchy = np.concatenate([sources @ self.cauchy(counts.factor, counts.outer), sources @ at_poles], axis=1)
        minus = np.exp(cauchy * (self._targets - self._centre))
        resolvent, noise = self._resolvent(s, self.outer, log_size)
        noise += self.outer.mass_noise + np.abs(s) * float(self._walk.maturity)
        weighted, sizes = resolvent * weights, np.abs(resolvent) * np.abs(weights)
        lower, lower_sizes = weighted * minus[:, :points], sizes * np.abs(minus[:, :points])

        if self.payoff_poles:
            reciprocals = 1 / minus[:, points:].T
            self.brackets = self.brackets + (weighted.sum(axis=0) - reciprocals @ lower)
            self.bracket_noise = (
                self.bracket_noise + (sizes * noise).sum(axis=0) + np.abs(reciprocals) @ (lower_sizes * noise)
            )
        if counts.inner:
            sources, log_size = self._sources(s, self._lower)
            cauchy = (sources.conj() @ self.cauchy(counts.factor, counts.inner)).conj()
            resolvent, inner_noise = self._resolvent(s, self.inner, log_size)
            resolvent = resolvent if self._inner_resolvent else 1 / self._symbol(s, self.inner.psi)
            upper = np.exp(cauchy * (self.inner.z - self._centre)) * resolvent * self._symbol(s, self._lower.psi[-1:])
            upper_sizes = np.abs(upper)
            self.pairs = self.pairs + lower.T @ upper
            self.pair_noise = (
                self.pair_noise + (lower_sizes * noise).T @ upper_sizes + lower_sizes.T @ (upper_sizes * inner_noise)
            )

    def _symbol(self, s: Value, psi: Value) -> Value:
        """D = (1 − q) + q(1 − Φ), which keeps its accuracy near q = Φ = 1."""
        if not self._interval:
            return s + psi
        return np.exp(s * -self._interval) * -np.expm1(psi * -self._interval) - np.expm1(s * -self._interval)

    def _sources(self, s: Value, nodes: Nodes) -> tuple[Value, Value]:
        """ln D·dξ/(z − c) on a contour, and the size of ln D where it matters most, near the middle."""
        symbol = self._symbol(s, nodes.psi[: nodes.grid.count])
        logarithm = np.empty_like(symbol)
        np.log(np.abs(symbol), out=logarithm.real)
        np.arctan2(symbol.imag, symbol.real, out=logarithm.imag)
        middle = nodes.grid.count // 2
        return logarithm * (nodes.weights / (nodes.nodes - self._centre)), np.abs(logarithm[:, middle, None]) + 1

    def _resolvent(self, s: Value, nodes: Nodes, log_size: Value) -> tuple[Value, Value]:
        """g, and the relative noise of g·F^±. That of ln F^± grows with the length of contour before the point."""
        symbol = self._symbol(s, nodes.psi)
        resolvent = np.exp(s * -self._interval) * np.exp(nodes.psi * -self._interval) / symbol
        length = 1 + np.log1p(np.abs(nodes.z - self._centre) / nodes.grid.scale) / np.pi
        from_psi = nodes.psi_noise * ((self._interval or 1) / np.abs(symbol))
        return resolvent, from_psi + log_size * length / 2
