"""Majorants of the four nested integrals, at a plan's samples. docs/dominant-drift.md derives them.

All are logarithms. Those of a line in z hold for every s that the line meets, so the integrals separate.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reference.arithmetic import Value
from reference.methods.drift.ends import End, Source, Time
from reference.methods.drift.shapes import Shapes
from reference.planning.envelopes import OWN_ROUNDING, Envelope
from reference.planning.integrands import Integrands
from reference.planning.samples import NEGLIGIBLE, Floats
from reference.reducing.spans import UPPER

#: The rows of a plan's majorants: the integral over s, those over η on L⁻ and on L⁺, that of W/F, and that of ln ρ.
INVERSION, BEHIND, AHEAD, INNER, FACTOR = range(5)

#: |F| may pass its estimate, and 1/|F| its own, by this factor. Fitted, to the terms that the sweep's sums meet.
_LOG_FACTOR_MARGIN = math.log(2)
#: No line crosses the spectrum, or runs beside it, for so long that ∫|ds|/|s + ψ| exceeds ∫|ds|/max(|s|, |ψ|) by more
#: than this plus ln(1/half-width). Derived for two rays at such an angle; the constant is fitted, to the sweep.
_NEARNESS = 3.0
#: A damper's power, as a share of ln(size/tolerance). Speed only.
_POWER_SHARE = 0.25
#: Between two samples the argument of 1 + rate·ψ moves by less than this, unless it passes through π.
_LARGEST_TURN = 2.0


class Split(NamedTuple):
    """An end's integrand without m and 1/(s + ψ), as a part in z, a part in s, and the residues at its poles."""

    end: End
    is_accrual: bool
    in_z: Floats
    in_s: Floats
    residues: float


