"""A grid in doubles: its points, ψ there, and the masses of many terms at once.

*Noise* is a rounding error in units of the unit roundoff. A sum's noise is Σ|term| times the term's relative noise.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from reference.arithmetic import DOUBLES, Value, rounded_from_high_precision
from reference.models.base import SUMMAND_ROUNDING
from reference.planning.plan import Plan
from reference.quadrature.contours import SinhGrid
from reference.reducing.transforms import Term
from reference.reducing.walk import CANCELLATION, Walk

UNIT_ROUNDOFF = 2.0**-53
#: Relative noise of a node, a weight and a rational factor together. Fitted, with the other noises, so that the
#: sweep finds every true error below the stated one.
TERM_NOISE = 5.0
#: An exponential below e to this power counts as 0, which spares slow arithmetic on subnormal numbers. Times any
#: weight that a plan can hold, it is far below the least error that the fast path states.
_UNDERFLOW = -600.0
#: exp(−shift·z − time·ψ), as its shift, its lag = shift + μ·time, and its time.
Exponent: TypeAlias = tuple[float, float, float]


class Nodes:
    """The points z of a grid, followed by the `poles`. At the nodes `decay` is ψ without its drift: ψ = decay + μz."""

    def __init__(self, walk: Walk, grid: SinhGrid, poles: Sequence[int] = (), known: Sequence[Value] = ()) -> None:
        """`known` are the nodes, their weights, and ψ₀ there with its noise, if `on_grids` has computed them."""
        self.walk, self.grid, self.poles = walk, grid, poles
        self.nodes, self.weights, decay, noise = known or (*(own := grid.nodes(DOUBLES)), *_exponent(walk, own[0]))
        count, rate = grid.count, walk.in_doubles.rate
        #: An exponent is a combination of these rows, with its shift, lag and time. At the nodes it comes from the
        #: lag, where the drift and the shift cancel; and at the poles from the shift, where the drift and ψ₀ do.
        basis = self._basis = np.zeros((3, count + len(poles)), dtype=complex)
        basis[1, :count], self.decay = self.nodes, np.add(decay, rate, out=basis[2, :count])
        for column, pole in enumerate(poles, start=count):
            basis[0, column], basis[2, column] = pole, walk.in_doubles.exponent_at_pole(pole)
        self.z, self.psi = basis[0] + basis[1], basis[2] + basis[1] * walk.far_drift
        self.size = np.abs(self.z)

        #: The noise of those rows, and then `mass_noise`.
        self._noise = np.zeros((4, len(self.z)))
        #: The relative noise of `masses`.
        self.mass_noise = self._noise[3]
        self._noise[1, :count], self.mass_noise[:] = self.size[:count], TERM_NOISE
        for column, pole in enumerate(poles, start=count):
            self._noise[0, column], self._noise[2, column] = 2 * abs(pole), 2 * abs(basis[2, column])
            if 0 < (pole - grid.centre) / grid.scale / grid.angle < 2:
                # A pole's share is an exponential of angles over the step.
                self.mass_noise[column] += 4 * math.pi * abs(grid.angle) / grid.step
        if grid.centre:
            # A node is rounded beside the centre, which its distance from a pole or a branch point there magnifies.
            self.mass_noise[:count] += abs(grid.centre) / np.abs(self.nodes - grid.centre)
            noise = noise * max(1.0, abs(grid.centre) / np.abs(self.nodes - walk.strip[1]).min())
        self.decay_noise = np.add(noise, abs(rate), out=self._noise[2, :count])
        self.psi_noise = self._noise[2] + self._noise[1] * walk.drift_rounding
        self._monomials: dict[tuple[tuple[int, ...], bool], list[Value]] = {}

    @classmethod
    def on_grids(cls, walk: Walk, grids: dict[int, SinhGrid], poles: dict[int, tuple[int, ...]]) -> dict[int, Nodes]:
        """The nodes of several grids, each with its own poles. It is quicker to take ψ at all of them at once."""
        rules = [grid.nodes(DOUBLES) for grid in grids.values()]
        decay, noise = _exponent(walk, np.concatenate([nodes for nodes, _ in rules]))
        found, first = {}, 0
        for (side, grid), rule in zip(grids.items(), rules, strict=True):
            part, first = slice(first, first + grid.count), first + grid.count
            found[side] = cls(walk, grid, poles[side], (*rule, decay[part], noise[part]))
        return found

    def exponentials(self, exponents: Sequence[Exponent] | Value) -> Value:
        """A row for each exponent. The exponent is summed first, since any of its parts alone may overflow."""
        return exponential(np.negative(exponents).dot(self._basis.view(float)).view(complex))

    def exponential_noise(self, exponents: Sequence[Exponent]) -> Value:
        """The relative noise of `masses` times `exponentials`, with that of the lags themselves."""
        rows, drift_rounding = [], self.walk.drift_rounding
        for shift, lag, time in exponents:
            was_recomputed = abs(lag) < CANCELLATION * abs(shift)
            of_parts = 0.0 if was_recomputed else abs(shift) + time * drift_rounding
            rows.append((abs(shift), 2 * abs(lag) + of_parts, time, 1.0))
        return np.dot(rows, self._noise)

    def integrals(self, plan: Plan, integral: int, terms: Value, noise: Value) -> tuple[Value, Value]:
        """Each row's integral over a grid of every other node, and its noise, once the terms have passed the guard.

        The integral is the real part of a row's sum. The guard holds the imaginary part too.
        """
        sums, total_noise = terms.sum(axis=1), noise.sum(axis=1)
        if plan.guard.is_active:
            log_sizes = _log_largest(np.abs(terms) - noise * UNIT_ROUNDOFF)
            plan.guard.hold_terms(integral, self.grid, log_sizes)
            log_aliasing = _log_largest(np.abs(sums.imag) - total_noise * UNIT_ROUNDOFF)
            plan.guard.hold_aliasing(self.grid, log_aliasing, max(log_sizes[0], log_sizes[self.grid.count - 1]))
        return sums.real, total_noise

    def guard_terms(self, plan: Plan, integral: int, terms: Value, noise: Value) -> None:
        """Hold rows of terms at these points against the plan, for as much of them as their noise cannot explain."""
        if plan.guard.is_active:
            log_sizes = _log_largest(np.atleast_2d(np.abs(terms) - noise * UNIT_ROUNDOFF))
            plan.guard.hold_terms(integral, self.grid, log_sizes)

    def guard_growth(self, plan: Plan) -> None:
        """Hold Φⁿ at the nodes against the plan."""
        if plan.guard.is_active:
            least = self.psi.real + self.psi_noise * UNIT_ROUNDOFF
            plan.guard.hold_growth(least[: self.grid.count] * -self.walk.in_doubles.maturity)

    def masses(self, terms: Sequence[Term]) -> tuple[Value, Value]:
        """Rows m with (1/2π) ∫ term·f dξ = Σ m·e^{−shift·z}·f(z). At the poles they are the residues left behind.

        A row is linear in its term's coefficients, so all are one matrix product. The second matrix has the sizes
        that the masses would have if their numerators did not cancel, which is what their rounding scales with.
        """
        kinds: dict[tuple[tuple[int, ...], bool, int], int] = {}
        basis: list[Value] = []
        rows = []
        for term in terms:
            if (kind := (term.poles, term.below, len(term.numerator))) not in kinds:
                kinds[kind] = len(basis)
                basis += self._monomial_masses(*kind)
            rows.append([0.0] * kinds[kind] + term.coefficients)
        coefficients, monomials = np.array([row + [0.0] * (len(basis) - len(row)) for row in rows]), np.array(basis)
        return coefficients.dot(monomials.view(float)).view(complex), np.abs(coefficients).dot(np.abs(monomials))

    def _monomial_masses(self, poles: tuple[int, ...], below: bool, count: int) -> list[Value]:
        """The masses of z^k/Π(z − p), for k < count."""
        if (rows := self._monomials.get((poles, below))) is None:
            row = self.weights
            for pole in poles:
                row = row / (self.nodes - pole if pole else self.nodes)
            share = self.grid.share_above
            residues = [share(DOUBLES, p, below) / _others(p, poles) if p in poles else 0.0 for p in self.poles]
            rows = self._monomials[poles, below] = [np.concatenate([row, residues]) if residues else row]
        while len(rows) < count:
            rows.append(rows[-1] * self.z)
        return rows[:count]


def _log_largest(sizes: Value) -> Value:
    """ln of the largest along the first axis, and of at least 0. A sum that overflows is refused for that elsewhere."""
    return np.log(np.fmax.reduce(sizes, initial=0.0))


def exponential(exponent: Value) -> Value:
    """exp(exponent), in place."""
    exponent[exponent.real < _UNDERFLOW] = -np.inf
    return np.exp(exponent, out=exponent)


def residue(term: Term, pole: int) -> tuple[float, float]:
    """The residue of the term's rational factor, 0 if it has no such pole; and its size before cancellation."""
    if pole not in term.poles:
        return 0.0, 0.0
    parts = [c * pole**k / _others(pole, term.poles) for k, c in enumerate(term.coefficients)]
    return sum(parts), sum(map(abs, parts))


