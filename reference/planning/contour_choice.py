"""The contours' centre, scale and angle: the widest strips on which no exponential factor grows much.

The budget is computed for whatever contours come out, so the constants here affect speed only, unless one says
otherwise.
"""

from __future__ import annotations

import math

import numpy as np

from reference.errors import AccuracyError
from reference.planning.aim import Aim
from reference.planning.envelopes import Points, exponent_factors
from reference.planning.integrands import Integrands
from reference.planning.samples import LAST, NEGLIGIBLE, Floats, Samples, bounded, samples_for
from reference.quadrature.contours import Contours

#: The strip around the angle ω reaches from (1 − STRIP)·ω to (1 + STRIP)·ω: a pole may lie at angle 0.
STRIP = 0.96
#: The steepest edge, and how near it may cross to a branch point. These bear on the error: the edge then keeps 0.15
#: of its scale from the branch point, which is five times the first gap between samples.
_STEEPEST, _SHARE_OF_STRIP = 1.35, 0.85
_SHARE_OF_CONE = 0.98
#: The farthest and the nearest crossing of the imaginary axis. Squares of the nodes must stay inside doubles' range.
_FARTHEST_CROSSING, _NEAREST_CROSSING = 1e7, 1e-125
#: The least scale beside a centre that is not 0. This bears on the error: the samples then keep six digits.
_LEAST_RELATIVE_SCALE = 1e-10
#: The crossings that are tried, as shares of the farthest; and then the centre itself.
_RUNGS = 80
_OFFSETS = np.append(2.0 ** (-np.arange(_RUNGS) / 2), 0j)
#: A lifted centre lies 1.1 crossings above the top pole, so that L⁻'s strip clears it, and L⁺'s reaches 2.1.
_LIFT = 1.1
#: A second computation's angle and scale, as shares of the usual ones.
_OTHER_ANGLE, _OTHER_SCALE = 0.88, 0.7
_RUNGS_PER_HALVING, _STEEP_RUNGS = 4, 9
_STEEP_ANGLES = 2.0 ** (-np.arange(1, _STEEP_RUNGS + 1) / _RUNGS_PER_HALVING)
#: A strip holds about this many rungs of the flat ladder.
_RUNGS_IN_STRIP = 12
#: The flattest contours are horizontal lines, for every purpose.
_FLAT_ANGLES = 2.0 ** (-np.arange(2, 84) / 2)
#: The samples are fine until this far in y beyond the model's last feature, where ψ₀ is within 5% of its power law.
_BEYOND_FEATURES = 3.0
#: These bear on the error. An exponent counts as straight if its slope changes by less than _STRAIGHT over a gap: its
#: integral is then right to within the factor 2 that every density is given. It counts as negligible below
#: _NEGLIGIBLE_RANGES times ln(size/tolerance), even after a factor |ξ|³, which is more than a gamma brings.
_STRAIGHT, _NEGLIGIBLE_RANGES, _GREATEST_POWER = 0.25, 2, 3
#: A truncated contour may end only where ln|Φ/ξ| is this far below the tolerance, since its rest is bounded by its
#: last value alone. Fitted, to the sweep.
_END_FACTOR, _END_MARGIN = 1.3, 15.0


def choose_contours(
    integrands: Integrands, log_range: float, allowance: float, aim: Aim
) -> tuple[Contours, Points, Samples]:
    """The contours, and their samples at three angles: the contour itself, the strip's inner edge, its outer edge.

    `log_range` is ln(size/tolerance). The terms may exceed the result by e^allowance, of which the growth on each of
    the two contours gets half. The samples follow the integrands: they are fine wherever ψ₀ has a feature, and as
    far as any factor that is not yet negligible still bends.
    """
    search = _Search(integrands, log_range, min(allowance / 2 + 0.25, 0.25 * log_range), aim)
    fine_until = LAST if aim.thorough else fine_as_far_as_features(integrands, search.scale)
    while True:
        contours, points, samples, exponents = search.contours(fine_until)
        bent_until = fine_as_far_as_bends(exponents, samples, log_range)
        if bent_until <= samples.fine_until:
            return contours, points, samples
        # Each round reaches farther, and at the last sample nothing is left to bend.
        fine_until = bent_until + math.log(contours.scale / search.scale)


