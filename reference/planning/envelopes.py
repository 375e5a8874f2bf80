"""Upper bounds on the explicit factors of the integrands, shared by all the problems of a plan."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.planning.samples import NEGLIGIBLE, Floats, Samples
from reference.reducing.spans import UPPER, Span
from reference.reducing.walk import Walk


class Points:
    """Points z = centre ± i·(offsets) on L⁺ (first index 0) and on L⁻ (index 1), and the size of Φ there."""

    def __init__(self, walk: Walk, centre: float, offsets: Value) -> None:
        self.z = np.empty((2, *offsets.shape), dtype=complex)
        self.z[0], self.z[1] = centre + offsets, centre - offsets.conj()
        self.height = self.z.real
        decay = walk.model.exponent(DOUBLES, self.z * (1j * walk.sign)).real + float(walk.rate)
        if walk.model.hidden_drift:
            decay -= self.height * (walk.sign * walk.model.hidden_drift)
        decay[np.isnan(decay)] = -np.inf
        #: Re ψ without its drift.
        self.decay: Floats = decay

    @classmethod
    def on_rays(cls, walk: Walk, centre: float, scale: float, angles: Floats, samples: Samples) -> Points:
        """The samples of the contours at ±angles: the indices are side, angle and y."""
        turn = scale * np.exp(1j * angles)[:, None]
        return cls(walk, centre, turn.imag * samples.cosh - 1j * (turn.real * samples.sinh))


@dataclass(frozen=True)
class Envelope:
    """Terms with the same poles at one time on one contour: their largest coefficients and their range of lags."""

    side: int
    time: float
    poles: tuple[int, ...]
    log_weight: float
    coefficients: list[float]
    least_lag: float
    greatest_lag: float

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
        """A bound on ln Σ|residue|, Φ included."""
        total = NEGLIGIBLE
        for pole in self.poles:
            if size := sum(c * abs(pole) ** k for k, c in enumerate(self.coefficients)):
                shift = max(-pole * self.least_lag, -pole * self.greatest_lag) + self.time * pole * walk.far_drift
                total = max(total, math.log(2 * size) + shift + self.time * growth_rate(walk, pole))
        return total + self.log_weight


def growth_rate(walk: Walk, pole: int) -> float:
    """−ψ(i·pole), at 0 or at the pole that stands for the forward price."""
    return float(walk.carry - walk.rate if pole else -walk.rate)


def envelopes_of(walk: Walk, spans: Iterable[Span], summed: bool = False) -> list[Envelope]:
    """Envelopes of the spans' two ends, between which a magnitude's logarithm is linear in time.

    If `summed`, a span stands for the sum over its dates.
    """
    groups: dict[tuple[int, float, tuple[int, ...], float], tuple[list[list[float]], list[float]]] = {}
    for term, side, first, last, lags, accrued in spans:
        weight = abs(float(walk.rate * walk.maturity)) if accrued else 1.0
        if summed:
            weight = (float(last) - float(first)) / float(walk.monitoring.interval) + 1
        for end, lag in zip((first,) if first is last else (first, last), lags, strict=False):
            group = groups.setdefault((side, end.numerator / end.denominator, term.poles, weight), ([], []))
            group[0].append(term.coefficients)
            group[1].append(lag)
    envelopes = []
    for (side, time, poles, weight), (numerators, own_lags) in groups.items():
        largest = [max(map(abs, column)) for column in zip_longest(*numerators, fillvalue=0.0)]
        envelopes.append(Envelope(side, time, poles, math.log(weight), largest, min(own_lags), max(own_lags)))
    return envelopes


def power_envelope(walk: Walk, side: int) -> Envelope:
    """Φⁿ alone."""
    time = float(walk.maturity)
    return Envelope(side, time, (), 0.0, [1.0], walk.far_drift * time, walk.far_drift * time)
