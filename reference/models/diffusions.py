"""Brownian motion, alone and with compound Poisson jumps."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from reference.arithmetic import DOUBLES, Arithmetic, Value
from reference.arithmetic.doubles import to_double
from reference.models.base import Diffusion, Esscher, Model
from reference.models.bounds import ExponentBounds

#: Up to this |muj|/sigj the planner's samples follow every turn of Merton's jump term. Speed only.
_MOST_TURNS_SAMPLED = 3


@dataclass(frozen=True, kw_only=True)
class BlackScholes(Model):
    """ψ₀ = σ²ξ²/2."""

    name = "bs"
    sigma: Fraction

    def check_parameters(self) -> None:
        self._require_positive("sigma")

    def check_forward(self) -> None:
        """Every exponential moment is finite."""

    def summands(self, ar: Arithmetic, xi: Value) -> tuple[Value, ...]:
        return (xi * xi * self._constants(ar)[0],)

    def _new_constants(self, ar: Arithmetic) -> tuple[Value, ...]:
        """σ²/2, and after it those of any jumps."""
        return (ar.number(self.sigma * self.sigma / 2),)

    @property
    def strip(self) -> tuple[float, float]:
        return -math.inf, math.inf

    @property
    def cone(self) -> float:
        return math.pi / 4

    @property
    def order(self) -> float:
        return 2.0

    def esscher(self, tilt: Fraction, sign: int = 1) -> Esscher | None:
        return Esscher(self, sign * tilt * self.sigma**2)

    def diffusion(self, ar: Arithmetic) -> Diffusion | None:
        return Diffusion(self.sigma**2, ar.number(0))

    def bounds(self, ar: Arithmetic) -> ExponentBounds | None:
        return _BrownianBounds(ar, self)


@dataclass(frozen=True, kw_only=True)
class Merton(BlackScholes):
    """ψ₀ = σ²ξ²/2 + λ[1 − exp(iξ·muj − sigj²ξ²/2)]."""

    name = "merton"
    lam: Fraction
    muj: Fraction
    sigj: Fraction

    def check_parameters(self) -> None:
        self._require_positive("sigma", "sigj")
        self._require("lam", self.lam >= 0, "lam ≥ 0")

    @property
    def _log_rate_factor(self) -> Fraction:
        """λ is `lam` times the exponential of this."""
        return Fraction(0)

    def _jump_rate(self, ar: Arithmetic) -> Value:
        factor = self._log_rate_factor
        return ar.number(self.lam) * ar.exp(ar.number(factor)) if factor else ar.number(self.lam)

    def _new_constants(self, ar: Arithmetic) -> tuple[Value, ...]:
        jumps = self._jump_rate(ar), ar.number(self.muj), ar.number(self.sigj * self.sigj / 2)
        return *super()._new_constants(ar), *jumps

    def _jump_exponent(self, ar: Arithmetic, xi: Value) -> Value:
        _, _, mean, half_variance = self._constants(ar)
        return xi * (ar.i * mean - xi * half_variance)

    def summands(self, ar: Arithmetic, xi: Value) -> tuple[Value, ...]:
        if not self.lam:
            return super().summands(ar, xi)
        return *super().summands(ar, xi), ar.expm1(self._jump_exponent(ar, xi)) * -self._constants(ar)[1]

    def moment_summands(self, ar: Arithmetic, power: Fraction) -> tuple[Value, ...]:
        brownian = ar.number(-((self.sigma * power) ** 2) / 2)
        if not self.lam:
            return (brownian,)
        jump = power * (self.muj + power * self.sigj**2 / 2)
        return brownian, ar.expm1(ar.number(jump)) * -self._jump_rate(ar)

    def rounding(self, xi: Value, summands: tuple[Value, ...]) -> Value:
        """The jumps' exponential magnifies the rounding of its argument."""
        if not self.lam:
            return super().rounding(xi, summands)
        size, (_, rate, mean, half_variance) = np.abs(xi), self._constants(DOUBLES)
        twice_argument = size * (2 * abs(mean) + size * (2 * half_variance))
        return super().rounding(xi, summands) + twice_argument * np.abs(rate - summands[1])

    def least_real_part(self, xi: Value, summands: tuple[Value, ...]) -> Value:
        """Where the jump term turns faster than the samples follow, it is taken at its worst phase."""
        if not self.lam or self._turns <= _MOST_TURNS_SAMPLED:
            return super().least_real_part(xi, summands)
        jump = self._jump_exponent(DOUBLES, xi)
        worst = np.expm1(jump.real) * -self._constants(DOUBLES)[1]
        return summands[0].real + np.where(np.abs(jump.imag) < math.pi, summands[1].real, worst)

    @property
    def _turns(self) -> float:
        return abs(to_double(self.muj)) / to_double(self.sigj)

    @property
    def resolution(self) -> float:
        """The jump term turns through about 3·|muj|/sigj radians per unit of ln|ξ| before it dies out."""
        return 0.25 / (1 + min(self._turns, _MOST_TURNS_SAMPLED))

    @property
    def far_field(self) -> float:
        """On a ray at the angle θ, the jump term grows until |ξ| = |muj|·sin θ/(sigj²·cos 2θ)."""
        return (1 + 50 * self._turns) / to_double(self.sigj) if self.lam else 0.0

    def esscher(self, tilt: Fraction, sign: int = 1) -> Esscher | None:
        factor = self._log_rate_factor + tilt * (self.muj + tilt * self.sigj**2 / 2)
        tilted = self._derived(_TiltedMerton, muj=sign * (self.muj + tilt * self.sigj**2), log_rate_factor=factor)
        return Esscher(tilted, sign * tilt * self.sigma**2)

    def diffusion(self, ar: Arithmetic) -> Diffusion | None:
        return Diffusion(self.sigma**2, self._jump_rate(ar))

    def bounds(self, ar: Arithmetic) -> ExponentBounds | None:
        return _MertonBounds(ar, self) if self.lam else super().bounds(ar)


