"""Upper bounds on the explicit factors of the integrands, shared by all the problems of a plan."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import zip_longest

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.planning.samples import NEGLIGIBLE, Floats, Samples
from reference.reducing.spans import UPPER, Span
from reference.reducing.walk import Walk

#: The planner's own rounding counts against it: this many times the model's estimate of it, which leaves room for
#: that of the node and of the drift.
_OWN_ROUNDING = 4 * 2.0**-53


class Points:
    """Points z = centre ± offsets on L⁺ (first index 0) and on L⁻ (index 1), and the size of Φ there."""

    def __init__(self, walks: Sequence[Walk], centre: float, offsets: Value) -> None:
        self.z = np.empty((2, *offsets.shape), dtype=complex)
        self.z[0], self.z[1] = centre + offsets, centre - offsets.conj()
        self.height = self.z.real
        decays, sizes = zip(*map(self._decay, walks), strict=True)
        #: A lower bound on Re ψ without its drift, under each of the walks.
        self.decay: Floats = reduce(np.minimum, decays)
        #: The rounding error of ψ₀, in units of the unit roundoff.
        self.summand_sizes: Floats = reduce(np.maximum, sizes)

    def _decay(self, walk: Walk) -> tuple[Floats, Floats]:
        model, xi = walk.model, self.z * (1j * walk.sign)
        summands = model.summands(DOUBLES, xi)
        real, sizes = model.least_real_part(xi, summands), model.rounding(xi, summands)
        # Where the drift cancels against ψ₀, its own relative error comes to that of ψ₀.
        share = _OWN_ROUNDING * (walk.drift_rounding / abs(walk.far_drift) if walk.far_drift else 1)
        decay = np.where(real == np.inf, real, real - share * sizes) + float(walk.rate)
        if model.hidden_drift:
            decay -= self.height * (walk.sign * model.hidden_drift)
        decay[np.isnan(decay)] = -np.inf
        return decay, sizes

    def copy_upper_to_lower(self) -> None:
        self.height[1], self.decay[1] = self.height[0], self.decay[0]

    @staticmethod
    def rays(scale: float, angles: Floats, samples: Samples) -> Value:
        """The offsets of the samples of the contours at these angles: the indices are angle and y."""
        turn = scale * np.exp(1j * angles)[:, None]
        return turn.imag * samples.cosh - 1j * (turn.real * samples.sinh)


@dataclass(frozen=True)
class Envelope:
    """Terms with the same poles at one time on one contour: their largest coefficients, and the range of their
    lags and of their shifts."""

    side: int
    time: float
    poles: tuple[int, ...]
    log_weight: float
    coefficients: list[float]
    least_lag: float
    greatest_lag: float
    shifts: tuple[float, float] = (0.0, 0.0)

    @property
    def index(self) -> int:
        return 0 if self.side == UPPER else 1

    def exponent(self, points: Points) -> Floats:
        """A bound on ln|e^{−shift·z}·e^{−time·ψ}|."""
        height = points.height[self.index]
        exponent = height * -self.least_lag
        if self.greatest_lag > self.least_lag:
            exponent = np.maximum(exponent, height * -self.greatest_lag)
        return exponent - self.time * points.decay[self.index] if self.time else exponent

    def log_rational(self, z: Value, nearest: float) -> Floats:
        """A bound on ln|N(z)/Π(z − p)|, in which no pole counts as closer than `nearest`."""
        power: Value = 1.0
        for pole in self.poles:
            power = power / np.maximum(np.abs(z - pole), nearest)
        bound = power * self.coefficients[0]
        for coefficient in self.coefficients[1:]:
            power = power * np.abs(z)
            bound = bound + power * coefficient
        return np.asarray(np.log(bound) + self.log_weight)

    def log_residues(self, walk: Walk) -> float:
        """A bound on ln Σ|residue|, Φ included. A term has at most two poles."""
        total = NEGLIGIBLE
        for pole in self.poles:
            if size := sum(c * abs(pole) ** k for k, c in enumerate(self.coefficients)):
                exponent = max(-pole * shift for shift in self.shifts) - self.time * float(walk.exponent_at_pole(pole))
                total = max(total, math.log(2 * size) + exponent)
        return total + self.log_weight


def envelopes_of(walk: Walk, spans: Iterable[Span], summed: bool = False) -> list[Envelope]:
    """Envelopes of the spans' two ends, between which a magnitude's logarithm is linear in time.

    If `summed`, a span stands for the sum over its dates.
    """
    groups: dict[tuple[int, float, tuple[int, ...], float], tuple[list[list[float]], list[float], list[float]]] = {}
    for term, side, first, last, lags, accrued in spans:
        shift = term.shift.value
        weight = _accrual_weight(walk) if accrued else 1.0
        if summed:
            weight = round((float(last) - float(first)) / float(walk.monitoring.interval)) + 1
        for end, lag in zip((first,) if first is last else (first, last), lags, strict=False):
            group = groups.setdefault((side, end.numerator / end.denominator, term.poles, weight), ([], [], []))
            group[0].append(term.coefficients)
            group[1].append(lag)
            group[2].append(shift)
    envelopes = []
    for (side, time, poles, weight), (numerators, own_lags, shifts) in groups.items():
        largest = [max(map(abs, column)) for column in zip_longest(*numerators, fillvalue=0.0)]
        ranges = min(own_lags), max(own_lags), (min(shifts), max(shifts))
        envelopes.append(Envelope(side, time, poles, math.log(weight), largest, *ranges))
    return envelopes


def _accrual_weight(walk: Walk) -> float:
    """The total weight of an accrued span: n·|1 − e^{−rΔ}|, or |r|·T."""
    monitoring = walk.monitoring
    total = abs(monitoring.symbol(DOUBLES, float(walk.rate)))
    return float(total * (walk.maturity if monitoring.is_continuous else walk.even_dates.count))


def power_envelope(walk: Walk, side: int) -> Envelope:
    """Φⁿ alone."""
    time = float(walk.maturity)
    return Envelope(side, time, (), 0.0, [1.0], walk.far_drift * time, walk.far_drift * time)
