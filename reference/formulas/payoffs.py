"""Piecewise exponential payoffs, and their Fourier transforms û(ξ) = ∫ e^{−ixξ}·u(x) dx."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from reference.arithmetic import Arithmetic, Value
from reference.arithmetic.exact import Number, read_parameter
from reference.errors import InputError


class Exponential(NamedTuple):
    """The function coefficient·e^{rate·x} on lower < x ≤ upper. A payoff is one, or a list that means their sum."""

    coefficient: Number = 1
    rate: Number = 0
    lower: Number | None = None
    upper: Number | None = None


Payoff: TypeAlias = Exponential | Iterable[Exponential]


class Tail(NamedTuple):
    """The function c·e^{βx}·1{x ≤ end}; with no end, it covers the whole line."""

    coefficient: Fraction
    rate: Fraction
    end: Fraction | None

    def exponential(self, ar: Arithmetic, x: Fraction) -> Value:
        """Return c·e^{βx}, on either side of the end."""
        return ar.exp(ar.number(self.rate * x)) * ar.number(self.coefficient)

    def transform(self, ar: Arithmetic, xi: Value, x: Fraction) -> Value:
        """Return e^{ixξ}·û(ξ) = c·e^{β·end + i(x − end)ξ}/(β − iξ), for Im ξ > −β and by continuation."""
        assert self.end is not None
        return wave(ar, xi, x - self.end) * self.exponential(ar, self.end) / (xi * -ar.i + ar.number(self.rate))


def wave(ar: Arithmetic, xi: Value, shift: Fraction) -> Value:
    """The factor e^{i·shift·ξ}, by which a translation acts on a transform."""
    return ar.exp(xi * (ar.i * ar.number(shift)))


def read_payoff(payoff: Payoff) -> list[Tail]:
    parts: list[object] = (
        list(payoff) if isinstance(payoff, Iterable) and not isinstance(payoff, Exponential) else [payoff]
    )
    tails = []
    for part in parts or [None]:
        if not isinstance(part, Exponential):
            raise InputError("payoff", "must be an Exponential or a list of them, like Exponential(1, rate=1, upper=0)")
        coefficient, rate = read_parameter("coefficient", part.coefficient), read_parameter("rate", part.rate)
        upper = None if part.upper is None else read_parameter("upper", part.upper)
        tails.append(Tail(coefficient, rate, upper))
        if part.lower is not None:
            lower = read_parameter("lower", part.lower)
            if upper is not None and lower >= upper:
                raise InputError("lower", f"must be below upper = {part.upper}, but is {part.lower}")
            tails.append(Tail(-coefficient, rate, lower))
    return tails


def poles_of(tails: list[Tail]) -> tuple[Fraction, ...]:
    """Return 0 and the heights −β of the transform's poles, in order."""
    return tuple(sorted({Fraction(0), *(-tail.rate for tail in tails)}))


def heights_of(tails: list[Tail]) -> tuple[float, float]:
    poles = poles_of(tails)
    return float(poles[0]), float(poles[-1])