@dataclass(frozen=True, kw_only=True)
class _TiltedMerton(Merton):
    """Merton's model after an Esscher transform, whose jump rate is irrational."""

    log_rate_factor: Fraction

    @property
    def _log_rate_factor(self) -> Fraction:
        return self.log_rate_factor


@dataclass(frozen=True, kw_only=True)
class Kou(BlackScholes):
    """ψ₀ = σ²ξ²/2 + λ[1 − p·η₁/(η₁−iξ) − (1−p)·η₂/(η₂+iξ)]."""

    name = "kou"
    lam: Fraction
    p_up: Fraction
    eta1: Fraction
    eta2: Fraction

    def check_parameters(self) -> None:
        self._require_positive("sigma", "eta1", "eta2")
        self._require("lam", self.lam >= 0, "lam ≥ 0")
        self._require("p_up", 0 <= self.p_up <= 1, "0 ≤ p_up ≤ 1")

    def check_forward(self) -> None:
        self._require_forward("eta1", self.eta1 > 1, "eta1 > 1")

    def summands(self, ar: Arithmetic, xi: Value) -> tuple[Value, ...]:
        ixi, (_, rises, falls, eta1, eta2) = xi * ar.i, self._constants(ar)
        return *super().summands(ar, xi), ixi * rises / (ixi - eta1), ixi * falls / (ixi + eta2)

    def _new_constants(self, ar: Arithmetic) -> tuple[Value, ...]:
        rises = self.lam * self.p_up
        return *super()._new_constants(ar), *map(ar.number, (rises, self.lam - rises, self.eta1, self.eta2))

    def moment_summands(self, ar: Arithmetic, power: Fraction) -> tuple[Value, ...]:
        jumps = self.lam * power * (self.p_up / (power - self.eta1) + (1 - self.p_up) / (power + self.eta2))
        return (ar.number(jumps - (self.sigma * power) ** 2 / 2),)

    def has_moment(self, power: Fraction) -> bool:
        return -self.eta2 < power < self.eta1

    @property
    def strip(self) -> tuple[float, float]:
        return -to_double(self.eta1), to_double(self.eta2)

    def esscher(self, tilt: Fraction, sign: int = 1) -> Esscher | None:
        up, down = self.eta1 - tilt, self.eta2 + tilt
        sides = [(self.p_up * self.eta1 / up, up), ((1 - self.p_up) * self.eta2 / down, down)][::sign]
        (rises, eta1), (falls, eta2) = sides
        tilted = self._derived(lam=self.lam * (rises + falls), p_up=rises / (rises + falls), eta1=eta1, eta2=eta2)
        return Esscher(tilted, sign * tilt * self.sigma**2)

    def diffusion(self, ar: Arithmetic) -> Diffusion | None:
        return Diffusion(self.sigma**2, ar.number(self.lam))

    def bounds(self, ar: Arithmetic) -> ExponentBounds | None:
        return _KouBounds(ar, self)


