"""The ends of the integral over the crossing time. Each is term·e^σ where σ + p = 0."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

from flint import acb, arb

from reference.arithmetic import Value
from reference.arithmetic.balls import BallArithmetic, ball
from reference.proving.continuous.fan import Fan, ends, power
from reference.proving.continuous.hyperbola import Branch
from reference.proving.majorant import Majorant
from reference.proving.strips import largest
from reference.quadrature.rule import Rule, rational_factor
from reference.reducing.transforms import Shift, Term

#: At each σ, the values at a contour's nodes.
_Values: TypeAlias = Callable[[acb], Value]


@dataclass(frozen=True)
class Last:
    """term·e^σ. This and the other ends are bounded, within 1 of σ, by `in_time` times `in_space`."""

    fan: Fan
    term: Term

    def in_time(self, branch: Branch) -> Majorant:
        return branch.exponential(arb(1))

    def in_space(self, place: float) -> Majorant:
        return self.fan.line(place).term(self.term, Fraction(0))

    def values(self, ar: BallArithmetic, rule: Rule) -> _Values:
        term = rule.values([self.term])
        return lambda sigma: term * sigma.exp()


@dataclass(frozen=True)
class First:
    """term·e^{−p}·[(σ₀ − p)/(σ₀ + σ)]^power, with σ₀ = `depth` > 0."""

    fan: Fan
    term: Term
    depth: float
    power: int

    def in_time(self, branch: Branch) -> Majorant:
        return power(branch.inverse_distance(arb(-self.depth)) * arb(self.depth), self.power)

    def in_space(self, place: float) -> Majorant:
        fan, line = self.fan, self.fan.line(place)
        size = line.growth(ball(fan.jump_order)) * fan.jumps(place) + line.growth(arb(1)) * fan.drift()
        return fan.at_maturity(place, self.term) * power(size * (1 / arb(self.depth)) + 1, self.power)

    def values(self, ar: BallArithmetic, rule: Rule) -> _Values:
        p = rule.psi * ar.number(self.fan.walk.maturity)
        exponential = ar.exp(-p - rule.nodes * self.term.shift.number(ar))
        fixed = rational_factor(ar, self.term, rule.nodes) * exponential * (-p + self.depth) ** self.power
        return lambda sigma: fixed * (sigma + self.depth) ** -self.power


@dataclass(frozen=True)
class Turn:
    """term·e^{(1−t)σ − tp}·[(σ₁ − σ − p + μTη)/(σ₁ + μTη)]^power, with t = −shift/μT and σ₁ = −μT·pole > 0.

    At this t the drift cancels the shift exactly.
    """

    fan: Fan
    term: Term
    pole: int
    power: int

    @property
    def _share(self) -> arb:
        return -self.fan.process.lag(self.term.shift, Fraction(0)) / self.fan.travel

    def in_time(self, branch: Branch) -> Majorant:
        rest = self.fan.process.lag(self.term.shift, self.fan.walk.maturity) / self.fan.travel
        return branch.exponential(rest) * power(branch.modulus * (1 / (self.fan.travel * -self.pole)) + 1, self.power)

    def in_space(self, place: float) -> Majorant:
        fan, line, unshifted = self.fan, self.fan.line(place), replace(self.term, shift=Shift())
        undamped = largest(line.term(unshifted, time) for time in ends(self._share * fan.process.maturity))
        numerator = line.growth(ball(fan.jump_order)) * (fan.jumps(place) / fan.travel) + -self.pole
        return undamped * power(numerator * line.inverse_distance(self.pole), self.power)

    def values(self, ar: BallArithmetic, rule: Rule) -> _Values:
        walk, z = self.fan.walk, rule.nodes
        maturity = ar.number(walk.maturity)
        travel, jumps = walk.drift(ar) * maturity, replace(walk, carry=Fraction(0), martingale=False).exponent(ar, z)
        share, jumps = -self.term.shift.number(ar) / travel, jumps * maturity
        fixed = rational_factor(ar, self.term, z) * ar.exp(jumps * -share) / ((z - self.pole) * travel) ** self.power
        numerator = -jumps - travel * self.pole
        return lambda sigma: fixed * (numerator - sigma) ** self.power * (sigma * (1 - share)).exp()
