"""The contours in z and in s. They must fit together: s + ψ and s + r + μz keep off 0 on the whole strip of L⁺.

The budget is computed for whatever contours come out, so the constants here affect speed only, unless one says
otherwise.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.errors import AccuracyError
from reference.planning.aim import Aim
from reference.planning.contour_choice import choose_contours
from reference.planning.envelopes import Points
from reference.planning.integrands import Integrands
from reference.planning.samples import Floats, Samples, samples_for
from reference.quadrature.contours import Contours
from reference.quadrature.inversion import Hyperbola

#: Angles as shares of the steepest one: a contour, its strip's flat edge and its steep edge. Far out −μL⁺ has the angle
#: of L⁺, so the contour in s is flatter than all of the strip in z, and all of its own strip is flatter than L⁺.
_IN_Z, _IN_S = np.array([0.69, 0.38, 1.0]), np.array([0.34, 0.05, 0.63])
_STEEPEST, _FLAT = 1.2, 0.35
_RUNGS = 0.8 ** np.arange(14)
_SCALES = 1.7 ** np.arange(16)
#: The least gap in sT between the spectrum and a strip. The majorants take the true gaps into account.
_CLEARANCE = 0.5


class OneSided(Integrands):
    """Integrands whose contours leave room for the hyperbola: far out, ψ₀ turns `order` times as fast as z does."""

    @property
    def cone(self) -> float:
        return min(super().cone, _STEEPEST, math.pi / 2 / (self.walk.model.order + _IN_S[0] + 0.02))


def gap(points: Value, shift: Value, scale: Value, angle: Value) -> Floats:
    """How far the points lie to the left of the hyperbola shift + i·scale·sinh(y + i·angle)."""
    return np.asarray(shift - np.hypot(scale * np.sin(angle), points.imag * np.tan(angle)) - points.real)


@dataclass(frozen=True)
class Shapes:
    """The contours, without steps or lengths, and their samples. Lines come in the order of `_IN_Z` and `_IN_S`.

    `jumps` is ψ − r − μz at the `points`. `spectra` holds −Tψ and −T(r + μz) on the lines of L⁺, and `growth` is the
    greatest real part that the hyperbola must pass.
    """

    contours: Contours
    hyperbola: Hyperbola
    samples: Samples
    points: Points
    jumps: Value
    spectra: Value
    growth: float

    @property
    def angles(self) -> Floats:
        """Those of the hyperbola's three lines."""
        return np.asarray(self.hyperbola.angle + self.hyperbola.half_width * np.array([0, -1, 1]))

    def distances(self) -> Floats:
        """Lower bounds on the distances of the `spectra` from every sT that they meet."""
        angles = self.angles[[2, 0, 0], None]
        return np.asarray(gap(self.spectra, self.hyperbola.shift, self.hyperbola.scale, angles) * np.cos(angles))


def choose_shapes(integrands: Integrands, log_range: float, allowance: float, farther: float, aim: Aim) -> Shapes:
    """The cheapest pair. The samples are fine for `farther` in y beyond where the explicit factors bend."""
    widest, _, samples = choose_contours(integrands, log_range, allowance, aim)
    steepest, resolution = widest.angle + widest.half_width, integrands.resolution / (4 if aim.thorough else 1)
    samples = samples_for(resolution, samples.fine_until + farther, steepest if steepest < _FLAT else 1.0)
    allowance = max(allowance / 2, 1.5) if aim.in_doubles else 0.3 * log_range
    least, best = math.inf, None
    for angle in (steepest * _RUNGS).tolist():
        if least < 2 * log_range / angle**2.5:
            break
        cost, shapes = _shapes(integrands, widest, angle, samples, log_range, allowance)
        if cost < least:
            least, best = cost, shapes
    if best is None or not best.hyperbola.shift < 10 * log_range + 300:
        raise AccuracyError(
            "no sinh contour in s clears the singularities of the Laplace transform; monitor on discrete dates"
        )
    return best


def _shapes(
    integrands: Integrands, widest: Contours, steepest: float, samples: Samples, log_range: float, allowance: float
) -> tuple[float, Shapes]:
    """The contours of this steepest angle, with the best hyperbola that clears their spectra; and a rough cost."""
    walk, in_z, in_s = integrands.walk, steepest * _IN_Z, steepest * _IN_S
    points = integrands.points(widest.centre, Points.rays(widest.scale, in_z, samples))
    jumps = walk.model.exponent(DOUBLES, points.z * (1j * walk.sign)) - points.z * (walk.sign * walk.model.hidden_drift)
    line = points.z[0] * walk.far_drift + float(walk.rate)
    # Where the samples do not follow a turning ψ₀, the model gives its least real part. It may be as much higher.
    psi, least = line + jumps[0], points.decay[0] + points.height[0] * walk.far_drift
    spectra = np.array([least + 1j * (np.abs(psi.imag) + np.abs(psi.real - least)), line]) * -float(walk.maturity)
    poles = {0, *(pole for envelope in integrands.envelopes for pole in envelope.poles)}
    at_poles = max(0.0, *(-float(walk.exponent_at_pole(pole) * walk.maturity) for pole in poles))

    needs = -gap(spectra, 0.0, _SCALES[:, None, None, None], in_s[[2, 0, 0], None]).min(axis=(1, 2, 3))
    shifts = np.maximum(needs, at_poles + _SCALES * math.sin(in_s[2])) + _CLEARANCE
    vertices, flat_vertices = (shifts - _SCALES * math.sin(angle) for angle in in_s[:2])
    lengths = np.arccosh(1 + (vertices + log_range) / (_SCALES * math.sin(in_s[0]))) + 2
    penalties = np.exp(np.clip(vertices - at_poles - allowance, 0, 200))
    costs = np.nan_to_num(lengths * (log_range + flat_vertices) * penalties / steepest**2.5, nan=np.inf, posinf=np.inf)
    best = int(costs.argmin())
    shift, scale, vertex, angle, edge = map(float, (shifts[best], _SCALES[best], vertices[best], in_s[0], in_s[2]))
    contours = replace(widest, angle=float(in_z[0]), half_width=float(in_z[2] - in_z[0]))
    hyperbola = Hyperbola(shift, scale, angle, edge - angle, 0.0, 0, vertex)
    growth = max(at_poles, float(spectra.real.max()))
    return float(costs[best]), Shapes(contours, hyperbola, samples, points, jumps, spectra, growth)