class _BrownianBounds(ExponentBounds):
    """σ²ξ²/2 = σ²/2 + σ²·Q₂(ξ)."""

    def __init__(self, ar: Arithmetic, model: BlackScholes) -> None:
        diffusion = model.diffusion(ar)
        assert diffusion is not None
        self.ar, self.order = ar, Fraction(2)
        self.leading, self.jump_rate = ar.number(diffusion.variance), diffusion.jump_rate
        self.constant = self.leading / 2 + self.jump_rate

    def curvature(self, xi: Value) -> Value:
        return self.leading

    def rest(self, radius: Value, angle: Value) -> Value | None:
        """With jumps, this holds where their characteristic function is at most 1 in size."""
        return self.jump_rate / (radius * radius)


class _MertonBounds(_BrownianBounds):
    def __init__(self, ar: Arithmetic, model: Merton) -> None:
        super().__init__(ar, model)
        self.mean, self.variance = ar.number(model.muj), ar.number(model.sigj**2)

    def curvature(self, xi: Value) -> Value:
        """|ψ₀''| ≤ σ² + λ(|i·muj − sigj²ξ|² + sigj²)·|exp(iξ·muj − sigj²ξ²/2)|."""
        slope, real = (self.ar.i * self.mean - xi * self.variance).abs_upper(), xi.real.abs_lower()
        exponent = xi.imag * (xi.imag * self.variance / 2 - self.mean) - real * real * self.variance / 2
        return self.leading + self.jump_rate * (slope * slope + self.variance) * exponent.upper().exp()

    def rest(self, radius: Value, angle: Value) -> Value | None:
        """The jumps' exponent has a real part of at most |muj·ξ| − sigj²|ξ|²·cos(2·angle)/2."""
        return super().rest(radius, angle) if radius * self.variance * (2 * angle).cos() > 2 * abs(self.mean) else None


class _KouBounds(_BrownianBounds):
    def __init__(self, ar: Arithmetic, model: Kou) -> None:
        super().__init__(ar, model)
        self.down, self.up = ar.number(model.eta2), ar.number(model.eta1)
        self.widest = ar.number(max(model.eta1, model.eta2))
        self.weights = (
            ar.number(2 * model.lam * (1 - model.p_up) * model.eta2),
            ar.number(2 * model.lam * model.p_up * model.eta1),
        )

    def curvature(self, xi: Value) -> Value:
        """|ψ₀''| ≤ σ² + 2λ(1 − p)η₂/|η₂ + iξ|³ + 2λp·η₁/|η₁ − iξ|³."""
        return self.leading + sum(w / d**3 for w, d in zip(self.weights, self.distances(xi), strict=True))

    def rest(self, radius: Value, angle: Value) -> Value | None:
        """|η/(η ± iξ)| ≤ 1 if |ξ| ≥ 2η."""
        return super().rest(radius, angle) if radius / 2 > self.widest else None
