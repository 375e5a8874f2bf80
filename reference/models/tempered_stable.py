"""KoBoL, and CGMY: the same process under other names."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from operator import add

import numpy as np

from reference.arithmetic import DOUBLES, Arithmetic, Value
from reference.arithmetic.doubles import to_double
from reference.errors import InputError
from reference.models.base import SUMMAND_ROUNDING, Esscher, Model
from reference.models.bounds import ExponentBounds

#: For ν between these the form without the pole of Γ is used. Outside, that pole costs at most three bits.
_NEAR_ONE = Fraction(7, 8), Fraction(9, 8)
#: In doubles a power below this changes no digit of x^power/power, and its products might underflow.
_NO_POWER = 1e-100


def _gamma(ar: Arithmetic, x: Fraction) -> Value:
    """Γ(x). The distances to its poles enter as exact fractions, by Γ(x) = Γ(x + 1)/x."""
    divisor: Fraction | int = 1
    while x < 1:
        divisor, x = divisor * x, x + 1
    return ar.gamma(ar.number(x)) * ar.number(Fraction(divisor.denominator, divisor.numerator))


def _power_quotient(ar: Arithmetic, power: Fraction, logarithm: Value, factor: Value = 1) -> Value:
    """factor·(x^power − 1)/power from ln x, and its limit factor·ln x at power 0."""
    own = ar.number(power)
    is_zero = abs(own) < _NO_POWER if ar is DOUBLES else not power
    return logarithm * factor if is_zero else ar.expm1(logarithm * own) * (factor / own)


@dataclass(frozen=True, kw_only=True)
class TemperedStable(Model):
    """ψ₀ = cΓ(−ν)[G^ν − (G+iξ)^ν + M^ν − (M−iξ)^ν], with its limits at ν = 0 and ν = 1."""

    @property
    @abstractmethod
    def shape(self) -> tuple[Fraction, Fraction, Fraction]:
        """(ν, G, M)."""

    @abstractmethod
    def intensity(self, ar: Arithmetic) -> Value:
        """c."""

    def summands(self, ar: Arithmetic, xi: Value) -> tuple[Value, ...]:
        """With Q(a, x) = (x^a − 1)/a and x = 1 ± iξ/λ, each side λ = G, M gives cΓ(1−ν)·λ^ν·Q(ν, x).

        Near ν = 1, where Γ has a pole, the two sides' linear terms are cancelled by hand. A side then gives
        −cΓ(2−ν)/ν·[λ^ν·x·Q(ν−1, x) ± iξ·Q(ν−1, λ)].
        """
        sides = []
        for rate, ixi in zip(self.shape[1:], (xi * ar.i, xi * -ar.i), strict=True):
            ratio = ixi / ar.number(rate)
            sides.append((rate, ixi, ratio + 1, ar.log1p(ratio)))
        return self._terms(ar, sides)

    def moment_summands(self, ar: Arithmetic, power: Fraction) -> tuple[Value, ...]:
        sides = []
        for rate, ixi in zip(self.shape[1:], (power, -power), strict=True):
            x = (rate + ixi) / rate
            sides.append((rate, ar.number(ixi), ar.number(x), ar.log_of(x)))
        return self._terms(ar, sides)

    def _terms(self, ar: Arithmetic, sides: list[tuple[Fraction, Value, Value, Value]]) -> tuple[Value, ...]:
        """The summands, from each side's λ, ±iξ, x and ln x."""
        near_one, factor, weights = self._constants(ar)
        nu, terms = self.shape[0], []
        for (rate, ixi, x, logarithm), weight in zip(sides, weights, strict=True):
            if near_one:
                terms.append(x * _power_quotient(ar, nu - 1, logarithm, weight))
                terms.append(ixi * _power_quotient(ar, nu - 1, ar.log_of(rate), factor))
            else:
                terms.append(_power_quotient(ar, nu, logarithm, weight))
        return tuple(terms)

    def _new_constants(self, ar: Arithmetic) -> tuple[bool, Value, list[Value]]:
        """Whether ν is near 1; the factor with the Γ; and that factor times λ^ν, for each side."""
        nu, *rates = self.shape
        near_one = _NEAR_ONE[0] < nu < _NEAR_ONE[1]
        factor = (-_gamma(ar, 2 - nu) / ar.number(nu) if near_one else _gamma(ar, 1 - nu)) * self.intensity(ar)
        return near_one, factor, [factor * ar.power_of(rate, nu) for rate in rates]

    def rounding(self, xi: Value, summands: tuple[Value, ...]) -> Value:
        """x^ν is an exponential, whose relative error is the absolute error of ν·ln x."""
        logarithm = np.log1p(np.abs(xi) / min(map(to_double, self.shape[1:])))
        return np.maximum(SUMMAND_ROUNDING, logarithm * self.order) * reduce(add, map(np.abs, summands))

    def has_moment(self, power: Fraction) -> bool:
        return -self.shape[1] < power < self.shape[2]

    @property
    def has_unit_forward(self) -> bool:
        return self.shape[2] == self.shape[1] + 1

    def esscher(self, tilt: Fraction, sign: int = 1) -> Esscher | None:
        down, up = (self.shape[1] + tilt, self.shape[2] - tilt)[::sign]
        return Esscher(_Retempered(base=self, down=down, up=up), Fraction(0))

    def bounds(self, ar: Arithmetic) -> ExponentBounds | None:
        nu, down, up = self.shape
        return TemperedStableBounds(ar, nu, self.intensity(ar), (ar.number(down), ar.number(up)))

    @property
    def strip(self) -> tuple[float, float]:
        _, down, up = self.shape
        return -to_double(up), to_double(down)

    @property
    def cone(self) -> float:
        return math.pi / 2 / max(1.0, self.order)

    @property
    def order(self) -> float:
        nu = self.shape[0]
        rounded = to_double(nu)
        return math.nextafter(1.0, 0.0 if nu < 1 else 2.0) if rounded == 1 != nu else rounded


