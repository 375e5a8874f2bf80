"""Brownian motion on a random clock: normal inverse Gaussian and Variance Gamma."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from reference.arithmetic import DOUBLES, Arithmetic, Value
from reference.models.base import Esscher, Model
from reference.models.bounds import ExponentBounds
from reference.models.tempered_stable import TemperedStableBounds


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
        ixi, (down, up, delta, root_at_0, skew) = xi * ar.i, self._constants(ar)
        ratio = xi * delta / (ar.sqrt(-ixi + up) * ar.sqrt(ixi + down) + root_at_0)
        return ratio * xi, ratio * skew

    def _new_constants(self, ar: Arithmetic) -> tuple[Value, ...]:
        down, up = self.alpha + self.beta, self.alpha - self.beta
        root_at_0, skew = ar.sqrt(ar.number(down * up)), ar.i * ar.number(-2 * self.beta)
        return ar.number(down), ar.number(up), ar.number(self.delta), root_at_0, skew

    def moment_summands(self, ar: Arithmetic, power: Fraction) -> tuple[Value, ...]:
        roots = sum(ar.sqrt(ar.number(self.alpha**2 - beta**2)) for beta in (self.beta, self.beta + power))
        return (ar.number(-self.delta * power * (2 * self.beta + power)) / roots,)

    def has_moment(self, power: Fraction) -> bool:
        return abs(self.beta + power) < self.alpha

    @property
    def has_unit_forward(self) -> bool:
        return 2 * self.beta == -1

    def esscher(self, tilt: Fraction, sign: int = 1) -> Esscher | None:
        return Esscher(self._derived(beta=sign * (self.beta + tilt)), Fraction(0))

    def bounds(self, ar: Arithmetic) -> ExponentBounds | None:
        return _NormalInverseGaussianBounds(ar, self)

    @property
    def strip(self) -> tuple[float, float]:
        down, up = self._constants(DOUBLES)[:2]
        return -up, down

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
        self._require_forward("theta", self._argument_at_forward > 0, "nu·(theta + sigma²/2) < 1")

    @property
    def _variance(self) -> Fraction:
        return self.sigma**2

    @cached_property
    def _argument_at_forward(self) -> Fraction:
        return 1 - self.nu * (self.theta + self._variance / 2)

    def _argument(self, power: Fraction) -> Fraction:
        """The logarithm's argument at ξ = −i·power."""
        if power == 1:
            return self._argument_at_forward
        return 1 - self.nu * power * (self.theta + power * self._variance / 2)

    def _new_constants(self, ar: Arithmetic) -> tuple[Value, Value]:
        """(1/G, 1/M) in the factorization (1 + iξ/G)(1 − iξ/M) of the logarithm's argument."""
        product, skew = self._variance * self.nu / 2, self.theta * self.nu / 2
        larger = ar.sqrt(ar.number(skew**2 + product)) + ar.number(abs(skew))
        smaller = ar.number(product) / larger
        return (smaller, larger) if skew > 0 else (larger, smaller)

    def summands(self, ar: Arithmetic, xi: Value) -> tuple[Value, ...]:
        down, up = self._constants(ar)
        nu = ar.number(self.nu)
        return ar.log1p(xi * (ar.i * down)) / nu, ar.log1p(xi * (-ar.i * up)) / nu

    def moment_summands(self, ar: Arithmetic, power: Fraction) -> tuple[Value, ...]:
        return (ar.log_of(self._argument(power)) / ar.number(self.nu),)

    def has_moment(self, power: Fraction) -> bool:
        return self._argument(power) > 0

    @property
    def has_unit_forward(self) -> bool:
        return self._argument_at_forward == 1

    def esscher(self, tilt: Fraction, sign: int = 1) -> Esscher | None:
        argument = self._argument(tilt)
        theta = sign * (self.theta + tilt * self._variance) / argument
        return Esscher(
            self._derived(_TiltedVarianceGamma, theta=theta, variance=self._variance / argument), Fraction(0)
        )

    def bounds(self, ar: Arithmetic) -> ExponentBounds | None:
        down, up = self._constants(ar)
        return TemperedStableBounds(ar, Fraction(0), ar.number(1 / self.nu), (1 / down, 1 / up))

    @property
    def strip(self) -> tuple[float, float]:
        down, up = self._constants(DOUBLES)
        return float(-1 / up), float(1 / down)

    @property
    def cone(self) -> float:
        return math.pi / 2

    @property
    def order(self) -> float:
        return 0.0


@dataclass(frozen=True, kw_only=True)
class _TiltedVarianceGamma(VarianceGamma):
    """Variance Gamma after an Esscher transform. Its σ is irrational, so `variance` takes the place of σ²."""

    variance: Fraction

    @property
    def _variance(self) -> Fraction:
        return self.variance


class _NormalInverseGaussianBounds(ExponentBounds):
    def __init__(self, ar: Arithmetic, model: NormalInverseGaussian) -> None:
        self.ar, self.order, self.leading, self.alpha = ar, Fraction(1), ar.number(model.delta), ar.number(model.alpha)
        self.constant = self.leading * (1 - ar.sqrt(ar.number(model.alpha**2 - model.beta**2)))
        self.down, self.up = ar.number(model.alpha + model.beta), ar.number(model.alpha - model.beta)

    def curvature(self, xi: Value) -> Value:
        """|ψ₀''| = δα²/|α² − (β + iξ)²|^{3/2}."""
        down, up = self.distances(xi)
        return self.leading * self.alpha * self.alpha / (down * up) ** 1.5

    def rest(self, radius: Value, angle: Value) -> Value | None:
        """The root is ξ·√(1 + e₁)·√(1 + e₂) with |e₁| + |e₂| = 2α/|ξ|, and |√(1 + e) − 1| ≤ |e| if |e| ≤ 1."""
        ratio = self.alpha / radius
        return self.leading * ratio * (2 + ratio) if ratio < 0.5 else None