class Bounds:
    """Bounds along the three lines of each contour. The first index is the line, after the side where there is one."""

    def __init__(self, integrands: Integrands, shapes: Shapes, log_range: float) -> None:
        walk, contours, hyperbola = integrands.walk, shapes.contours, shapes.hyperbola
        self.walk, self.shapes, self.samples, self.z = walk, shapes, shapes.samples, shapes.points.z
        self.power, maturity, samples = max(round(_POWER_SHARE * log_range), 3), float(walk.maturity), shapes.samples
        self._nearest = contours.scale * math.sin(contours.angle - contours.half_width)
        self._log_speed = samples.log_cosh + math.log(contours.scale / (2 * math.pi))
        self._log_radius = np.log(np.abs(self.z[0] - contours.centre))
        self.psi = shapes.jumps + self.z * walk.far_drift + float(walk.rate)

        turn = hyperbola.scale * np.exp(1j * shapes.angles)[:, None]
        self.s = (hyperbola.shift - turn.imag * samples.cosh + 1j * turn.real * samples.sinh) / maturity
        nearness = _NEARNESS - math.log(hyperbola.half_width)
        self._log_s_speed = samples.log_cosh + math.log(hyperbola.scale * nearness / (2 * math.pi * maturity))
        self._log_s = np.log(np.abs(self.s - shapes.growth / maturity))
        self._log_psi = np.log(np.abs(self.psi + shapes.growth / maturity) + 1e-300)

        # Tiny jumps up and down may cancel to nothing in doubles, and a sum at higher precision still sees them.
        jumps = np.abs(shapes.jumps[0]) + OWN_ROUNDING * shapes.points.summand_sizes[0]
        # |1/ρ − 1| and |ρ − 1| are at most these. Both D and D₀ lie in one half-plane, so |arg ρ| < π.
        to_symbol, to_line = jumps * maturity / shapes.distances()
        least, most = np.minimum(to_symbol, to_line), np.maximum(to_symbol, to_line)
        logarithm = np.where(least < 0.5, -np.log1p(-least), math.pi + np.log1p(most))
        #: The integrand of ln F, less its kernel; and a bound on |ln F| itself, if that is below 1.
        self.logarithm = np.log(logarithm + 1e-300) + self._log_speed - self._log_radius
        self._small = np.minimum(self.cauchy(self.logarithm.max(axis=0)) + self._log_radius.max(axis=0), 0.0)
        self._reciprocal = np.log(2 + to_symbol) + _LOG_FACTOR_MARGIN
        self._factor = self._log_factor() + _LOG_FACTOR_MARGIN

        #: W/F, and W·(1/F − 1), with the weight of the rule.
        self.rough_inner = self._of(*integrands.shifted_payoff) + self._reciprocal
        self.inner = self.rough_inner + self._small
        unshifted = [envelope for envelope in integrands.payoff if envelope not in integrands.shifted_payoff]
        #: |m| on both contours; and what it would be if F − 1 were as large as F, which is what errors in F reach.
        self.rate, self.rough_rate = self._rate(unshifted, self._small), self._rate(unshifted, 0 * self._small)

    def cauchy(self, density: Floats) -> Floats:
        """The Cauchy integral of this density, from any line to any other that is half a strip away."""
        contours = self.shapes.contours
        return self.samples.spread(density) - math.log(contours.scale * math.sin(contours.half_width))

    def _of(self, *envelopes: Envelope) -> Floats:
        total = np.full(self._log_radius.shape, NEGLIGIBLE)
        for own in envelopes:
            size = own.exponent(self.shapes.points) + own.log_rational(self.z[own.index], self._nearest)
            total = np.logaddexp(total, np.fmax(size, NEGLIGIBLE))
        return np.asarray(total + self._log_speed)

    def _log_factor(self) -> Floats:
        """ln|F| ≈ (1/π) ∫ (arg z·d ln|ρ| − arg ρ·d ln|z|) along the upper wing, for the least real s in the strip."""
        s, offsets = self.s[2, 0].real, (self.z[0, 0] - self.shapes.contours.centre).conj()
        line = self.z[0, 0] * self.walk.far_drift + float(self.walk.rate)
        log_rho, log_z = np.log((s + self.psi[0, 0]) / (s + line)).conj(), np.log(offsets)
        rises = (log_z.imag[1:] + log_z.imag[:-1]) * np.diff(log_rho.real)
        rises -= (log_rho.imag[1:] + log_rho.imag[:-1]) * np.diff(log_z.real)
        return np.asarray(np.maximum.accumulate(np.append(0.0, np.cumsum(rises) / (2 * math.pi))))

    def _rate(self, unshifted: list[Envelope], small: Floats) -> Floats:
        """From the inner integral, on the contour or on the steep edge; and from the residues of the other terms."""
        inner = self.rough_inner + small
        total = np.array([self.cauchy(np.maximum(inner[0], inner[2]))] * 2)[:, None] + np.zeros(self.z.shape)
        total[0] = np.logaddexp(total[0], inner - self._log_speed)
        for envelope in unshifted:
            for pole in envelope.poles:
                residue = sum(c * abs(pole) ** k for k, c in enumerate(envelope.coefficients))
                at_pole = small[
                    np.abs(self.z[1, 0] - self.shapes.contours.centre).searchsorted(abs(pole - self.centre))
                ]
                size = np.log(2 * residue / np.maximum(np.abs(self.z - pole), self._nearest))
                total = np.logaddexp(total, size + np.maximum(small, at_pole))
        return np.asarray(total + self._factor)

    @property
    def centre(self) -> float:
        return self.shapes.contours.centre

    def split(self, source: Source, end: End) -> Split:
        """The end's parts. One at a turn gets its damper here, which falls like |ψ|^−power beyond |ψ| = 1/rate.

        That is allowed if 1 + rate·ψ has no zero between the steep edges of L⁻ and L⁺, by the argument principle.
        """
        envelope = end.envelope(self.walk)
        accrual = np.abs((float(self.walk.rate) + (0 if source.is_accrual else self.s)) / self.s)
        in_s = self.s.real * end.elapsed + self._log_s_speed + (np.log(accrual) if self.walk.accruing else 0.0)
        in_z = self._of() if end.only_poles else self._of(envelope)
        plain = Split(end, source.is_accrual, in_z, in_s, envelope.log_residues(self.walk))
        if end.time is not Time.TURN:
            return plain
        flat, lowest = self.shapes.angles[1], min(self.psi[..., 0].real.min(), -abs(self.s[2, 0]))
        rate = 1 / float(max(self.power / (2 * end.elapsed * math.sin(flat)), -2 * lowest))
        if not np.abs(np.diff(np.angle(1 + rate * self.psi))).max() < _LARGEST_TURN:
            return plain
        return self._damped(plain, rate, self.power)

    def damped_in_s(self, split: Split, reach: float, log_size: float) -> Split:
        """An end at t = 0 with a damper that falls like |s|^−power, and lifts no term far above e^log_size."""
        within = self.within(reach)
        density = np.where(within, split.in_z[0] + self._rate_of(split)[0], NEGLIGIBLE)
        shares = np.exp(np.minimum(density - max(log_size, density.max()), 0) / self.power)
        largest = max(float(np.max(np.abs(self.psi[1, 0]) * shares, where=within, initial=0)), abs(self.s[0, 0]))
        return self._damped(split, -2 / (self.power * float(largest)), -self.power)

    def _damped(self, split: Split, rate: float, power: int) -> Split:
        def with_crests(logarithms: Floats) -> Floats:
            return logarithms + (self.samples.peak(logarithms) - logarithms.max(axis=-1))[:, None]

        end, walk = split.end, self.walk
        in_z = np.log(np.abs(1 + rate * self.psi[int(end.side != UPPER)])) * -power
        in_s = np.log(np.abs(1 - rate * self.s)) * power
        at_poles = (-power * math.log(abs(1 + rate * float(walk.exponent_at_pole(pole)))) for pole in end.term.poles)
        return split._replace(
            end=end._replace(rate=rate, power=power),
            in_z=split.in_z + (with_crests(in_z) if power > 0 else in_z),
            in_s=split.in_s + (in_s if power > 0 else with_crests(in_s)),
            residues=split.residues + max(at_poles, default=0.0),
        )

    def within(self, reach: float) -> Value:
        """Which samples lie within this reach, or next to it."""
        return np.arange(len(self.samples.y)) <= self.samples.y.searchsorted(reach)

    def _rate_of(self, split: Split, rate: Floats | None = None) -> Floats:
        own = (self.rate if rate is None else rate)[int(split.end.side != UPPER)]
        return 0 * own if split.is_accrual else own

    def over_s(self, split: Split) -> Floats:
        """The end's integrand in η, without m. Without a damper, the integral over s at t = 0 is one residue."""
        if split.end.time is Time.FIRST and not split.end.power:
            return np.asarray(split.in_z + (split.in_s[0] - self._log_s).max() + math.log(2 * math.pi))
        whole, divided = self.samples.integral(np.array([split.in_s[0], split.in_s[0] - self._log_s[0]]))
        return np.asarray(split.in_z + np.minimum(whole - self._log_psi[int(split.end.side != UPPER)], divided))

    def outer(self, split: Split) -> Floats:
        """The end's integrand in η."""
        return self.over_s(split) + self._rate_of(split)

    def inversion(self, split: Split, reach: float, rate: Floats | None = None) -> Floats:
        """The end's integrand in s, summed over the nodes within this reach and the poles."""
        own, log_psi = self._rate_of(split, rate)[0], self._log_psi[int(split.end.side != UPPER), 0]
        density = np.where(self.within(reach), split.in_z[0] + own, NEGLIGIBLE)
        whole, divided = self.samples.integral(np.array([density, density - log_psi]))
        at_poles = split.residues + own[self.within(self.reach_of_poles)].max() - self._log_s
        return np.asarray(split.in_s + np.logaddexp(np.minimum(whole - self._log_s, divided), at_poles))

    @property
    def reach_of_poles(self) -> float:
        """The y at which a contour is as far from the centre as any pole."""
        return math.asinh(1 / self.shapes.contours.scale)

    def carriers(self, splits: list[Split], reach_of: Callable[[Split], float]) -> tuple[Floats, Floats]:
        """What an error in the integrand of W/F, and one in that of ln ρ, are multiplied by in the result."""
        weights = rough = np.full(len(self.samples.y), NEGLIGIBLE)
        for split in (own for own in splits if not own.is_accrual):
            density = np.where(self.within(reach_of(split)), self.over_s(split)[0], NEGLIGIBLE)
            at_poles = split.residues + self.samples.integral(split.in_s[0] - self._log_s[0])
            for place in {0, int(self.samples.y.searchsorted(self.reach_of_poles))}:
                density[place] = np.logaddexp(density[place], at_poles - math.log(self.samples.gaps[place]))
            weights = np.logaddexp(weights, density + self._factor)
            rough = np.logaddexp(rough, density + self._rate_of(split, self.rough_rate)[0])
        inner = self.cauchy(weights)
        return inner, self.cauchy(np.logaddexp(rough, self.rough_inner[0] + inner) + self._log_radius.max(axis=0))
