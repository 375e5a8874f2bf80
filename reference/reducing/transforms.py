"""Transforms of piecewise exponential functions, with exact coefficients. The variable is z = −iξ."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from operator import neg

from reference.arithmetic import Arithmetic, Value
from reference.arithmetic.doubles import to_double
from reference.arithmetic.logarithms import log_fraction


@dataclass(frozen=True, slots=True)
class Shift:
    """The exact real number rational + ln(ratio)."""

    rational: Fraction | int = 0
    ratio: Fraction | int = 1
    #: The nearest double, or nearly.
    value: float = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", to_double(self.rational) + log_fraction(self.ratio))

    def __hash__(self) -> int:
        """Equal shifts have equal doubles, and those are much quicker to hash than fractions."""
        return hash(self.value)

    def __float__(self) -> float:
        return self.value

    def __neg__(self) -> Shift:
        top, bottom = self.ratio.as_integer_ratio()
        return Shift(-self.rational, self.ratio if top == bottom else Fraction(bottom, top))

    def __add__(self, other: Shift) -> Shift:
        return Shift(self.rational + other.rational, self.ratio * other.ratio)

    def __bool__(self) -> bool:
        return bool(self.rational) or self.ratio != 1

    def number(self, ar: Arithmetic) -> Value:
        return ar.number(self.rational) + ar.log_of(self.ratio)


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
        return list(map(to_double, self.numerator))

    def mirrored(self) -> Term:
        """The same function of −z."""
        odd = len(self.poles) % 2
        numerator = [-c if (k + odd) % 2 else c for k, c in enumerate(self.numerator)]
        return Term(-self.shift, tuple(numerator), tuple(map(neg, self.poles)), not self.below)

    def translated(self) -> Term:
        """The same function of z + 1. The shift must be a logarithm, so that the factor e^{−shift} is rational."""
        assert not self.shift.rational
        count, ratio = len(self.numerator), Fraction(self.shift.ratio)
        numerator = (sum(math.comb(k, j) * self.numerator[k] for k in range(j, count)) / ratio for j in range(count))
        return Term(self.shift, tuple(numerator), tuple(p - 1 for p in self.poles), self.below)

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