@dataclass(frozen=True, kw_only=True)
class CGMY(TemperedStable):
    """c = C and ν = Y. G tempers the downward jumps and M the upward ones."""

    name = "cgmy"
    C: Fraction
    G: Fraction
    M: Fraction
    Y: Fraction

    def check_parameters(self) -> None:
        self._require_positive("C", "G", "M")
        self._require("Y", 0 <= self.Y < 2, "0 ≤ Y < 2")

    def check_forward(self) -> None:
        self._require_forward("M", self.M > 1, "M > 1")

    @property
    def shape(self) -> tuple[Fraction, Fraction, Fraction]:
        return self.Y, self.G, self.M

    def intensity(self, ar: Arithmetic) -> Value:
        return ar.number(self.C)


@dataclass(frozen=True, kw_only=True)
class KoBoL(TemperedStable):
    """The paper's names: G = λ₊, M = −λ₋, and either c or m2 = ψ''(0)."""

    name = "kobol"
    nu: Fraction
    lambda_minus: Fraction
    lambda_plus: Fraction
    c: Fraction | None = None
    m2: Fraction | None = None

    def check_parameters(self) -> None:
        self._require("nu", 0 < self.nu < 2, "0 < nu < 2")
        self._require("lambda_minus", self.lambda_minus < 0, "lambda_minus < 0")
        if (self.c is None) == (self.m2 is None):
            raise InputError("c", "the model kobol needs exactly one of c and m2")
        self._require_positive("lambda_plus", "m2" if self.c is None else "c")

    def check_forward(self) -> None:
        self._require_forward("lambda_minus", self.lambda_minus < -1, "lambda_minus < -1")

    @property
    def shape(self) -> tuple[Fraction, Fraction, Fraction]:
        return self.nu, self.lambda_plus, -self.lambda_minus

    def intensity(self, ar: Arithmetic) -> Value:
        """m2 = cΓ(2−ν)(G^(ν−2) + M^(ν−2))."""
        if self.c is not None:
            return ar.number(self.c)
        assert self.m2 is not None
        nu, *rates = self.shape
        down, up = (ar.power_of(rate, nu - 2) for rate in rates)
        return ar.number(self.m2) / (_gamma(ar, 2 - nu) * (down + up))


@dataclass(frozen=True, kw_only=True)
class _Retempered(TemperedStable):
    """The jumps of `base`, tempered at the rates `down` and `up` instead."""

    base: TemperedStable
    down: Fraction
    up: Fraction

    def __post_init__(self) -> None:
        """The fields are exact already."""

    def check_parameters(self) -> None:
        self.base.check_parameters()

    def check_forward(self) -> None:
        self._require_forward("up", self.up > 1, "up > 1")

    @property
    def shape(self) -> tuple[Fraction, Fraction, Fraction]:
        return self.base.shape[0], self.down, self.up

    def intensity(self, ar: Arithmetic) -> Value:
        return self.base.intensity(ar)


class TemperedStableBounds(ExponentBounds):
    """ψ₀ = cΓ(1−ν)·Σ [Q_ν(λ ± iξ) − Q_ν(λ)], summed over λ = G, M. At ν = 1, −c·Σ [(λ ± iξ)·ln(λ ± iξ) − λ·ln λ]."""

    def __init__(self, ar: Arithmetic, order: Fraction, intensity: Value, rates: tuple[Value, Value]) -> None:
        self.ar, self.order, self.intensity, self.rates = ar, order, intensity, rates
        self.down, self.up = rates
        self.bending, self.power = intensity * _gamma(ar, 2 - order), ar.number(order - 2)
        if order == 1:
            self.constant = self.leading = intensity * ar.pi
            return
        self.factor, cosine = intensity * _gamma(ar, 1 - order), ar.number((1 - order) / 2).sin_pi()
        self.leading = 2 * self.factor * cosine
        # (cos(πν/2) − λ^ν)/ν, in a form that does not cancel as ν → 0.
        half_sine = ar.number(order / 4).sin_pi()
        versine = 2 * half_sine * half_sine / ar.number(order) if order else 0
        self.constant = -self.factor * sum(versine + _power_quotient(ar, order, rate.log()) for rate in rates)

    def curvature(self, xi: Value) -> Value:
        """|ψ₀''| ≤ cΓ(2−ν)·(|G + iξ|^{ν−2} + |M − iξ|^{ν−2})."""
        return self.bending * sum(distance**self.power for distance in self.distances(xi))

    def rest(self, radius: Value, angle: Value) -> Value | None:
        """Q_ν(λ ± iξ) − Q_ν(±iξ) = (±iξ)^ν·Q_ν(1 + e), with |e| = λ/|ξ|. At ν = 1 a side adds λ·ln(1 ± iξ/λ)."""
        if not all(radius / 2 > rate for rate in self.rates):
            return None
        if self.order == 1:
            return self.intensity * sum(rate * ((radius / rate).log1p() + 6) for rate in self.rates) / radius
        return 2 * abs(self.factor) * sum(self.rates) / radius
