"""Upper bounds on the explicit factors of the integrands, shared by all the problems of a plan."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import zip_longest

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.arithmetic.doubles import to_double
from reference.planning.samples import NEGLIGIBLE, Floats, Samples
from reference.reducing.spans import UPPER, Span
from reference.reducing.walk import Walk

#: The planner's own rounding counts against it: this many times the model's estimate of it, which leaves room for
#: that of the node and of the drift.
OWN_ROUNDING = 4 * 2.0**-53
#: Stands for an infinite Re ψ, so that a time of 0 times it is 0. Times any other time it is beyond every bound.
_HUGE = 1e300


class Points:
    """Points z = centre ± offsets on L⁺ (first index 0) and on L⁻ (index 1), and the size of Φ there."""

    def __init__(self, walks: Sequence[Walk], centre: float, offsets: Value) -> None:
        self.z = np.array([offsets, -offsets.conj()])
        if centre:
            self.z += centre
        decays, sizes = zip(*map(self._decay, walks), strict=True)
        self._heights_and_decays = np.array([self.z.real, reduce(np.minimum, decays)])
        #: Re z, and a lower bound on Re ψ without its drift, under each of the walks.
        self.height, self.decay = self._heights_and_decays[0], self._heights_and_decays[1]
        #: The rounding error of ψ₀, in units of the unit roundoff.
        self.summand_sizes: Floats = reduce(np.maximum, sizes)

    def _decay(self, walk: Walk) -> tuple[Floats, Floats]:
        model, xi = walk.model, self.z * (1j * walk.sign)
        summands = model.summands(DOUBLES, xi)
        real, sizes = model.least_real_part(xi, summands), model.rounding(xi, summands)
        # Where the drift cancels against ψ₀, its own relative error comes to that of ψ₀.
        share = OWN_ROUNDING * (walk.drift_rounding / abs(walk.far_drift) if walk.far_drift else 1)
        decay = real - share * sizes + walk.in_doubles.rate
        decay[real == np.inf] = _HUGE
        if model.hidden_drift:
            decay -= self.z.real * (walk.sign * model.hidden_drift)
        return np.fmax(decay, -_HUGE), sizes

    def exponents(self, factors: Floats) -> Floats:
        """`Envelope.exponent` for each of several envelopes, from their `exponent_factors`."""
        extremes = factors.dot(self._heights_and_decays.reshape(4, -1)).reshape(2, -1, *self.z.shape[1:])
        return np.asarray(np.maximum(extremes[0], extremes[1]))

    def copy_upper_to_lower(self) -> None:
        self.height[1], self.decay[1] = self.height[0], self.decay[0]

    @staticmethod
    def rays(scale: float, angles: Floats, samples: Samples) -> Value:
        """The offsets of the samples of the contours at these angles: the indices are angle and y."""
        turns = scale * np.exp(1j * angles)
        return turns.view(float).reshape(-1, 2).dot(samples.hyperbolas).view(complex)


@dataclass(slots=True)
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
        size, power = np.abs(z), 1.0
        for pole in self.poles:
            power = power / np.maximum(np.abs(z - pole) if pole else size, nearest)
        bound = power * self.coefficients[0]
        for coefficient in self.coefficients[1:]:
            power = power * size
            bound = bound + power * coefficient
        return np.asarray(np.log(bound) + self.log_weight if self.log_weight else np.log(bound))

    def log_residues(self, walk: Walk) -> float:
        """A bound on ln Σ|residue|, Φ included. A term has at most two poles."""
        total, (least, greatest) = NEGLIGIBLE, self.shifts
        for pole in self.poles:
            # A pole is 0 or ±1.
            if size := sum(self.coefficients) if pole else self.coefficients[0]:
                exponent = max(-pole * least, -pole * greatest) - self.time * walk.in_doubles.exponent_at_pole(pole)
                total = max(total, math.log(2 * size) + exponent)
        return total + self.log_weight


def exponent_factors(envelopes: Sequence[Envelope]) -> Floats:
    """What multiplies the heights and the decays of `Points`: a row for each least lag, then for each greatest."""
    rows = [(own.side, -own.least_lag, -own.time) for own in envelopes]
    rows += [(own.side, -own.greatest_lag, -own.time) for own in envelopes]
    return np.array([(lag, 0.0, time, 0.0) if side == UPPER else (0.0, lag, 0.0, time) for side, lag, time in rows])


def envelopes_of(walk: Walk, spans: Iterable[Span], summed: bool = False) -> list[Envelope]:
    """Envelopes of the spans' two ends, between which a magnitude's logarithm is linear in time.

    If `summed`, a span stands for the sum over its dates.
    """
    groups: dict[tuple[int, float, tuple[int, ...], float], list[tuple[list[float], float, float]]] = {}
    for term, side, first, last, (early, late), accrued in spans:
        start, end = to_double(first), to_double(last)
        weight = _accrual_weight(walk) if accrued else 1.0
        if summed:
            weight = round((end - start) / walk.in_doubles.interval) + 1
        for time, lag in ((start, early),) if first is last else ((start, early), (end, late)):
            groups.setdefault((side, time, term.poles, weight), []).append((term.coefficients, lag, term.shift.value))
    envelopes = []
    for (side, time, poles, weight), members in groups.items():
        numerators, lags, shifts = zip(*members, strict=True)
        largest = [max(map(abs, column)) for column in zip_longest(*numerators, fillvalue=0.0)]
        ranges = min(lags), max(lags), (min(shifts), max(shifts))
        envelopes.append(Envelope(side, time, poles, math.log(weight), largest, *ranges))
    return envelopes


def _accrual_weight(walk: Walk) -> float:
    """The total weight of an accrued span: n·|1 − e^{−rΔ}|, or |r|·T."""
    monitoring = walk.monitoring
    total = abs(monitoring.symbol(DOUBLES, float(walk.rate)))
    return float(total * (walk.maturity if monitoring.is_continuous else walk.even_dates.count))


def power_envelope(walk: Walk, side: int) -> Envelope:
    """Φⁿ alone."""
    time = walk.in_doubles.maturity
    return Envelope(side, time, (), 0.0, [1.0], walk.far_drift * time, walk.far_drift * time)
