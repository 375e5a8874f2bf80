"""What the planner knows of the function that the Z-inversion inverts. All of s is in units of 1/T."""

from __future__ import annotations

import math

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.planning.integrands import Integrands
from reference.quadrature.contours import Contours

_FARTHEST_NODE = 300.0
_MOST_NODES = 500_000
_CROSSINGS = 1.2 ** np.arange(24)
_SHARE_OF_STRIP = 0.9


class Transform:
    """Ṽ as the sums over L^± give it: an explicit function of s, of modulus about e^log_size/|s| at most.

    Its only singularities are the points s = −ψ(ξ) for the nodes and the poles ξ, with cuts running left from them,
    repeated every 2πi/Δ. It is these points, the `spectrum`, that the inversion must go round. Those of the nodes with
    y < 0 are left out, being the conjugates of the others.
    """

    def __init__(self, integrands: Integrands, contours: Contours, step: float, count: int, log_size: float) -> None:
        walk = self.walk = integrands.walk
        self.log_size, self._integrands, self._contours = log_size, integrands, contours
        poles = {pole for envelope in integrands.start + integrands.payoff for pole in envelope.poles}
        y = (np.arange(min(count // 2, int(_FARTHEST_NODE / step), _MOST_NODES)) + 0.5) * step
        offsets = -1j * contours.scale * np.sinh(y + 1j * contours.angle)
        z = np.concatenate([contours.centre + offsets, contours.centre - offsets.conj(), [contours.centre, *poles]])
        points = walk.exponent(DOUBLES, z) * -float(walk.maturity)
        self.spectrum = np.append(points, 0.0) if walk.accruing else points

    def log_decay(self, real: Value, floor: float) -> Value:
        """ln of the factor by which |Ṽ| is smaller still where Re s ≥ `real`: Chernoff's bound.

        There a contour could cross the axis as far out as −Tψ stays below Re s − 1, and the exponential of its term
        would be smaller by the distance to the barrier times that move. The sums follow the true Ṽ only down to
        their own error, e^floor.
        """
        walk, contours = self.walk, self._contours
        crossing = contours.scale * math.sin(contours.angle)
        total = np.zeros_like(real)
        for envelopes, sign, edge in zip(
            (self._integrands.start, self._integrands.payoff), (-1, 1), walk.strip, strict=True
        ):
            drift = [walk.far_drift * envelope.time for envelope in envelopes]
            ends = [
                (envelope.least_lag - d, envelope.greatest_lag - d)
                for envelope, d in zip(envelopes, drift, strict=True)
            ]
            distance = min(sign * shift for pair in ends for shift in pair)
            if distance * crossing < 0.05:
                continue
            offsets = np.minimum(crossing * _CROSSINGS, _SHARE_OF_STRIP * abs(edge - contours.centre))
            growth = walk.exponent(DOUBLES, contours.centre + sign * offsets + 0j).real * -float(walk.maturity)
            degree = max(len(envelope.coefficients) for envelope in envelopes) - 1
            gains = np.minimum.accumulate(degree * np.log(offsets / crossing) - distance * (offsets - crossing))
            reached = np.maximum.accumulate(np.nan_to_num(growth, nan=np.inf)).searchsorted(real - 1)
            total += np.append(0.0, gains)[reached]
        return np.maximum(total, floor)
