"""When a path is looked at, from today up to its maturity. Times are in years."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, TypeAlias

from reference.arithmetic import Arithmetic, Value


@dataclass(frozen=True)
class Stationary(ABC):
    """Monitoring that looks the same from each of its times, so that the value has a transform in time.

    That is the Z-transform in q = e^{−sΔ} on even dates, and the Laplace transform in s under continuous monitoring.
    """

    is_continuous: ClassVar[bool]
    maturity: Fraction

    @property
    @abstractmethod
    def interval(self) -> Fraction:
        """Δ, the time between two dates."""

    @property
    @abstractmethod
    def half_turn(self) -> float:
        """The value of Im sT at which q has gone half round 0."""

    @property
    @abstractmethod
    def measure(self) -> Fraction:
        """What turns (1/2πi) ∫ e^{sT}·transform d(sT) into the value at maturity."""

    def obstacle_to_dates(self, method: str) -> str | None:
        """Why a method that goes date by date does not apply."""
        return (
            f"the method {method} needs discrete dates; continuous monitoring takes sinh"
            if self.is_continuous
            else None
        )

    @abstractmethod
    def symbol(self, ar: Arithmetic, rate: Value) -> Value:
        """The symbol of killing at `rate`. At the rate s + ψ it is D, which the Wiener–Hopf method factorizes."""

    @abstractmethod
    def step(self, ar: Arithmetic, psi: Value) -> Value:
        """The part of D that does not depend on s, for `symbol_from` and `resolvent_from`."""

    @abstractmethod
    def symbol_from(self, ar: Arithmetic, s: Value, step: Value) -> Value:
        """D."""

    @abstractmethod
    def resolvent_from(self, ar: Arithmetic, s: Value, step: Value) -> Value:
        """g, the transform of the free walk's characteristic function over the times after 0."""


@dataclass(frozen=True)
class EvenDates(Stationary):
    """The n = `count` dates kΔ, k = 1..n, with Δ = T/n. Here Φ = e^{−Δψ}, D = 1 − qΦ and g = qΦ/D."""

    is_continuous = False
    count: int

    @cached_property
    def interval(self) -> Fraction:
        return self.maturity / self.count

    @property
    def times(self) -> tuple[Fraction, ...]:
        return tuple(self.interval * k for k in range(1, self.count + 1))

    @property
    def half_turn(self) -> float:
        return math.pi * self.count

    @property
    def measure(self) -> Fraction:
        return Fraction(1, self.count)

    def symbol(self, ar: Arithmetic, rate: Value) -> Value:
        return -ar.expm1(rate * ar.number(-self.interval))

    def step(self, ar: Arithmetic, psi: Value) -> Value:
        return ar.exp(psi * ar.number(-self.interval))

    def symbol_from(self, ar: Arithmetic, s: Value, step: Value) -> Value:
        return step * -ar.exp(s * ar.number(-self.interval)) + 1

    def resolvent_from(self, ar: Arithmetic, s: Value, step: Value) -> Value:
        return step / (-step + ar.exp(s * ar.number(self.interval)))


@dataclass(frozen=True)
class Continuous(Stationary):
    """Every time from 0 to T: the limit Δ → 0 of even dates. Here D = s + ψ and g = 1/D."""

    is_continuous = True

    @property
    def interval(self) -> Fraction:
        return Fraction(0)

    @property
    def half_turn(self) -> float:
        return math.inf

    @property
    def measure(self) -> Fraction:
        return 1 / self.maturity

    def symbol(self, ar: Arithmetic, rate: Value) -> Value:
        return rate

    def step(self, ar: Arithmetic, psi: Value) -> Value:
        return psi

    def symbol_from(self, ar: Arithmetic, s: Value, step: Value) -> Value:
        return step + s

    def resolvent_from(self, ar: Arithmetic, s: Value, step: Value) -> Value:
        return 1 / (step + s)


@dataclass(frozen=True)
class Schedule:
    """Any increasing `times` in (0, T], perhaps none. Maturity is monitored only if it is the last of them."""

    is_continuous: ClassVar[bool] = False
    maturity: Fraction
    times: tuple[Fraction, ...]

    @property
    def count(self) -> int:
        return len(self.times)


@dataclass(frozen=True)
class Window:
    """Every time from `start` to `end`, with 0 ≤ start < end ≤ T, where that is not all of [0, T]."""

    is_continuous: ClassVar[bool] = True
    maturity: Fraction
    start: Fraction
    end: Fraction


Monitoring: TypeAlias = EvenDates | Continuous | Schedule | Window


def on_dates(maturity: Fraction, times: tuple[Fraction, ...]) -> EvenDates | Schedule:
    """Monitoring at these times: even dates if they are exactly kT/n, however they were written."""
    count = len(times)
    if count and all(time * count == maturity * k for k, time in enumerate(times, 1)):
        return EvenDates(maturity, count)
    return Schedule(maturity, times)


def has_times(monitoring: Monitoring) -> bool:
    """Whether anything after time 0 is monitored."""
    return not isinstance(monitoring, Schedule) or bool(monitoring.times)


def monitors_maturity(monitoring: Monitoring) -> bool:
    if isinstance(monitoring, Schedule):
        return monitoring.times[-1:] == (monitoring.maturity,)
    return not isinstance(monitoring, Window) or monitoring.end == monitoring.maturity
