"""A dominant drift in doubles: many values of s at once. reference.methods.drift states the formulas."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.methods.drift.ends import End, Terms, Time, sources_of
from reference.methods.drift.majorants import FACTOR, INNER, INVERSION
from reference.methods.drift.plan import OUTER_ROWS, DriftPlan
from reference.methods.drift.sums import distances, own_share
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.quadrature.contours import SinhGrid
from reference.reducing.spans import UPPER
from reference.reducing.transforms import Term
from reference.reducing.walk import CANCELLATION
from verify.fast.european import european_parts
from verify.fast.nodes import TERM_NOISE, UNIT_ROUNDOFF, Nodes, cauchy_matrix, residue

#: Values of s times nodes that are held at once.
_BLOCK = 2**18
#: A node is far if |ψ| and |r + μz| are this many times every |s|, or if |z − c| is beside every target. So many terms
#: of a series in that ratio then leave less than the unit roundoff.
_FAR, _SERIES_TERMS = 8.0, 20


def dominant_drift(plan: Plan, report: Report) -> tuple[Value, Value]:
    """E + I for each problem, and its noise."""
    assert isinstance(plan, DriftPlan)
    walk, rates = plan.walk, _Rates(plan)
    scaled, all_weights = plan.inversion.points(DOUBLES, walk.monitoring)
    all_s, rate = scaled / float(walk.maturity), float(walk.rate)
    totals = {side: np.zeros((2, len(plan.problems), len(own.z)), dtype=complex) for side, own in rates.outer.items()}
    by_s = np.zeros((2, len(plan.problems), len(all_s)), dtype=complex)
    for first in range(0, len(all_s), rows := max(_BLOCK // plan.counts.factor, 16)):
        block = slice(first, first + rows)
        s, weights = all_s[block, None], all_weights[block, None]
        factors = rates.factors(s)
        for side, nodes in rates.outer.items():
            symbol = s + nodes.psi
            resolvent = weights / symbol
            size, symbol_noise = np.abs(resolvent), (nodes.psi_noise + 2 * np.abs(s)) / np.abs(symbol)
            for place, problem in enumerate(plan.problems):
                for source in sources_of(problem):
                    if not (ends := [end for end in plan.ends[source] if end.side == side]):
                        continue
                    bracket, bracket_noise = _bracket(nodes, ends, s)
                    own, own_noise = (rate / s, 0.0) if source.is_accrual else rates.of(problem.payoff, side, factors)
                    if walk.accruing and not source.is_accrual:
                        own, own_noise = own * (1 + rate / s), own_noise * (1 + np.abs(rate / s))
                    terms = bracket * resolvent * own
                    noise = (
                        np.abs(bracket) * (np.abs(own) * symbol_noise + own_noise) + bracket_noise * np.abs(own)
                    ) * size
                    totals[side][:, place] += terms.sum(axis=0), noise.sum(axis=0)
                    by_s[:, place, block] += terms.sum(axis=1), noise.sum(axis=1)

    values, noise = european_parts(plan.european) if plan.european else np.zeros((2, len(plan.problems)))
    excess = np.fmax.reduce(np.abs(by_s[0]) - by_s[1].real * UNIT_ROUNDOFF, axis=0, initial=0.0)
    plan.guard.hold_terms(INVERSION, plan.upper_half, np.log(excess))
    for side, (terms, term_noise) in totals.items():
        # These terms are those of half the contour in s, with twice its weights.
        rates.outer[side].guard_terms(plan, OUTER_ROWS[side], terms / 2, term_noise.real)
        values, noise = values + terms.real.sum(axis=1), noise + term_noise.real.sum(axis=1)
    return values, noise


def _bracket(nodes: Nodes, ends: Sequence[End], s: Value) -> tuple[Value, Value]:
    """The sum of the ends without their 1/(s + ψ), and its noise. Each is a function of s times one of z.

    At a turn the lag is 0 by definition, and what is rounded is the time.
    """
    walk, in_s, in_z = nodes.walk, [], []
    for end, masses, sizes in zip(ends, *nodes.masses([end.term for end in ends]), strict=True):
        if end.only_poles:
            masses, sizes = np.array([(0, 0)] * nodes.grid.count + [residue(end.term, p) for p in nodes.poles]).T
            masses = -masses
        shift, time_noise = end.term.shift.value, 2 * end.elapsed
        exponent = [(shift, end.lag, end.left)]
        (power,), (noise,) = nodes.exponentials(exponent), nodes.exponential_noise(exponent)
        if end.time is Time.TURN:
            of_drift = 2 + walk.drift_rounding / walk.far_drift
            recomputed = end.elapsed < CANCELLATION * end.left
            time_noise = of_drift * (2 * end.elapsed + (0.0 if recomputed else end.left))
            noise = noise + of_drift * end.left * np.abs(np.append(nodes.decay, nodes.psi[nodes.grid.count :]))
        damper = 1 + end.rate * nodes.psi
        noise = noise + abs(end.power) * (1 + abs(end.rate) * nodes.psi_noise / np.abs(damper))
        power = power * np.exp(np.log(damper) * -end.power)
        in_z.append((masses * power * end.sign, sizes * np.abs(power), sizes * np.abs(power) * noise))
        own = np.exp(s[:, 0] * end.elapsed + np.log(1 - end.rate * s[:, 0]) * end.power)
        in_s.append((own, np.abs(own) * (np.abs(s[:, 0]) * time_noise + abs(end.power) + TERM_NOISE), np.abs(own)))
    left, right = (list(map(np.array, zip(*own, strict=True))) for own in (in_s, in_z))
    return left[0].T @ right[0], left[1].T @ right[1] + left[2].T @ right[2]


def _log_ratio(s: Value, nodes: Nodes, part: Value) -> tuple[Value, Value]:
    """ln ρ at this part of the nodes, and its noise."""
    walk, rate = nodes.walk, float(nodes.walk.rate)
    line = s + (nodes.nodes[part] * walk.far_drift + rate)
    excess = (nodes.decay[part] - rate) / line
    x, y = excess.real, excess.imag
    logarithm, square = np.empty_like(excess), (1 + x) ** 2 + y * y
    logarithm.real = 0.5 * np.where(square > 0.5, np.log1p(x * (2 + x) + y * y), np.log(square))
    np.arctan2(y, 1 + x, out=logarithm.imag)
    size, line_noise = np.abs(line), np.abs(s) + nodes.size[part] * (walk.drift_rounding + walk.far_drift)
    noise = (nodes.decay_noise[part] + np.abs(excess) * line_noise) / (size * np.sqrt(square))
    return logarithm, noise + np.abs(logarithm) * nodes.mass_noise[part]


def _middle(is_near: Value) -> slice:
    """The least symmetric range that holds these nodes, and at least two."""
    wing = int(min(is_near.argmax(), is_near[::-1].argmax())) if is_near.any() else len(is_near) // 2 - 1
    return slice(wing, len(is_near) - wing)


def _powers(ratios: Value) -> Value:
    """A row for each ratio: its powers from the first on."""
    powers = np.cumprod(np.repeat(ratios[:, None], _SERIES_TERMS, axis=1), axis=1)
    powers[:, 1:][np.abs(powers[:, 1:]) < UNIT_ROUNDOFF**2 * np.abs(ratios[:, None])] = 0
    return powers


class _LongKernel:
    """(z′ − c)/(z − z′), from the factors' nodes z to a target's points and further poles z′.

    Only the sources in the middle get a matrix. For the others it is the geometric series in (z′ − c)/(z − c).
    """

    def __init__(self, source: Nodes, target: Nodes, poles: Sequence[int]) -> None:
        centre = source.grid.centre
        self._offsets = np.append(target.z, poles) - centre
        radius = np.abs(self._offsets).max()
        ratios = radius / (source.z - centre)
        middle = self._middle = _middle(np.abs(ratios) > 1 / _FAR)
        grid = replace(source.grid, count=middle.stop - middle.start)
        self._matrix, self._sizes = _kernel(grid, source.z[middle], target, poles)
        ratios[middle] = 0
        self._far_sizes = np.abs(ratios) * (_FAR / (_FAR - 1) / radius)
        self._left, self._right = _powers(ratios), _powers(self._offsets / radius).T

    def __call__(self, values: Value, part: slice) -> Value:
        """The sums of these rows of values, which lie on a symmetric part of the sources."""
        first, last = max(part.start, self._middle.start), min(part.stop, self._middle.stop)
        matrix = self._matrix[first - self._middle.start : last - self._middle.start]
        near = values[:, first - part.start : last - part.start] @ matrix
        return near * self._offsets + values @ self._left[part] @ self._right

    def size(self, sizes: Value) -> Value:
        return (sizes[self._middle] @ self._sizes + sizes @ self._far_sizes) * np.abs(self._offsets)


class _Rates:
    """m(s, ·) at the points of the `outer` nodes on each contour. Each value comes with its noise."""

    def __init__(self, plan: DriftPlan) -> None:
        self._plan, walk, grids, rate = plan, plan.walk, plan.grids, float(plan.walk.rate)
        poles, self._poles = plan.start_poles, plan.payoff_poles
        self.outer = {side: Nodes(walk, grids[row], poles) for side, row in OUTER_ROWS.items() if row in grids}
        self._targets: dict[int | None, Nodes] = dict(self.outer.items())
        if INNER in grids:
            inner = self._targets[None] = Nodes(walk, grids[INNER])
            self._to_outer = {side: _kernel(inner.grid, inner.z, nodes) for side, nodes in self.outer.items()}
        source = self._source = Nodes(walk, grids[FACTOR])
        plan.hold_spectrum(source.psi)
        self._masses = source.weights / (source.z - plan.contours.centre)
        self._kernels = {key: _LongKernel(source, nodes, self._poles) for key, nodes in self._targets.items()}

        # ln ρ(s) = ln ρ(0) + Σ [(−s/line)^k − (−s/ψ)^k]/k at the far nodes.
        self._radius = float(plan.inversion.radius(DOUBLES)) / float(walk.maturity)
        line, count = source.z * walk.far_drift + rate, source.grid.count
        self._near = _middle(np.minimum(np.abs(source.psi), np.abs(line)) < _FAR * self._radius)
        far = np.r_[: self._near.start, self._near.stop : count]
        series, self._noise = np.zeros((_SERIES_TERMS, count), dtype=complex), np.zeros(count)
        series[0, far], noise = _log_ratio(0.0, source, far)
        self._sizes, self._noise[far] = np.abs(series[0]), 2 * noise
        of_line, of_psi = -self._radius / line[far], -self._radius / source.psi[far]
        difference = first = of_line * (source.decay[far] - rate) / source.psi[far]
        for k in range(1, _SERIES_TERMS):
            series[k, far] = difference / k
            first = first * of_psi
            difference = difference * of_line + first
        series[np.abs(series) < UNIT_ROUNDOFF**2 * np.abs(series[0])] = 0  # which spares slow subnormal numbers
        self._series = {key: kernel(series * self._masses, slice(0, count)) for key, kernel in self._kernels.items()}

    def factors(self, s: Value) -> dict[int | None, tuple[Value, Value]]:
        """ln F and its noise, on each contour and on the inner grid (None); then at the poles of the payoffs."""
        source, near = self._source, self._near
        logarithms, noise = _log_ratio(s, source, near)
        self._sizes[near], self._noise[near] = np.abs(logarithms).max(axis=0), noise.max(axis=0)
        noise = self._noise * np.abs(self._masses)
        source.guard_terms(self._plan, FACTOR, self._sizes * self._masses, noise)
        factors, powers = {}, (s / self._radius) ** np.arange(_SERIES_TERMS)
        logarithms *= self._masses[near]
        for key, nodes in self._targets.items():
            kernel, count = self._kernels[key], nodes.grid.count
            total, total_noise = kernel(logarithms, near) + powers @ self._series[key], kernel.size(noise)
            if nodes.grid.angle > 0:
                own, own_noise = _log_ratio(s, nodes, slice(count))
                total[:, :count] += own * own_share(DOUBLES, source.grid, nodes.grid)
                total_noise[:count] += own_noise.max(axis=0)
            factors[key] = total, total_noise
        return factors

    def of(self, payoff: Terms, side: int, factors: dict[int | None, tuple[Value, Value]]) -> tuple[Value, Value]:
        """m and its noise."""
        nodes, (logarithms, log_noise) = self.outer[side], factors[side]
        count = len(nodes.z)
        own, own_noise = logarithms[:, :count], log_noise[:count]
        rate: Value = 0
        noise: Value = 0
        for column, pole in enumerate(self._poles, start=count):
            residues = [residue(term, pole) for term in payoff if not term.shift and pole in term.poles]
            if residues:
                (value, size), less_one = np.sum(residues, axis=0), np.expm1(own - logarithms[:, column, None])
                distance = distances(nodes.z, nodes.poles, pole)
                rate = rate - less_one * (value / distance)
                of_factors = np.abs(less_one + 1) * (own_noise + log_noise[column])
                noise = noise + (of_factors + np.abs(less_one) * TERM_NOISE) * (size / np.abs(distance))
        if shifted := [term for term in payoff if term.shift]:
            inner, (kernel, kernel_sizes), factor = self._targets[None], self._to_outer[side], np.exp(own)
            sources, source_noise = _weighted(inner, shifted, *factors[None])
            inner.guard_terms(self._plan, INNER, sources, source_noise)
            sums, sum_noise = sources @ kernel, source_noise @ kernel_sizes
            if side == UPPER:
                count = nodes.grid.count
                here, here_noise = _weighted(nodes, shifted, own, own_noise)
                sums[:, :count] += here * (own_share(DOUBLES, inner.grid, nodes.grid) / nodes.weights)
                sum_noise[:, :count] += here_noise / np.abs(nodes.weights)
            rate, noise = rate + factor * sums, noise + np.abs(factor) * (sum_noise + np.abs(sums) * own_noise)
        return rate, noise


def _weighted(nodes: Nodes, terms: Sequence[Term], logarithms: Value, log_noise: Value) -> tuple[Value, Value]:
    """W·(1/F − 1) times the weights at the nodes, and its noise."""
    count, shifts = nodes.grid.count, [(term.shift.value, term.shift.value, 0.0) for term in terms]
    exponentials, (masses, sizes) = nodes.exponentials(shifts), nodes.masses(terms)
    sizes = sizes * np.abs(exponentials)
    noise = (sizes * nodes.exponential_noise(shifts)).sum(axis=0)[:count]
    log_noise = log_noise[:count]
    less_one, masses = np.expm1(-logarithms[:, :count]), (masses * exponentials).sum(axis=0)[:count]
    return less_one * masses, np.abs(less_one) * noise + np.abs(less_one + 1) * (np.abs(masses) * log_noise)


def _kernel(grid: SinhGrid, z: Value, target: Nodes, poles: Sequence[int] = ()) -> tuple[Value, Value]:
    """1/(z − z′) from a grid's nodes z to the target's points and to further poles, and its size."""
    at_poles = 1 / np.subtract.outer(z, np.array([*target.poles, *poles]))
    kernel = np.concatenate([cauchy_matrix(grid, target.grid), at_poles], axis=1)
    return kernel, np.abs(kernel)