def fine_as_far_as_features(integrands: Integrands, scale: float) -> float:
    """The y beyond which every model follows its power law."""
    features = math.log1p(2 * integrands.far_field / scale) + _BEYOND_FEATURES
    if not features < LAST:
        raise AccuracyError(
            "the model's scales lie more than 1e130 apart, which is beyond the range of a plan; move the most extreme "
            "parameter away from its limit"
        )
    return features


def fine_as_far_as_bends(exponents: Floats, samples: Samples, log_range: float) -> float:
    """The y beyond which each exponent is straight between the samples, or negligible even times |ξ|³."""
    coarse = slice(samples.fine - 2, None)
    y, own = samples.y[coarse], exponents[..., coarse]
    negligible = -_NEGLIGIBLE_RANGES * log_range - _GREATEST_POWER * y
    alive = own > negligible
    if not alive.any():
        return 0.0
    own, gaps = np.maximum(own, 2 * negligible[-1]), samples.gaps[coarse]
    slopes = (own[..., 1:] - own[..., :-1]) / gaps
    bends = np.abs(slopes[..., 1:] - slopes[..., :-1]) * gaps[1:]
    rough = ((bends > _STRAIGHT) & (alive[..., 1:-1] | alive[..., 2:])).nonzero()[-1]
    return float(y[rough.max() + 2]) if len(rough) else 0.0


def end_index(integrands: Integrands, points: Points) -> Floats:
    """For each angle, the sample at which |Φ| is least on the side where the drift makes it grow."""
    growing = integrands.powers[1 if integrands.walk.far_drift > 0 else 0]
    return np.asarray(growing.exponent(points).argmin(axis=-1))


