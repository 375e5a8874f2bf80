"""Brownian motion, alone and with compound Poisson jumps."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from reference.arithmetic import Arithmetic, Value
from reference.models.base import Model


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
        return (xi * xi * ar.number(self.sigma**2 / 2),)

    @property
    def strip(self) -> tuple[float, float]:
        return -math.inf, math.inf

    @property
    def cone(self) -> float:
        return math.pi / 4

    @property
    def order(self) -> float:
        return 2.0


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

    def summands(self, ar: Arithmetic, xi: Value) -> tuple[Value, ...]:
        if not self.lam:
            return super().summands(ar, xi)
        jump = xi * (ar.i * ar.number(self.muj) - xi * ar.number(self.sigj**2 / 2))
        return *super().summands(ar, xi), ar.expm1(jump) * ar.number(-self.lam)

    @property
    def resolution(self) -> float:
        """The jump term turns through about 3·|muj|/sigj radians per unit of ln|ξ| before it dies out."""
        return 0.25 / (1 + float(abs(self.muj) / self.sigj))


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
        ixi = xi * ar.i
        up = ixi * ar.number(self.lam * self.p_up) / (ixi - ar.number(self.eta1))
        down = ixi * ar.number(self.lam * (1 - self.p_up)) / (ixi + ar.number(self.eta2))
        return *super().summands(ar, xi), up, down

    @property
    def strip(self) -> tuple[float, float]:
        return -float(self.eta1), float(self.eta2)
