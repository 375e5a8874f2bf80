"""The canonical problem, to which every contract reduces.

The walk starts at 0 and the barrier lies above. In the variable z = −iξ, with Φ = exp(−Δψ), the value is E + I:

    E = (1/2π) ∫ Φⁿ·G dξ                                  the European part
    I = Σ_{k=1..n−1} (1/2π) ∫_{L⁻} R·Φ^{n−k}·M_k dη       the paths that cross the barrier and come back

W is the transform of a payoff, measured from the barrier; W₀ = W, and ΦW_{k−1} = W_k + M_k splits into the parts
that live below and beyond the barrier. R weighs the starting point: e^{hz} for a barrier at h. G, R and W are sums of
terms of one kind.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from reference.arithmetic import DOUBLES, Arithmetic, Value, working_precision
from reference.errors import AccuracyError
from reference.models import Model

#: A sum smaller than this share of its parts is computed again, at _TIE_BITS bits.
CANCELLATION = 1e-7
_TIE_BITS = 320


def careful_sum(in_doubles: float, parts: float, compute: Callable[[Arithmetic], Value]) -> float:
    """A sum of numbers of total size `parts`, with its right sign and leading digits even if they nearly cancel."""
    if abs(in_doubles) >= CANCELLATION * parts:
        return in_doubles
    with working_precision("mpmath", _TIE_BITS) as ar:
        exact = float(ar.to_fraction(compute(ar)))
    return exact if abs(exact) > 2.0 ** (16 - _TIE_BITS) * parts else 0.0


@dataclass(frozen=True, slots=True)
class Shift:
    """The exact real number rational + ln(ratio)."""

    rational: Fraction | int = 0
    ratio: Fraction | int = 1

    def __float__(self) -> float:
        top, bottom = self.ratio.numerator, self.ratio.denominator
        logarithm = math.log1p((top - bottom) / bottom) if 2 * top > bottom else math.log(top / bottom)
        return self.rational.numerator / self.rational.denominator + logarithm

    def __neg__(self) -> Shift:
        return Shift(-self.rational, Fraction(self.ratio.denominator, self.ratio.numerator))

    def __add__(self, other: Shift) -> Shift:
        return Shift(self.rational + other.rational, self.ratio * other.ratio)

    def __bool__(self) -> bool:
        return bool(self.rational) or self.ratio != 1

    def number(self, ar: Arithmetic) -> Value:
        return ar.number(self.rational) + ar.log(ar.number(self.ratio))


@dataclass(frozen=True, slots=True)
class Term:
    """e^{−shift·z}·N(z)/Π(z − p): the transform of a piecewise exponential function.

    `numerator` holds N's coefficients, lowest first. The poles are simple, and lie at ξ = ip. The line of
    integration passes above them all, or `below` them all.
    """

    shift: Shift
    numerator: tuple[Fraction | int, ...]
    poles: tuple[int, ...] = ()
    below: bool = False

    @property
    def coefficients(self) -> list[float]:
        """The numerator in doubles."""
        return [c.numerator / c.denominator for c in self.numerator]

    def mirrored(self) -> Term:
        """The same function of −z."""
        odd = len(self.poles) % 2
        numerator = tuple(-c if (k + odd) % 2 else c for k, c in enumerate(self.numerator))
        return Term(-self.shift, numerator, tuple(-p for p in self.poles), not self.below)

    def __neg__(self) -> Term:
        return Term(self.shift, tuple(-c for c in self.numerator), self.poles, self.below)

    def __mul__(self, other: Term) -> Term:
        """The product, on this term's side of the poles, which must be distinct."""
        numerator: list[Fraction | int] = [0] * (len(self.numerator) + len(other.numerator) - 1)
        for j, left in enumerate(self.numerator):
            for k, right in enumerate(other.numerator):
                numerator[j + k] += left * right
        return Term(self.shift + other.shift, tuple(numerator), self.poles + other.poles, self.below)

    def residue(self, pole: int) -> Fraction:
        """The residue in z of the rational factor."""
        top = sum(c * pole**k for k, c in enumerate(self.numerator))
        return Fraction(top, math.prod(pole - p for p in self.poles if p != pole))


