"""Majorants of the integrands, from which the Hardy norms and the tails follow. docs/methods.md derives them.

In the time domain the Wiener–Hopf factors and the marched transforms are characteristic functions of killed walks,
so they are bounded by the growth of Φⁿ. What remains of I is the double integral of |RΦ(η)|·|WΦ(ξ)|/|ξ − η|, whose
two marginals bound the outer and the inner integrand. Each method puts its majorants together from `Densities`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from reference.planning.contour_choice import end_index
from reference.planning.envelopes import Envelope, Points
from reference.planning.integrands import EUROPEAN, Integrands
from reference.planning.samples import NEGLIGIBLE, Floats, Samples, bounded
from reference.quadrature.contours import Contours

#: Every density counts double. Fitted: the bounds on a Gaussian integrand are nearly attained, and samples 0.25
#: apart miss up to a third of its integral.
_LOG_SAMPLING = math.log(2)
#: Continuous monitoring is bounded like this many dates. The number enters as 1 + ln n in the majorants, which is
#: then about 8 and covers ∫|e^s/s||ds| on every hyperbola that is chosen; and as n² in the guard bits. Fitted, to
#: the sweep.
_DATES_IF_CONTINUOUS = 1000
#: |ln(s + ψ)| is at most _LOG_SYMBOL while T and |Tψ| lie within a factor e^_LOG_USUAL of 1. Fitted, to the sweep:
#: it covers the imaginary part and the |sT| that carry weight.
_LOG_SYMBOL, _LOG_USUAL = 8.0, 6.0


@dataclass(frozen=True)
class Majorants:
    """For each of the four integrals, in the units of the result: its density on the contour and on the strip's edges.

    `log_size` bounds I but for the growth of Φⁿ, which is e^log_growth on the contours. `log_fixed_point_size` bounds
    what an error of max|WΦ| at every node of a Cauchy sum would do to the result.
    """

    contour: Floats
    edges: Floats
    log_size: float
    log_growth: float
    log_fixed_point_size: float


class Densities:
    """Sampled bounds along a plan's contours. Each has two rows: the contour, and the sum of the strip's two edges."""

    def __init__(self, integrands: Integrands, contours: Contours, points: Points, samples: Samples) -> None:
        self.integrands, self.contours, self.points, self.samples = integrands, contours, points, samples
        walk = self.walk = integrands.walk
        self.dates = _DATES_IF_CONTINUOUS if walk.monitoring.is_continuous else walk.even_dates.count
        #: ln Σ_{k≤n} 1/k: what the inversion makes of a transform bounded by 1/|1 − q|.
        self.log_harmonic = math.log(1 + math.log(self.dates))
        #: ln |dξ/dy|/2π.
        self.log_speed = samples.log_cosh + math.log(contours.scale / (2 * math.pi))
        #: |ξ − η| ≥ scale·cosh(max(y, y'))·sin(angle) between a contour and the other one's strip.
        self.log_closeness = -math.log(math.sin(contours.angle))
        self._last = int(end_index(integrands, points)[2]) if integrands.truncated else len(samples.y) - 1
        #: The y that no grid but the European one may pass.
        self.end = float(samples.y[self._last]) if integrands.truncated else math.inf

    def of(self, envelopes: Sequence[Envelope], residues: bool = False) -> Floats:
        """|dξ/dy|/2π times the sum of the envelopes. If `residues`, those count as mass at y = 0."""
        nearest, points = self.contours.scale * (self.contours.angle - self.contours.half_width), self.points
        parts = [
            np.fmax(own.exponent(points) + own.log_rational(points.z[own.index], nearest), NEGLIGIBLE)
            for own in envelopes
        ]
        total = reduce(np.logaddexp, parts) if parts else np.full(points.z.shape[1:], NEGLIGIBLE)
        density = two_rows(np.minimum(total, -NEGLIGIBLE) + self.log_speed)
        if residues and envelopes:
            mass = max(envelope.log_residues(self.walk) for envelope in envelopes)
            np.logaddexp(at_zero := density[:, 0], mass - math.log(self.samples.gaps[0]), out=at_zero)
        return density

    def powers(self, periods: int = 1) -> Floats:
        """ln|Φⁿ| over this many `periods`, at the samples of the three lines."""
        powers = bounded(self._powers / periods if periods > 1 else self._powers)
        powers[:, self._last + 1 :] = NEGLIGIBLE
        return powers

    @cached_property
    def _powers(self) -> Floats:
        return reduce(np.maximum, [envelope.exponent(self.points) for envelope in self.integrands.powers])

    def growth(self) -> tuple[Floats, Floats]:
        """ln|Φⁿ| at the samples of the three lines; and a column with its peak on the contour and in the strip."""
        powers = self.powers()
        peaks, at_poles = self.samples.peak(powers).tolist(), self.log_growth_at_poles()
        return powers, np.array([[max(peaks[0], at_poles)], [max(*peaks, at_poles)]])

    def log_growth_at_poles(self) -> float:
        """ln of the largest of 1, the discount factor and, if a payoff holds shares, their discounted forward."""
        walk = self.walk.in_doubles
        return max(0.0, -walk.maturity * min(map(walk.exponent_at_pole, {0, *self.integrands.poles})))

    @property
    def log_symbol_level(self) -> float:
        """A bound on |ln(s + ψ)| near y = 0."""
        maturity, size = float(self.walk.maturity), float(self.points.summand_sizes[:, 0, 0].max())
        return _LOG_SYMBOL + sum(max(x - _LOG_USUAL, 0) for x in (abs(math.log(maturity)), math.log1p(size * maturity)))

    def cauchy(self, density: Floats) -> Floats:
        """A bound on the Cauchy integral of an integrand with this density, over its contour and over its edges."""
        return self.samples.spread(density) + (self.log_closeness - math.log(self.contours.scale))

    def truncated(self, density: Floats) -> Floats:
        """Past their end, truncated contours go on parallel to the real axis, where an integrand falls like 1/ξ."""
        y, last = self.samples.y, self._last
        density[:, last + 1 :] = density[:, last, None] - (y[last + 1 :] - y[last])
        return density

    def sizes(self, start: Floats, payoff: Floats, from_payoff: Floats) -> tuple[float, float]:
        """`Majorants.log_size` and `log_fixed_point_size`, from the densities of R and W and the latter's integral."""
        integral = self.samples.integral
        return float(integral(start[0] + from_payoff[0])), float(
            (payoff[0] - self.log_speed).max() + integral(start[0])
        )

    def majorants(
        self,
        rows: dict[int, Floats],
        log_growth: float = NEGLIGIBLE,
        sizes: tuple[float, float] = (NEGLIGIBLE, NEGLIGIBLE),
    ) -> Majorants:
        """The majorants with these densities. The European one is that of its envelopes, unless it is given."""
        densities = np.empty((4, 2, len(self.samples.y)))
        if EUROPEAN not in rows:
            rows = rows | {EUROPEAN: self.of(self.integrands.european, residues=True)}
        for row in range(4):
            densities[row] = rows.get(row, NEGLIGIBLE)
        densities = bounded(densities + _LOG_SAMPLING)
        return Majorants(densities[:, 0], densities[:, 1], sizes[0], log_growth, sizes[1])


def two_rows(rows: Floats) -> Floats:
    """From the contour and the two edges to the contour and their sum."""
    both = rows[:2].copy()
    np.logaddexp(rows[1], rows[2], out=both[1])
    return both
