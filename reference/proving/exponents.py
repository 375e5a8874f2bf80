"""What a proof needs to know of each built-in model's ψ₀, in closed form: its strip, its curvature and its far field.

Far from 0, every one of them is K + A·Q_ν(ξ) and a small rest, with Q_ν(x) = (x^ν − 1)/ν and Q_0(x) = ln x. One
inequality serves for most rests: |Q_ν(1 + e)| ≤ 2|e| if |e| ≤ ½ and 0 ≤ ν ≤ 2.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from fractions import Fraction

from flint import acb, arb

from reference.arithmetic import Arithmetic
from reference.models import Model
from reference.models.diffusions import BlackScholes, Kou, Merton
from reference.models.subordinated import NormalInverseGaussian, VarianceGamma
from reference.models.tempered_stable import CGMY, KoBoL
from reference.proving.balls import Unproved, ball


class Exponent(ABC):
    """ψ₀ is analytic but for cuts on the imaginary axis, from i·down upward and from −i·up downward (None: no cut).

    `order`, `constant` and `leading` are ν, K and A > 0. `has_unit_forward` is true only if ψ₀(−i) is exactly 0.
    """

    order: Fraction
    constant: arb
    leading: arb
    down: arb | None = None
    up: arb | None = None
    has_unit_forward = False

    @abstractmethod
    def curvature(self, xi: acb) -> arb:
        """A bound on |ψ₀''| over a box."""

    @abstractmethod
    def rest(self, radius: arb, angle: arb) -> arb | None:
        """ε with |ψ₀(±ξ) − K − A·Q_ν(ξ)| ≤ ε|ξ|^ν wherever |ξ| ≥ radius and |arg ξ| ≤ angle < π/2, if one is known."""

    def _distances(self, xi: acb) -> tuple[arb, arb]:
        """Lower bounds on the distances from a box to the ends of the two cuts."""
        return (xi - acb(0, self.down)).abs_lower(), (xi + acb(0, self.up)).abs_lower()


class _Brownian(Exponent):
    """σ²ξ²/2 = σ²/2 + σ²·Q₂(ξ)."""

    def __init__(self, sigma: Fraction, jump_rate: Fraction = Fraction(0)) -> None:
        self.order, self.leading, self.jump_rate = Fraction(2), ball(sigma**2), ball(jump_rate)
        self.constant = self.leading / 2 + self.jump_rate

    def curvature(self, xi: acb) -> arb:
        return self.leading

    def rest(self, radius: arb, angle: arb) -> arb | None:
        """With jumps, this holds where their characteristic function is at most 1 in size."""
        return self.jump_rate / (radius * radius)


class _Merton(_Brownian):
    def __init__(self, model: Merton) -> None:
        super().__init__(model.sigma, model.lam)
        self.mean, self.variance = ball(model.muj), ball(model.sigj**2)

    def curvature(self, xi: acb) -> arb:
        """|ψ₀''| ≤ σ² + λ(|i·muj − sigj²ξ|² + sigj²)·|exp(iξ·muj − sigj²ξ²/2)|."""
        slope, real = (acb(0, self.mean) - xi * self.variance).abs_upper(), xi.real.abs_lower()
        exponent = xi.imag * (xi.imag * self.variance / 2 - self.mean) - real * real * self.variance / 2
        return self.leading + self.jump_rate * (slope * slope + self.variance) * exponent.upper().exp()

    def rest(self, radius: arb, angle: arb) -> arb | None:
        """The jumps' exponent has a real part of at most |muj·ξ| − sigj²|ξ|²·cos(2·angle)/2."""
        return super().rest(radius, angle) if radius * self.variance * (2 * angle).cos() > 2 * abs(self.mean) else None


class _Kou(_Brownian):
    def __init__(self, model: Kou) -> None:
        super().__init__(model.sigma, model.lam)
        self.down, self.up = ball(model.eta2), ball(model.eta1)
        self.weights = (
            ball(2 * model.lam * (1 - model.p_up) * model.eta2),
            ball(2 * model.lam * model.p_up * model.eta1),
        )

    def curvature(self, xi: acb) -> arb:
        """|ψ₀''| ≤ σ² + 2λ(1 − p)η₂/|η₂ + iξ|³ + 2λp·η₁/|η₁ − iξ|³."""
        return self.leading + sum(w / d**3 for w, d in zip(self.weights, self._distances(xi), strict=True))

    def rest(self, radius: arb, angle: arb) -> arb | None:
        """|η/(η ± iξ)| ≤ 1 if |ξ| ≥ 2η."""
        return super().rest(radius, angle) if radius / 2 > arb.max(self.down, self.up) else None


