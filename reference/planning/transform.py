"""What the planner knows of the function that the Z-inversion inverts. All of s is in units of 1/T."""

from __future__ import annotations

import math

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.planning.integrands import Integrands
from reference.quadrature.contours import Contours

#: Nodes beyond this y overflow, and lie on the same rays far to the left. A grid of more nodes than this is thinned,
#: to what are then far finer samples than the planner's own.
_FARTHEST_NODE, _MOST_NODES = 300.0, 50_000
#: The crossings at which Chernoff's bound is tried, and the least fall for which it is worth it. Speed only.
_LEAST_FALL = 0.05
_CROSSINGS = 1.2 ** np.arange(24)
_SHARE_OF_STRIP = 0.9


class Transform:
    """Ṽ as the sums over L^± give it: an explicit function of s, of modulus about e^log_size/|s| at most.

    Its only singularities are the points s = −ψ(ξ) for the nodes and the poles ξ, with cuts running left from them,
    repeated every 2πi/Δ. It is these points, the `spectrum`, that the inversion must go round. Those of the nodes with
    y < 0 are left out, being the conjugates of the others.
    """

    #: Further points that the contour itself must go round, though its strip need not.
    fringe: Value = None

    def __init__(self, integrands: Integrands, contours: Contours, step: float, count: int, log_size: float) -> None:
        walk = self.walk = integrands.walk
        self.log_size, self._integrands, self._contours = log_size, integrands, contours
        poles = {pole for envelope in (*integrands.start, *integrands.payoff) for pole in envelope.poles}
        nodes = min(count // 2, int(_FARTHEST_NODE / step))
        y = (np.arange(0, nodes, 1 + nodes // _MOST_NODES) + 0.5) * step
        offsets = -1j * contours.scale * np.sinh(y + 1j * contours.angle)
        z = np.concatenate([contours.centre + offsets, contours.centre - offsets.conj()])
        at_poles = [float(walk.exponent_at_pole(pole)) for pole in {int(contours.centre), *poles}]
        points = np.append(walk.exponent(DOUBLES, z), at_poles) * -float(walk.maturity)
        points = points[np.isfinite(points)]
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
            distance = min((sign * shift for envelope in envelopes for shift in envelope.shifts), default=0.0)
            if distance * crossing < _LEAST_FALL:
                continue
            offsets = np.minimum(crossing * _CROSSINGS, _SHARE_OF_STRIP * abs(edge - contours.centre))
            growth = walk.exponent(DOUBLES, contours.centre + sign * offsets + 0j).real * -float(walk.maturity)
            degree = max(len(envelope.coefficients) for envelope in envelopes) - 1
            falls = np.minimum.accumulate(degree * np.log(offsets / crossing) - distance * (offsets - crossing))
            reached = np.maximum.accumulate(np.nan_to_num(growth, nan=np.inf)).searchsorted(real - 1)
            total += np.append(0.0, falls)[reached]
        return np.maximum(total, floor)