def _others(pole: int, poles: tuple[int, ...]) -> int:
    return math.prod(pole - other for other in poles if other != pole)


def cauchy_matrix(source: SinhGrid, target: SinhGrid) -> Value:
    """1/(z_j − z_k) for sources j and targets k on contours of one family, each entry to full relative accuracy.

    sinh u − sinh v = 2·sinh((u−v)/2)·cosh((u+v)/2), so it is a Toeplitz matrix times a Hankel one, entry by entry.
    """
    half_steps = np.arange(source.count + target.count - 1) * (source.step / 2)
    reach, target_reach = source.step * (source.count - 1) / 2, target.step * (target.count - 1) / 2
    greatest_difference = complex(source.offset - target.offset + reach + target_reach, source.angle - target.angle)
    least_sum = complex(source.offset + target.offset - reach - target_reach, source.angle + target.angle)
    toeplitz = 0.5j / source.scale / np.sinh(greatest_difference / 2 - half_steps)
    hankel = 1 / np.cosh(least_sum / 2 + half_steps)
    shape, strides = (source.count, target.count), (hankel.itemsize, hankel.itemsize)
    toeplitz, hankel = (np.ndarray(shape, complex, own, 0, strides) for own in (toeplitz, hankel))
    return toeplitz[::-1] * hankel


def _exponent(walk: Walk, z: Value) -> tuple[Value, Value]:
    """ψ₀ less any drift that it holds, and its noise."""
    model, xi = walk.model, z * (1j * walk.sign)
    if model.stable_in_doubles:
        summands = model.summands(DOUBLES, xi)
        return sum(summands[1:], summands[0]), model.rounding(xi, summands)
    values = rounded_from_high_precision(
        lambda ar, own: model.exponent(ar, own) + own * (ar.i * model.hidden_drift), xi
    )
    return values, SUMMAND_ROUNDING * np.abs(values)
