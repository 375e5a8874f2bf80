"""A grid in doubles: its points, ψ there, and the masses of many terms at once.

*Noise* is a rounding error in units of the unit roundoff. A sum's noise is Σ|term| times the term's relative noise.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import as_strided

from reference.arithmetic import DOUBLES, Value, working_precision
from reference.contours import SinhGrid
from reference.problem import CANCELLATION, Term, Walk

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
        return np.exp(exponent, out=np.zeros_like(exponent), where=~(exponent.real < _UNDERFLOW))

    def exponential_noise(self, terms: Sequence[Term], lags: Value, times: Value) -> Value:
        """The relative noise of `masses` times `exponentials`, with that of the lags themselves."""
        shifts = np.abs([float(term.shift) for term in terms])
        recomputed = np.abs(lags) < CANCELLATION * shifts
        lag_noise = 2 * np.abs(lags) + np.where(recomputed, 0, shifts + times * _drift_noise(self.walk))
        return np.multiply.outer(lag_noise, self.size) + np.multiply.outer(times, self.decay_noise) + self.mass_noise

    def rational_factors(self, terms: Sequence[Term]) -> Value:
        """N(z)/Π(z − p) at the grid's nodes, a row for each term."""
        rows = np.empty((len(terms), self.grid.count), dtype=complex)
        kinds: dict[tuple[int, tuple[int, ...]], list[int]] = {}
        for row, term in enumerate(terms):
            kinds.setdefault((len(term.numerator), term.poles), []).append(row)
        for (length, poles), chosen in kinds.items():
            power = np.ones_like(self.nodes)
            for pole in poles:
                power /= self.nodes - pole
            coefficients = np.array([[float(c) for c in terms[row].numerator] for row in chosen])
            total = coefficients[:, :1] * power
            for k in range(1, length):
                power = power * self.nodes
                total += coefficients[:, k, None] * power
            rows[chosen] = total
        return rows

    def masses(self, terms: Sequence[Term]) -> Value:
        """Rows m with (1/2π) ∫ term·f dξ = Σ m·e^{−shift·z}·f(z). At the poles they are the residues left behind."""
        rows = np.zeros((len(terms), len(self.z)), dtype=complex)
        rows[:, : self.grid.count] = self.rational_factors(terms) * self.weights
        for column, pole in enumerate(self.poles, start=self.grid.count):
            shares = {below: self.grid.share_above(DOUBLES, pole, below) for below in {term.below for term in terms}}
            if any(shares.values()):
                rows[:, column] = [shares[term.below] * residue(term, pole) for term in terms]
        return rows


def residue(term: Term, pole: int) -> float:
    """The residue of the term's rational factor; 0 if it has no such pole."""
    if pole not in term.poles:
        return 0.0
    value = sum(float(c) * pole**k for k, c in enumerate(term.numerator))
    for other in term.poles:
        value /= pole - other or 1
    return value


def cauchy_matrix(source: SinhGrid, target: SinhGrid) -> Value:
    """1/(z_j − z_k) for sources j and targets k on contours of one family, each entry to full relative accuracy.

    sinh u − sinh v = 2·sinh((u−v)/2)·cosh((u+v)/2), so it is a Toeplitz matrix times a Hankel one, entry by entry.
    """
    half_steps = np.arange(source.count + target.count - 1) * (source.step / 2)
    first, last_target = float(source.first), -float(target.reflected().first)
    toeplitz = 0.5j / source.scale / np.sinh(half_steps + complex(first - last_target, source.angle - target.angle) / 2)
    hankel = 1 / np.cosh(half_steps + complex(first + float(target.first), source.angle + target.angle) / 2)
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
