"""KoBoL, and CGMY: the same process under other names."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from fractions import Fraction

from reference.arithmetic import Arithmetic, Value
from reference.errors import InputError
from reference.models.base import Model


def _power_quotient(ar: Arithmetic, power: Fraction, logarithm: Value) -> Value:
    """(x^power − 1)/power from ln x, and its limit ln x at power 0."""
    return ar.expm1(logarithm * ar.number(power)) / ar.number(power) if power else logarithm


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
        nu, down, up = self.shape
        near_one = abs(nu - 1) < Fraction(1, 8)
        factor = -ar.gamma(ar.number(2 - nu)) / ar.number(nu) if near_one else ar.gamma(ar.number(1 - nu))
        factor = factor * self.intensity(ar)
        terms = []
        for rate, ixi in ((down, xi * ar.i), (up, xi * -ar.i)):
            ratio, weight = ixi / ar.number(rate), factor * ar.number(rate) ** ar.number(nu)
            if near_one:
                terms.append((ratio + 1) * _power_quotient(ar, nu - 1, ar.log1p(ratio)) * weight)
                terms.append(ixi * (factor * _power_quotient(ar, nu - 1, ar.log(ar.number(rate)))))
            else:
                terms.append(_power_quotient(ar, nu, ar.log1p(ratio)) * weight)
        return tuple(terms)

    @property
    def strip(self) -> tuple[float, float]:
        _, down, up = self.shape
        return -float(up), float(down)

    @property
    def cone(self) -> float:
        return math.pi / 2 / max(1.0, self.order)

    @property
    def order(self) -> float:
        return float(self.shape[0])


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
        down, up = (ar.number(rate) ** ar.number(nu - 2) for rate in rates)
        return ar.number(self.m2) / (ar.gamma(ar.number(2 - nu)) * (down + up))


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
