"""A grid in doubles: its points, ψ there, and the masses of many terms at once.

*Noise* is a rounding error in units of the unit roundoff. A sum's noise is Σ|term| times the term's relative noise.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import as_strided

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


class Nodes:
    """The points z of a grid, followed by the `poles`. At the nodes `decay` is ψ without its drift: ψ = decay + μz."""

    def __init__(self, walk: Walk, grid: SinhGrid, poles: Sequence[int] = ()) -> None:
        self.walk, self.grid, self.poles = walk, grid, poles
        self.nodes, self.weights = grid.nodes(DOUBLES)
        self.z = np.concatenate([self.nodes, poles]) if poles else self.nodes
        self.size = np.abs(self.z)
        #: The relative noise of `masses`. A pole's share is an exponential of angles over the step.
        self.mass_noise = np.full(len(self.z), TERM_NOISE)
        for column, pole in enumerate(poles, start=grid.count):
            if 0 < (pole - grid.centre) / grid.scale / grid.angle < 2:
                self.mass_noise[column] += 4 * np.pi * abs(grid.angle) / grid.step
        decay, noise = _exponent(walk, self.nodes)
        if grid.centre:
            # A node is rounded beside the centre, which its distance from a pole or a branch point there magnifies.
            self.mass_noise[: grid.count] += abs(grid.centre) / np.abs(self.nodes - grid.centre)
            noise = noise * max(1.0, abs(grid.centre) / np.abs(self.nodes - walk.strip[1]).min())
        self.decay, self.decay_noise = decay + float(walk.rate), noise + abs(float(walk.rate))
        #: ψ at the poles, which is exact.
        self._at_poles = np.array([float(walk.exponent_at_pole(pole)) for pole in poles])

    @cached_property
    def psi(self) -> Value:
        return np.concatenate([self.decay + self.nodes * self.walk.far_drift, self._at_poles])

    @cached_property
    def psi_noise(self) -> Value:
        at_nodes = self.decay_noise + self.size[: self.grid.count] * self.walk.drift_rounding
        return np.concatenate([at_nodes, np.abs(self._at_poles)])

    def exponentials(self, shifts: Value, lags: Value, times: Value) -> Value:
        """exp(−shift·z − time·ψ), a row for each lag = shift + μ·time.

        It comes from the summed exponent, since either factor alone may overflow: at the nodes from the lag, where
        the drift and the shift cancel, and at the poles from the shift, where the drift and ψ₀ do.
        """
        count = self.grid.count
        exponent = np.multiply.outer(-lags, self.z)
        exponent[:, :count] -= np.multiply.outer(times, self.decay)
        if self.poles:
            exponent[:, count:] = np.multiply.outer(-shifts, self.poles) - np.multiply.outer(times, self._at_poles)
        return exponential(exponent)

    def exponential_noise(self, shifts: Value, lags: Value, times: Value) -> Value:
        """The relative noise of `masses` times `exponentials`, with that of the lags themselves."""
        count, shifts = self.grid.count, np.abs(shifts)
        recomputed = np.abs(lags) < CANCELLATION * shifts
        lag_noise = 2 * np.abs(lags) + np.where(recomputed, 0, shifts + times * self.walk.drift_rounding)
        noise = np.multiply.outer(lag_noise, self.size)
        noise[:, :count] += np.multiply.outer(times, self.decay_noise)
        if self.poles:
            noise[:, count:] = np.multiply.outer(shifts, self.size[count:]) + np.multiply.outer(
                times, self.psi_noise[count:]
            )
            noise[:, count:] *= 2
        return noise + self.mass_noise

    def guard_terms(self, plan: Plan, integral: int, terms: Value, noise: Value, alternate: bool = False) -> None:
        """Hold rows of terms at these points against the plan, for as much of them as their noise cannot explain.

        If `alternate`, the grid is every other node, and each integral is the real part of a row's sum.
        """
        if not plan.guard.is_active:
            return
        sizes, rounding = np.abs(terms), noise * UNIT_ROUNDOFF
        plan.guard.hold_terms(integral, self.grid, np.log(_largest(sizes - rounding)))
        if alternate:
            aliasing = _largest((np.abs(terms.imag.sum(axis=-1)) - rounding.sum(axis=-1))[..., None])[0]
            last = _largest(sizes[..., :: max(self.grid.count - 1, 1)])[:2].max()
            plan.guard.hold_aliasing(self.grid, np.log(aliasing), np.log(last))

    def guard_growth(self, plan: Plan) -> None:
        """Hold Φⁿ at the nodes against the plan."""
        if plan.guard.is_active:
            least = self.psi.real + self.psi_noise * UNIT_ROUNDOFF
            plan.guard.hold_growth(least[: self.grid.count] * -float(self.walk.maturity))

    def masses(self, terms: Sequence[Term]) -> tuple[Value, Value]:
        """Rows m with (1/2π) ∫ term·f dξ = Σ m·e^{−shift·z}·f(z). At the poles they are the residues left behind.

        A row is linear in its term's coefficients, so all are one matrix product. The second matrix has the sizes
        that the masses would have if their numerators did not cancel, which is what their rounding scales with.
        """
        kinds: dict[tuple[tuple[int, ...], bool, int], int] = {}
        basis: list[Value] = []
        for term in terms:
            if (kind := (term.poles, term.below, len(term.numerator))) not in kinds:
                kinds[kind] = len(basis)
                basis += self._monomial_masses(*kind)
        coefficients = np.zeros((len(terms), len(basis)))
        for row, term in zip(coefficients, terms, strict=True):
            first = kinds[term.poles, term.below, len(term.numerator)]
            row[first : first + len(term.numerator)] = term.coefficients
        monomials = np.array(basis)
        return (coefficients @ monomials.view(float)).view(complex), np.abs(coefficients) @ np.abs(monomials)

    def _monomial_masses(self, poles: tuple[int, ...], below: bool, count: int) -> list[Value]:
        """The masses of z^k/Π(z − p), for k < count."""
        row = np.zeros_like(self.z)
        row[: self.grid.count] = self.weights
        for pole in poles:
            row[: self.grid.count] /= self.nodes - pole
        for column, pole in enumerate(self.poles, start=self.grid.count):
            if pole in poles:
                row[column] = self.grid.share_above(DOUBLES, pole, below) / _others(pole, poles)
        rows = [row]
        while len(rows) < count:
            rows.append(rows[-1] * self.z)
        return rows


def _largest(rows: Value) -> Value:
    """The largest of each column, and at least 0. A sum that overflows is refused for that, and not here."""
    return np.fmax.reduce(rows, axis=0, initial=0.0) if rows.ndim > 1 else np.fmax(rows, 0.0)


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
    first = source.offset - source.step * (source.count - 1) / 2
    first_target, last_target = (target.offset + end * target.step * (target.count - 1) / 2 for end in (-1, 1))
    toeplitz = 0.5j / source.scale / np.sinh(half_steps + complex(first - last_target, source.angle - target.angle) / 2)
    hankel = 1 / np.cosh(half_steps + complex(first + first_target, source.angle + target.angle) / 2)
    shape, item = (source.count, target.count), hankel.itemsize
    return as_strided(toeplitz, shape, (item, item))[:, ::-1] * as_strided(hankel, shape, (item, item))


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