@dataclass(frozen=True)
class Walk:
    """The process `sign`·X, discounted at `rate` and seen on `dates` dates (None: continuously).

    X has the drift `carry`; if `martingale`, the drift that makes E exp(X_t) = exp(carry·t). If `accruing`, the
    values V_k for k dates are combined as V_n + (1 − e^{−rate·Δ})·Σ_{k<n} V_k, which pays at the first crossing.
    """

    model: Model
    maturity: Fraction
    dates: int | None
    rate: Fraction
    carry: Fraction
    martingale: bool
    sign: int = 1
    accruing: bool = False

    @cached_property
    def interval(self) -> Fraction:
        """Δ, the time between two dates; 0 under continuous monitoring."""
        return self.maturity / self.dates if self.dates else Fraction(0)

    @property
    def strip(self) -> tuple[float, float]:
        lower, upper = self.model.strip
        return (lower, upper) if self.sign > 0 else (-upper, -lower)

    @cached_property
    def mirrored(self) -> Walk:
        return replace(self, sign=-self.sign)

    def drift(self, ar: Arithmetic) -> Value:
        """μ."""
        correction = ar.real(self.model.exponent(ar, -ar.i)) if self.martingale else 0
        return (ar.number(self.carry) + correction) * self.sign

    @cached_property
    def far_drift(self) -> float:
        """The coefficient of z in ψ at infinity: μ, and any drift that the model's ψ₀ holds."""
        parts = self.drift_parts
        return careful_sum(
            float(self.drift(DOUBLES)) + self.sign * self.model.hidden_drift,
            parts,
            lambda ar: self.drift(ar) + self.sign * self.model.hidden_drift,
        )

    @cached_property
    def drift_parts(self) -> float:
        """The sum of the sizes of the numbers that make up the drift."""
        with np.errstate(all="ignore"):
            parts = self.model.summands(DOUBLES, -1j) if self.martingale else ()
            total = float(abs(self.carry) + sum(map(abs, parts)))
        if not total < 1e100:
            raise AccuracyError("the drift that makes this model a martingale is beyond 1e100; check its parameters")
        return total

    @property
    def drift_dominates(self) -> bool:
        """Finite variation with drift: Φ is then unbounded on one of the two contours."""
        return self.model.order < 1 and self.far_drift != 0

    def exponent(self, ar: Arithmetic, z: Value) -> Value:
        """ψ at ξ = iz, discounting included: rate + μz + ψ₀(±iz)."""
        return self.model.exponent(ar, z * (ar.i * self.sign)) + z * self.drift(ar) + ar.number(self.rate)


@dataclass(frozen=True, slots=True)
class Problem:
    """E + I for the terms G = `european`, R = `start` and W = `payoff`. Without a start, I = 0."""

    walk: Walk
    european: tuple[Term, ...]
    start: tuple[Term, ...] = ()
    payoff: tuple[Term, ...] = ()
    #: Whether the value is a multiple of E e^{γ·max X} − 1, with the maximum over time 0 and all dates.
    is_moment_of_maximum: bool = False

    def dual(self) -> Problem:
        """The same value with time reversed: z → −z, and the start and the payoff change places."""
        european, start, payoff = (
            tuple(term.mirrored() for term in terms) for terms in (self.european, self.payoff, self.start)
        )
        return Problem(self.walk.mirrored, european, start, payoff)


@dataclass(frozen=True)
class Claim:
    """A case's value: the sum of its problems, and of c·e^x over its `constants` (c, x)."""

    problems: tuple[Problem, ...] = ()
    constants: tuple[tuple[Fraction, Fraction], ...] = ()
