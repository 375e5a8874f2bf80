"""The paper's two Z-inversions, as nodes and weights in s, where q = e^{−sΔ}.

V_n = Re Σ weight·Ṽ(q) for a real sequence. Under continuous monitoring Ṽ is the Laplace transform, a function of s.
Both contours are given in units of 1/T.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from reference.arithmetic import Arithmetic, Value
from reference.reducing.walk import Walk
from reference.terms.monitoring import EvenDates, Stationary


def circle_count(n: int, log_decay: float, half_width: float) -> int:
    """The least odd M > n with M·half_width ≥ log_decay, so that the aliasing factor ρ^−M of (2.4) is e^−log_decay."""
    return max(n + 1, math.ceil(log_decay / half_width - 1e-6)) | 1  # 1e-6 forgives the quotient's rounding


def circle_phases(ar: Arithmetic, n: int, count: int, indices: range) -> tuple[Value, Value]:
    """The step 2πi/M of (2.3), and e^{2πikn/M} for k in `indices`. Reducing kn first keeps every digit for any n."""
    turn = ar.i * ar.pi * ar.number(Fraction(2, count))
    return turn, ar.exp(ar.array(k * n % count for k in indices) * turn)


@dataclass(frozen=True)
class Circle:
    """The trapezoid rule with an odd number M > n of nodes on |q| = R = e^{−shift/n}.

    Its only error is the aliasing Σ_{k≥1} V_{n+kM}·R^{kM}. It magnifies rounding by R^{−n} = e^shift.
    """

    shift: float
    count: int

    @property
    def evaluations(self) -> int:
        return self.count // 2 + 1

    @property
    def log_magnification(self) -> float:
        return self.shift

    def nodes(self, ar: Arithmetic, monitoring: Stationary) -> tuple[Value, Value]:
        """s·T and the weights, on the upper half of the circle."""
        assert isinstance(monitoring, EvenDates)
        indices = range(self.evaluations)
        turn, phases = circle_phases(ar, monitoring.count, self.count, indices)
        weights = phases * (ar.exp(ar.number(self.shift)) * ar.number(Fraction(2, self.count)))
        weights[0] = weights[0] / 2
        return ar.array(indices) * (turn * monitoring.count) + ar.number(self.shift), weights


@dataclass(frozen=True)
class Hyperbola:
    """The trapezoid rule with an even number of nodes on s·T = shift + i·scale·sinh(i·angle + y).

    The contour opens to the left. Ṽ must be analytic on the image of |Im y| < half_width, as far as the nodes go.
    """

    shift: float
    scale: float
    angle: float
    half_width: float
    step: float
    count: int
    log_magnification: float

    @property
    def evaluations(self) -> int:
        return self.count // 2

    def radius(self, ar: Arithmetic) -> Value:
        """A bound on |s·T| at the nodes."""
        return ar.cosh(ar.number(self.step) * self.evaluations) * ar.number(self.scale) + ar.number(abs(self.shift))

    def points(self, ar: Arithmetic, monitoring: Stationary) -> tuple[Value, Value]:
        """s·T on the upper half of the contour, and the weights without their factor e^{sT}."""
        step, scale = ar.number(self.step), ar.number(self.scale)
        u = ar.array(range(self.evaluations)) * step + (ar.i * ar.number(self.angle) + step / 2)
        scaled = ar.sinh(u) * (ar.i * scale) + ar.number(self.shift)
        unit = ar.number(monitoring.measure)
        return scaled, ar.cosh(u) * (scale * step * unit / ar.pi)

    def nodes(self, ar: Arithmetic, monitoring: Stationary) -> tuple[Value, Value]:
        """s·T and the weights, on the upper half of the contour."""
        scaled, weights = self.points(ar, monitoring)
        return scaled, ar.exp(scaled) * weights


def inversion_rule(ar: Arithmetic, inversion: Circle | Hyperbola, walk: Walk) -> tuple[Value, Value]:
    """The nodes s and their weights. An accruing walk's transform has the further factor (1 − e^{−rΔ}q)/(1 − q)."""
    scaled, weights = inversion.nodes(ar, walk.monitoring)
    s = scaled / ar.number(walk.maturity)
    if walk.accruing:
        weights = weights * walk.monitoring.symbol(ar, s + ar.number(walk.rate)) / walk.monitoring.symbol(ar, s)
    return s, weights
