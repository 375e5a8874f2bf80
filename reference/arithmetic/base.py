"""What a formula may ask of an arithmetic."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

# A scalar of some arithmetic, or a numpy array of them. The operators + − × ÷ apply to both.
Value: TypeAlias = Any
Function: TypeAlias = Callable[[Value], Value]


class Arithmetic(ABC):
    """Constants and elementwise functions, on their principal branches."""

    bits: int
    i: Value
    pi: Value
    exp: Function
    expm1: Function
    log: Function
    log1p: Function
    sqrt: Function
    sinh: Function
    cosh: Function
    tanh: Function
    conj: Function
    real: Function
    asin: Function  # of a real scalar
    gamma: Function  # of a real scalar

    @abstractmethod
    def number(self, value: Fraction | int | float) -> Value:
        """A real scalar. A float stands for its exact binary value."""

    def log_of(self, value: Fraction | int) -> Value:
        """ln of a positive fraction, to full relative accuracy: near 1, the difference from 1 is formed exactly."""
        near_one = value.denominator < 2 * value.numerator < 4 * value.denominator
        return self.log1p(self.number(value - 1)) if near_one else self.log(self.number(value))

    def power_of(self, base: Fraction, exponent: Fraction) -> Value:
        """A power of a positive fraction."""
        return self.number(base) ** self.number(exponent)

    @abstractmethod
    def array(self, values: Iterable[Value]) -> Value:
        """A vector of scalars."""

    @abstractmethod
    def to_complex(self, values: Value) -> Value:
        """The nearest doubles: for decisions and diagnostics, never for a result."""


@dataclass(frozen=True)
class FixedPoint:
    """The complex vector (real + i·imag)·2^exponent, with integer entries, each within `slack` of the truth."""

    real: list[Any]
    imag: list[Any]
    exponent: int
    slack: int = 1


class Multiprecision(Arithmetic):
    """An arithmetic of `bits` bits whose vectors are numpy arrays of objects."""

    #: Whether something else has changed the precision since this arithmetic was made, as far as can be seen.
    is_disturbed = False
    #: Whether its numbers are enclosures, whose radii grow by up to √2 with every complex product.
    encloses = False

    def in_bulk(self, sums: Callable[[Multiprecision], list[Value]]) -> list[Value]:
        """The scalars sums(ar), where ar is the quickest arithmetic of this engine. `sums` may be called twice."""
        return sums(self)

    def exponent_at(self, exponent: Callable[[Multiprecision, Value], Value], z: Value) -> Value:
        """The vector exponent(ar, z), where ar is the arithmetic that the engine is named for, and ψ(z̄) = conj ψ(z)."""
        return exponent(self, z)

    def total(self, values: Value) -> Value:
        """Σ values."""
        return sum(values, self.i * 0)

    def array(self, values: Iterable[Value]) -> Value:
        return np.fromiter(values, dtype=object)

    def to_complex(self, values: Value) -> Value:
        return values.astype(complex) if isinstance(values, np.ndarray) else complex(values)

    @abstractmethod
    def dot(self, left: Value, right: Value) -> Value:
        """Σ left·right, without conjugation."""

    @abstractmethod
    def to_fraction(self, value: Value) -> Fraction:
        """The real part of a scalar (of a ball, its midpoint), to 2^(−8·bits) or exactly."""

    @abstractmethod
    def to_fixed(self, values: Value) -> FixedPoint:
        """A vector scaled so that its largest entry has `bits` bits."""

    @abstractmethod
    def from_fixed(self, vector: FixedPoint) -> Value:
        """The vector that `vector` stands for."""

    @abstractmethod
    def log_sizes(self, values: Value) -> Value:
        """ln|values| in doubles, to within a factor 2 or so: for the guards, never for a result."""

    def log_rounding(self, value: Value, predicted: float, log_term_error: float) -> float:
        """ln of a sum's rounding error, which is `predicted` if no term erred by more than e^log_term_error ulps."""
        return predicted

    def remainder(self, bounds: Value) -> Value:
        """What stands for a series' remainders, of modulus at most |bounds|, which lie below the last bit."""
        return 0

    def narrowed(self, values: Value, radius: Fraction) -> Value:
        """Enclosures lose their radii, if none is above `radius`. The caller answers for what is lost."""
        return values

    def settle(self, values: Value, summand: Value | None = None) -> Value:
        """The same values, fit to be carried through a long recursion. If they are a sum, `summand` is one part."""
        return values


def elementwise(function: Function) -> Function:
    """`function` of a scalar, extended to arrays of objects."""
    vectorized = np.frompyfunc(function, 1, 1)

    def apply(value: Value) -> Value:
        if not isinstance(value, np.ndarray):
            return function(value)
        with np.errstate(all="ignore"):  # numpy would report the processor flags that the library's own floats set
            return vectorized(value)

    return apply


def dyadic(mantissa: int, exponent: int, bits: int) -> Fraction:
    """mantissa·2^exponent, or 0 if that is below 2^(−8·bits): such a denominator could fill the memory."""
    if exponent + mantissa.bit_length() < -8 * bits:
        return Fraction(0)
    if exponent > 10**6:
        raise OverflowError("a sum is astronomically large")
    return mantissa * Fraction(2) ** exponent
