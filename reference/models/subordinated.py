"""Brownian motion on a random clock: normal inverse Gaussian and Variance Gamma."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from reference.arithmetic import DOUBLES, Arithmetic, Value
from reference.models.base import Model


@dataclass(frozen=True, kw_only=True)
class NormalInverseGaussian(Model):
    """ψ₀ = δ[√(α²−(β+iξ)²) − √(α²−β²)]."""

    name = "nig"
    alpha: Fraction
    beta: Fraction
    delta: Fraction

    def check_parameters(self) -> None:
        self._require_positive("alpha", "delta")
        self._require("beta", abs(self.beta) < self.alpha, "|beta| < alpha")

    def check_forward(self) -> None:
        self._require_forward("beta", abs(self.beta + 1) < self.alpha, "|beta + 1| < alpha")

    def summands(self, ar: Arithmetic, xi: Value) -> tuple[Value, ...]:
        """The difference of the roots, as δξ(ξ − 2iβ) over their sum. The first root is split at its two cuts."""
        ixi = xi * ar.i
        root = ar.sqrt(-ixi + ar.number(self.alpha - self.beta)) * ar.sqrt(ixi + ar.number(self.alpha + self.beta))
        ratio = xi * ar.number(self.delta) / (root + ar.sqrt(ar.number(self.alpha**2 - self.beta**2)))
        return ratio * xi, ratio * (ar.i * ar.number(-2 * self.beta))

    @property
    def strip(self) -> tuple[float, float]:
        return float(self.beta - self.alpha), float(self.beta + self.alpha)

    @property
    def cone(self) -> float:
        return math.pi / 2

    @property
    def order(self) -> float:
        return 1.0


@dataclass(frozen=True, kw_only=True)
class VarianceGamma(Model):
    """ψ₀ = ln(1 − iθνξ + σ²νξ²/2)/ν."""

    name = "vg"
    sigma: Fraction
    theta: Fraction
    nu: Fraction

    def check_parameters(self) -> None:
        self._require_positive("sigma", "nu")

    def check_forward(self) -> None:
        finite = self.nu * (self.theta + self.sigma**2 / 2) < 1
        self._require_forward("theta", finite, "nu·(theta + sigma²/2) < 1")

    def _jump_scales(self, ar: Arithmetic) -> tuple[Value, Value]:
        """(1/G, 1/M) in the factorization (1 + iξ/G)(1 − iξ/M) of the logarithm's argument."""
        product, skew = self.sigma**2 * self.nu / 2, self.theta * self.nu / 2
        larger = ar.sqrt(ar.number(skew**2 + product)) + ar.number(abs(skew))
        smaller = ar.number(product) / larger
        return (smaller, larger) if skew > 0 else (larger, smaller)

    def summands(self, ar: Arithmetic, xi: Value) -> tuple[Value, ...]:
        down, up = self._jump_scales(ar)
        nu = ar.number(self.nu)
        return ar.log1p(xi * (ar.i * down)) / nu, ar.log1p(xi * (-ar.i * up)) / nu

    @property
    def strip(self) -> tuple[float, float]:
        down, up = self._jump_scales(DOUBLES)
        return float(-1 / up), float(1 / down)

    @property
    def cone(self) -> float:
        return math.pi / 2

    @property
    def order(self) -> float:
        return 0.0