class _NormalInverseGaussian(Exponent):
    def __init__(self, model: NormalInverseGaussian) -> None:
        self.order, self.leading, self.alpha = Fraction(1), ball(model.delta), ball(model.alpha)
        self.constant = self.leading * (1 - ball(model.alpha**2 - model.beta**2).sqrt())
        self.down, self.up = ball(model.alpha + model.beta), ball(model.alpha - model.beta)
        self.has_unit_forward = 2 * model.beta == -1

    def curvature(self, xi: acb) -> arb:
        """|ψ₀''| = δα²/|α² − (β + iξ)²|^{3/2}."""
        down, up = self._distances(xi)
        return self.leading * self.alpha * self.alpha / (down * up) ** 1.5

    def rest(self, radius: arb, angle: arb) -> arb | None:
        """The root is ξ·√(1 + e₁)·√(1 + e₂) with |e₁| + |e₂| = 2α/|ξ|, and |√(1 + e) − 1| ≤ |e| if |e| ≤ 1."""
        ratio = self.alpha / radius
        return self.leading * ratio * (2 + ratio) if ratio < 0.5 else None


class _TemperedStable(Exponent):
    """ψ₀ = cΓ(1−ν)·Σ [Q_ν(λ ± iξ) − Q_ν(λ)], summed over λ = G, M. At ν = 1, −c·Σ [(λ ± iξ)·ln(λ ± iξ) − λ·ln λ]."""

    def __init__(self, order: Fraction, intensity: arb, rates: tuple[arb, arb], has_unit_forward: bool) -> None:
        self.order, self.intensity, self.rates, self.has_unit_forward = order, intensity, rates, has_unit_forward
        self.down, self.up = rates
        self.bending, self.power = intensity * ball(2 - order).gamma(), ball(order - 2)
        if order == 1:
            self.constant = self.leading = intensity * arb.pi()
            return
        self.factor, cosine = intensity * ball(1 - order).gamma(), ball(order / 2).cos_pi()
        self.leading = 2 * self.factor * cosine
        offsets = ((cosine - rate ** ball(order)) / ball(order) if order else -rate.log() for rate in rates)
        self.constant = self.factor * sum(offsets)

    def curvature(self, xi: acb) -> arb:
        """|ψ₀''| ≤ cΓ(2−ν)·(|G + iξ|^{ν−2} + |M − iξ|^{ν−2})."""
        return self.bending * sum(distance**self.power for distance in self._distances(xi))

    def rest(self, radius: arb, angle: arb) -> arb | None:
        """Q_ν(λ ± iξ) − Q_ν(±iξ) = (±iξ)^ν·Q_ν(1 + e), with |e| = λ/|ξ|. At ν = 1 a side adds λ·ln(1 ± iξ/λ)."""
        if not radius / 2 > arb.max(*self.rates):
            return None
        if self.order == 1:
            return self.intensity * sum(rate * ((radius / rate).log1p() + 6) for rate in self.rates) / radius
        return 2 * abs(self.factor) * sum(self.rates) / radius


def exponent_of(ar: Arithmetic, model: Model) -> Exponent:
    """Raises Unproved unless the model is built in. A subclass may have changed ψ₀, so it does not count."""
    if type(model) is Merton and model.lam:
        return _Merton(model)
    if type(model) is BlackScholes or type(model) is Merton:
        return _Brownian(model.sigma)
    if type(model) is Kou:
        return _Kou(model)
    if type(model) is NormalInverseGaussian:
        return _NormalInverseGaussian(model)
    if type(model) is CGMY or type(model) is KoBoL:
        order, down, up = model.shape
        return _TemperedStable(order, model.intensity(ar), (ball(down), ball(up)), up == down + 1)
    if type(model) is VarianceGamma:
        product, skew = model.sigma**2 * model.nu / 2, model.theta * model.nu / 2
        root = ball(skew**2 + product).sqrt()
        rates = (root + ball(skew)) / ball(product), (root - ball(skew)) / ball(product)
        return _TemperedStable(Fraction(0), ball(1 / model.nu), rates, 2 * model.theta == -(model.sigma**2))
    raise Unproved("only the built-in models have closed-form bounds on their tails")
