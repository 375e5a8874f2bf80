"""A grid in doubles: its points, ψ there, and the masses of many terms at once.

*Noise* is a rounding error in units of the unit roundoff. A sum's noise is Σ|term| times the term's relative noise.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import as_strided

from reference.arithmetic import DOUBLES, Value, working_precision
from reference.quadrature.contours import SinhGrid
from reference.reducing.transforms import Term
from reference.reducing.walk import CANCELLATION, Walk

#: Relative noise of a node, a weight and a rational factor together.
TERM_NOISE = 5.0
#: Relative noise of one summand of ψ₀.
_SUMMAND_NOISE = 4.0
_UNDERFLOW = -600.0


class Nodes:
    """The points z of a grid, followed by the `poles`. `decay` is ψ without its drift, so ψ = decay + μz."""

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
        decay, sizes = _exponent(walk, self.z)
        self.decay = decay + float(walk.rate)
        self.decay_noise = _SUMMAND_NOISE * sizes + abs(float(walk.rate))

    @cached_property
    def psi(self) -> Value:
        return self.decay + self.z * self.walk.far_drift

    @cached_property
    def psi_noise(self) -> Value:
        return self.decay_noise + self.size * _drift_noise(self.walk)

    def exponentials(self, lags: Value, times: Value) -> Value:
        """exp(−lag·z − time·decay), a row for each lag, from the summed exponent: either factor alone may overflow."""
        exponent = np.multiply.outer(-lags, self.z)
        exponent -= np.multiply.outer(times, self.decay)
        exponent[exponent.real < _UNDERFLOW] = -np.inf
        return np.exp(exponent, out=exponent)

    def exponential_noise(self, terms: Sequence[Term], lags: Value, times: Value) -> Value:
        """The relative noise of `masses` times `exponentials`, with that of the lags themselves."""
        shifts = np.abs([float(term.shift) for term in terms])
        recomputed = np.abs(lags) < CANCELLATION * shifts
        lag_noise = 2 * np.abs(lags) + np.where(recomputed, 0, shifts + times * _drift_noise(self.walk))
        return np.multiply.outer(lag_noise, self.size) + np.multiply.outer(times, self.decay_noise) + self.mass_noise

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


def _drift_noise(walk: Walk) -> float:
    recomputed = abs(walk.far_drift) < CANCELLATION * walk.drift_parts
    return abs(walk.far_drift) + (0.0 if recomputed else _SUMMAND_NOISE * walk.drift_parts)


def _exponent(walk: Walk, z: Value) -> tuple[Value, Value]:
    """ψ₀ less any drift that it holds, and the total size of its summands."""
    model = walk.model
    if model.stable_in_doubles:
        first, *others = model.summands(DOUBLES, z * (1j * walk.sign))
        return sum(others, first), sum(map(np.abs, others), np.abs(first))
    with working_precision("arb", 192) as ar:
        points = ar.array(ar.i * point.imag + point.real for point in z.tolist())
        values = ar.to_complex(
            model.exponent(ar, points * (ar.i * walk.sign)) - points * (walk.sign * model.hidden_drift)
        )
    return values, np.abs(values)
