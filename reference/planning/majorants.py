"""Majorants of each integrand, from which the Hardy norms and the tails follow. docs/methods.md derives them.

In the time domain the Wiener–Hopf factors and the marched transforms are characteristic functions of killed walks,
so they are bounded by the growth of Φⁿ. What remains of I is the double integral of |RΦ(η)|·|WΦ(ξ)|/|ξ − η|, whose
two marginals bound the outer and the inner integrand.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from reference.planning.contour_choice import cut_index
from reference.planning.envelopes import Envelope, Points, growth_rate
from reference.planning.integrands import WIENER_HOPF, Integrands
from reference.planning.samples import NEGLIGIBLE, Floats, Samples
from reference.quadrature.contours import Contours

EUROPEAN, OUTER, INNER, FACTOR = range(4)
#: The bounds on a Gaussian integrand are nearly attained, and its samples are coarse, so they count double.
_LOG_SAMPLING = math.log(2)


@dataclass(frozen=True)
class Majorants:
    """For each of the four integrals, in the units of the result: its density on the contour and on the strip's edges.

    `log_size` bounds I but for the growth of Φⁿ, which is e^log_growth on the contours. `log_reach_of_noise` bounds
    what an error of max|WΦ| at every node of a Cauchy sum would do. No grid may pass `cut`.
    """

    contour: Floats
    edges: Floats
    log_size: float
    log_growth: float
    log_reach_of_noise: float
    cut: float


def majorants_of(integrands: Integrands, contours: Contours, points: Points, samples: Samples) -> Majorants:
    """`points` are those that `choose_contours` returns."""
    return _Builder(integrands, contours, points, samples).majorants()


class _Builder:
    """Densities here have two rows: the contour, and the sum of the strip's two edges."""

    def __init__(self, integrands: Integrands, contours: Contours, points: Points, samples: Samples) -> None:
        self.integrands, self.contours, self.points, self.samples = integrands, contours, points, samples
        self.walk = integrands.walk
        self.log_speed = samples.log_cosh + math.log(contours.scale / (2 * math.pi))
        # |ξ − η| ≥ scale·cosh(max(y, y'))·sin(angle) between a contour and the other one's strip.
        self.log_closeness = -math.log(math.sin(contours.angle))
        self.last = int(cut_index(integrands, points)[2]) if integrands.needs_cut else len(samples.y) - 1

    def majorants(self) -> Majorants:
        densities = np.full((4, 2, len(self.samples.y)), NEGLIGIBLE)
        densities[EUROPEAN] = self.density(self.integrands.european)
        size = growth = noise = NEGLIGIBLE
        if self.integrands.method == "spitzer":
            # An error in b_k reaches a_n through a_{n−k}/k, and a_m is at most the growth of the walk, m + 1 times.
            rates = [growth_rate(self.walk, pole) for pole in (0, 1)]
            densities[EUROPEAN] += max(0.0, max(rates) * float(self.walk.maturity)) + self.log_harmonic()
        elif self.integrands.start:
            size, growth, noise = self.knock_in(densities)
        densities = np.clip(densities + _LOG_SAMPLING, NEGLIGIBLE, -NEGLIGIBLE)
        cut = float(self.samples.y[self.last]) if self.integrands.needs_cut else math.inf
        return Majorants(densities[:, 0], densities[:, 1], size, growth, noise, cut)

    def knock_in(self, densities: Floats) -> tuple[float, float, float]:
        """Fill in the outer, inner and factor densities; return the size, the growth and the reach of noise."""
        integrands, samples, continuous = self.integrands, self.samples, self.walk.monitoring.is_continuous
        start, payoff = self.cut(self.density(integrands.start)), self.cut(self.density(integrands.payoff))
        powers = np.array([envelope.exponent(self.points) for envelope in integrands.powers]).max(axis=0)
        powers = np.clip(powers, NEGLIGIBLE, -NEGLIGIBLE)
        powers[:, self.last + 1 :] = NEGLIGIBLE
        at_poles = max(growth_rate(self.walk, p) for envelope in integrands.envelopes for p in (0, *envelope.poles))
        peaks = np.maximum(samples.peak(powers), max(0.0, at_poles * float(self.walk.maturity)))
        growth = np.array([[peaks[0]], [peaks.max()]])
        log_phi = np.zeros_like(start) if continuous else self.cut(_two_rows(powers / self.walk.even_dates.count))

        from_payoff = self.cauchy(payoff)
        if integrands.method in WIENER_HOPF:
            inner = self.cut(self.density(integrands.shifted_payoff))
            carried = growth + self.log_harmonic()
        else:
            # After the first date the march also carries the jump at the barrier, which decays like 1/ξ.
            inner = payoff = np.logaddexp(payoff, log_phi + from_payoff + self.log_speed)
            from_payoff = self.cauchy(payoff)
            carried = growth
        from_start = self.cauchy(start)
        densities[OUTER] = start + from_payoff + carried
        densities[INNER] = inner + from_start + carried

        if integrands.method in WIENER_HOPF:
            # ln(1 − qΦ) = −Σ q^kΦ^k/k, and an error at y' reaches the factor at y through min(1, e^{y−y'}).
            weights = np.logaddexp(densities[OUTER, 0], payoff[0] + from_start[0] + carried[0])
            exposure = samples.spread(weights + samples.log_cosh) + self.log_closeness - math.log(2 * math.pi)
            size = np.log(8 + 2 * samples.y) if continuous else np.minimum(log_phi, 0) + self.log_harmonic()
            densities[FACTOR] = exposure + size + (growth - growth[0])
        log_size = float(samples.integral(start[0] + from_payoff[0]))
        noise = float((payoff[0] - self.log_speed).max() + samples.integral(start[0]))
        return log_size, float(growth[0, 0]), noise

    def density(self, envelopes: list[Envelope]) -> Floats:
        """|dξ/dy|/2π times the sum of the envelopes. Residues count as mass at y = 0."""
        total = np.full(self.points.height.shape[1:], NEGLIGIBLE)
        nearest = self.contours.scale * (self.contours.angle - self.contours.half_width)
        residues = NEGLIGIBLE
        for envelope in envelopes:
            rational = envelope.log_rational(self.points.z[envelope.index], nearest)
            total = np.logaddexp(total, np.fmax(envelope.exponent(self.points) + rational, NEGLIGIBLE))
            residues = max(residues, envelope.log_residues(self.walk))
        density = _two_rows(np.minimum(total, -NEGLIGIBLE) + self.log_speed)
        if envelopes is not self.integrands.payoff and envelopes is not self.integrands.shifted_payoff:
            density[:, 0] = np.logaddexp(density[:, 0], residues - math.log(self.samples.gaps[0]))
        return density

    def cauchy(self, density: Floats) -> Floats:
        """A bound on the Cauchy integral of an integrand with this density, for the contour and for the edges.

        One integral is moved to its strip's edges while the other stays on its contour. Not so in the march: its
        sums over every other node err only by the product of two aliasings, with both integrals on the edges.
        """
        rows = self.samples.spread(density) + (self.log_closeness - math.log(self.contours.scale))
        rows[1] = rows[0] if self.integrands.method in WIENER_HOPF else np.logaddexp(rows[0], rows[1])
        return rows

    def cut(self, density: Floats) -> Floats:
        """Past a cut, the contours go on parallel to the real axis, where the integrands fall at least like 1/ξ."""
        y = self.samples.y
        density[:, self.last + 1 :] = density[:, self.last, None] - (y[self.last + 1 :] - y[self.last])
        return density

    def log_harmonic(self) -> float:
        """ln Σ_{k≤n} 1/k: what the inversion makes of a transform bounded by 1/|1 − q|."""
        return math.log(1 + math.log(1000 if self.walk.monitoring.is_continuous else self.walk.even_dates.count))


def _two_rows(rows: Floats) -> Floats:
    return np.array([rows[0], np.logaddexp(rows[1], rows[2])])