class _Search:
    """Tries the widest angle; then narrower ones at the same scale; then flat contours with the same crossing."""

    def __init__(self, integrands: Integrands, log_range: float, allowance: float, aim: Aim) -> None:
        self._integrands, self._log_range, self._allowance = integrands, log_range, allowance
        self._factors = exponent_factors(integrands.envelopes)
        self._resolution = integrands.resolution / (4 if aim.thorough else 1)
        self._widest = min(_SHARE_OF_CONE * integrands.cone, _STEEPEST) * (_OTHER_ANGLE if aim.alternative else 1.0)
        self._centre, crossing, self._level = self._crossing(min(2 * allowance, max(2.0, 0.1 * log_range)))
        self.scale = crossing / math.sin(max(self._widest, 0.35)) * (_OTHER_SCALE if aim.alternative else 1.0)

    def contours(self, fine_until: float) -> tuple[Contours, Points, Samples, Floats]:
        """`choose_contours` on samples that are fine this far, and the envelopes' exponents there."""
        samples = samples_for(self._resolution, fine_until)
        chosen = self._sampled(self._widest, self.scale, samples)
        growth = self._growth(chosen[3], samples)
        if growth[0] <= self._allowance and growth[2] <= 0.25 * self._log_range:
            return chosen

        # A rung's contour lies about where the edge lies a halving further down. If the widest contour does not grow,
        # narrower ones are not expected to, and only the edges are tried.
        is_calm, edges = growth[0] <= self._allowance, _STEEP_RUNGS - _RUNGS_PER_HALVING
        angles = self._widest * (_STEEP_ANGLES[:edges] if is_calm else _STEEP_ANGLES)
        ladder = self._growth_at(Points.rays(self.scale, angles, samples), samples)
        best, on_edge = self._cheapest(angles, ladder[:edges], np.zeros(edges) if is_calm else ladder[-edges:])
        if best < edges - 1 and on_edge < self._log_range:
            return self._sampled(float(angles[best]), self.scale, samples)
        return self._flat(samples)

    def _flat(self, samples: Samples) -> tuple[Contours, Points, Samples, Floats]:
        """Ever flatter contours. Their scale grows as their angle falls, so the nodes stay as far apart as before."""
        crossing, angles = self.scale * math.sin(self._widest) / 2, self._widest * _FLAT_ANGLES
        along = self.scale * samples.sinh
        offsets = np.hypot(crossing, np.tan(angles)[:, None] * along) - 1j * along
        growth = self._growth_at(np.concatenate([offsets, offsets.real / (1 + STRIP) - 1j * along]), samples)
        best, on_edge = self._cheapest(angles, *np.split(growth, 2))
        if not on_edge < 10 * self._log_range + 100:
            raise AccuracyError(self._integrands.why_no_contour)
        angle = float(angles[best])
        scale = crossing / math.sin(angle)
        return self._sampled(angle, scale, samples_for(self._resolution, samples.fine_until, min(angle, 1.0)))

    def _cheapest(self, angles: Floats, on_edge: Floats, on_contour: Floats) -> tuple[int, float]:
        """The rung with the fewest nodes, and the growth on its edge. A rung counts that on the next few too."""
        rungs = np.add.outer(np.arange(_RUNGS_IN_STRIP), np.arange(len(on_edge)))
        on_edge, on_contour = (np.maximum.reduce(own.take(rungs, mode="clip")) for own in (on_edge, on_contour))
        penalty = np.exp(np.minimum(np.maximum(on_contour - self._allowance, 0), 50))
        best = int(((self._log_range + on_edge) / angles[: len(on_edge)] * penalty).argmin())
        return best, float(on_edge[best])

    def _sampled(self, outer_angle: float, scale: float, samples: Samples) -> tuple[Contours, Points, Samples, Floats]:
        angle = outer_angle / (1 + STRIP)
        offsets = Points.rays(scale, np.array([angle, (1 - STRIP) * angle, outer_angle]), samples)
        points = self._integrands.points(self._centre, offsets)
        return Contours(self._centre, scale, angle, STRIP * angle), points, samples, self._exponents(points, samples)

    def _crossing(self, allowance: float) -> tuple[float, float, float]:
        """The centre; how far from it the strips may cross the imaginary axis; and the growth at the centre itself.

        The centre is the top pole, so that L⁺ and its strip are free of poles. If L⁻ must be free of them too, the
        centre is lifted.
        """
        lower, upper = self._integrands.strip
        top = float(max(self._integrands.poles, default=0))
        lift = _LIFT if self._integrands.lifted else 0.0
        farthest = min(_SHARE_OF_STRIP * min((upper - top) / (1 + lift), top - lower), _FARTHEST_CROSSING)
        while farthest > max(_NEAREST_CROSSING, _LEAST_RELATIVE_SCALE * abs(top)):
            points = self._integrands.points(top, _OFFSETS * (farthest * (1 + lift)))
            if lift:
                points.copy_upper_to_lower()
            growth = np.maximum.reduce(points.exponents(self._factors))
            level = max(growth.item(-1), 0.0)
            rung = len(growth) - int(np.count_nonzero(growth <= level + allowance))
            farthest *= _OFFSETS.item(min(rung, _RUNGS - 1)).real
            if rung < _RUNGS and farthest > _LEAST_RELATIVE_SCALE * abs(top):
                return top + lift * farthest, farthest, level
        raise AccuracyError(
            "the model leaves no room for a contour beside the payoff's poles, within the range of doubles; move "
            "the most extreme parameter away from its limit"
        )

    def _exponents(self, points: Points, samples: Samples) -> Floats:
        """The envelopes' exponents: negligible past the end of a truncated contour, or huge if that comes too soon."""
        integrands = self._integrands
        exponents = bounded(points.exponents(self._factors))
        if integrands.truncated:
            end = end_index(integrands, points).astype(int)
            powers = np.array([envelope.exponent(points) for envelope in integrands.powers])
            log_phi = powers[:, np.arange(len(end)), end].max(axis=0) / integrands.walk.even_dates.count
            exponents[len(integrands.european) :, np.arange(len(samples.y)) > end[:, None]] = NEGLIGIBLE
            exponents[-1, log_phi - samples.y[end] > -_END_FACTOR * self._log_range - _END_MARGIN] = -NEGLIGIBLE
        return exponents

    def _growth(self, exponents: Floats, samples: Samples) -> Floats:
        """For each angle, ln of the largest value of any exponential factor, over its value at the centre."""
        return np.asarray(np.maximum.reduce(samples.peak(exponents)) - self._level)

    def _growth_at(self, offsets: Floats, samples: Samples) -> Floats:
        return self._growth(self._exponents(self._integrands.points(self._centre, offsets), samples), samples)
