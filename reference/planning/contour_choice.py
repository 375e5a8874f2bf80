"""The contours' centre, scale and angle: the widest strips on which no exponential factor grows much."""

from __future__ import annotations

import math

import numpy as np

from reference.errors import AccuracyError
from reference.planning.envelopes import Points
from reference.planning.integrands import Integrands
from reference.planning.samples import NEGLIGIBLE, Floats, Samples
from reference.quadrature.contours import Contours
from reference.reducing.spans import LOWER

#: The strip around the angle ω reaches from (1 − STRIP)·ω to (1 + STRIP)·ω: a pole may lie at angle 0.
STRIP = 0.96
#: A steeper contour would pass a branch point on the imaginary axis more closely than the samples can see.
_STEEPEST = 1.35
_SHARE_OF_CONE = 0.98
_SHARE_OF_STRIP = 0.85
_OFFSETS = 2.0 ** (-np.arange(80) / 2)
_RUNGS_PER_HALVING = 4
#: Narrower angles are tried on a short ladder first, and on a long one if its last rung is the best.
_LADDERS = (9, 44)


def choose_contours(
    integrands: Integrands, samples: Samples, log_range: float, allowance: float, alternative: bool
) -> tuple[Contours, Points]:
    """The contours, and their samples at three angles: the contour itself, the strip's inner edge, its outer edge.

    `log_range` is ln(size/tolerance). No factor may grow on the contours by more than e^allowance, since rounding
    grows with it. If `alternative`, the contours differ from the usual ones, for a second computation.
    """
    walk = integrands.walk
    widest = min(_SHARE_OF_CONE * walk.model.cone, _STEEPEST) * (0.88 if alternative else 1.0)
    centre, reach, level = _crossing(integrands, min(2 * allowance, max(2.0, 0.1 * log_range)))
    scale = reach / math.sin(max(widest, 0.35)) * (0.7 if alternative else 1.0)

    def sampled(outer_angle: float) -> tuple[Contours, Points]:
        angle = outer_angle / (1 + STRIP)
        angles = np.array([angle, (1 - STRIP) * angle, outer_angle])
        return Contours(centre, scale, angle, STRIP * angle), Points.on_rays(walk, centre, scale, angles, samples)

    contours, points = sampled(widest)
    growth = _growth(integrands, points, samples, log_range) - level
    if growth[0] <= allowance and growth[2] <= 0.25 * log_range:
        return contours, points

    for rungs in _LADDERS:
        angles = widest * 2.0 ** (-np.arange(1, rungs + 1) / _RUNGS_PER_HALVING)
        growth = _growth(integrands, Points.on_rays(walk, centre, scale, angles, samples), samples, log_range) - level
        growth = np.maximum.accumulate(growth[::-1])[::-1]
        on_edge, on_contour = growth[:-_RUNGS_PER_HALVING], growth[_RUNGS_PER_HALVING:]
        nodes = (log_range + on_edge) / angles[:-_RUNGS_PER_HALVING] * np.exp(np.clip(on_contour - allowance, 0, 50))
        best = int(nodes.argmin())
        if best < len(nodes) - 1 and on_edge[best] < log_range:
            break
    if not on_edge[best] < 10 * log_range + 100:
        raise AccuracyError(_why_none(integrands))
    return sampled(float(angles[best]))


def _crossing(integrands: Integrands, allowance: float) -> tuple[float, float, float]:
    """The centre; how far from it the strips may cross the imaginary axis; and the growth at the centre itself.

    The centre is the top pole, so that L⁺ and its strip are free of poles. If the march takes its first step on L⁻,
    that contour must be free of them too, and the centre is lifted.
    """
    walk, envelopes = integrands.walk, integrands.envelopes
    lower, upper = walk.strip
    top = float(max((pole for envelope in envelopes for pole in envelope.poles), default=0))
    lifted = any(envelope.side == LOWER for envelope in integrands.payoff)
    room = min((upper - top) / 2.1 if lifted else upper - top, top - lower)
    offsets = np.append(min(_SHARE_OF_STRIP * room, 1e7) * _OFFSETS, 0.0)
    points = Points(walk, top, offsets * (2.1 if lifted else 1.0) + 0j)
    if lifted:
        points.height[1], points.decay[1] = points.height[0], points.decay[0]
    growth = np.max([envelope.exponent(points) for envelope in envelopes], axis=0)
    level = max(float(growth[-1]), 0.0)
    reach = float(offsets[min(int(np.count_nonzero(~(growth <= level + allowance))), len(offsets) - 2)])
    return top + (1.1 * reach if lifted else 0.0), reach, level


def cut_index(integrands: Integrands, points: Points) -> Floats:
    """For each angle, the sample at which |Φ| is least on the side where the drift makes it grow."""
    growing = integrands.powers[1 if integrands.walk.far_drift > 0 else 0]
    return np.asarray(growing.exponent(points).argmin(axis=-1))


def _growth(integrands: Integrands, points: Points, samples: Samples, log_range: float) -> Floats:
    """For each angle, ln of the largest value of any exponential factor; huge where a cut would come too soon."""
    exponents = np.array([envelope.exponent(points) for envelope in integrands.envelopes])
    too_soon = np.zeros(exponents.shape[1])
    if integrands.needs_cut:
        cut = cut_index(integrands, points).astype(int)
        exponents[len(integrands.european) :, np.arange(len(samples.y)) > cut[:, None]] = NEGLIGIBLE
        log_phi = exponents[-2:, np.arange(len(cut)), cut].max(axis=0) / integrands.walk.even_dates.count
        too_soon[log_phi - samples.y[cut] > -1.3 * log_range - 15] = -NEGLIGIBLE
    peaks = samples.peak(np.clip(exponents, NEGLIGIBLE, -NEGLIGIBLE)).max(axis=0)
    return np.maximum(peaks, too_soon)


def _why_none(integrands: Integrands) -> str:
    if integrands.needs_cut:
        return (
            "under finite variation with drift, Φ grows on one contour before it has decayed, so the Wiener–Hopf "
            "integrals do not converge; use the march"
        )
    return f"the integrands of the method {integrands.method} grow on every sinh contour that the model's cone allows"
