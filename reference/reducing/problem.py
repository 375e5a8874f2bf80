"""The canonical problem, to which most contracts reduce; and the claim, which is a sum of problems.

The walk starts at 0 and the barrier lies above. In the variable z = −iξ, with Φ = exp(−Δψ), the value is E + I:

    E = (1/2π) ∫ Φⁿ·G dξ                                  the European part
    I = Σ_{k=1..n−1} (1/2π) ∫_{L⁻} R·Φ^{n−k}·M_k dη       the paths that cross the barrier and come back

W is the transform of a payoff, measured from the barrier; W₀ = W, and ΦW_{k−1} = W_k + M_k splits into the parts
that live below and beyond the barrier. R weighs the starting point: e^{hz} for a barrier at h. G, R and W are sums of
terms of one kind.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, Self

from reference.reducing.tilting import Weight
from reference.reducing.transforms import Term
from reference.reducing.walk import Walk


@dataclass(frozen=True, slots=True)
class Summand(ABC):
    """One integral in a claim. Summands of one type, with equal walks and equal kinds, can share a plan."""

    walk: Walk
    #: What its lines in the budget are called, unless it is the last summand of its claim.
    label: ClassVar[str] = "rebate"

    @property
    def walks(self) -> Sequence[Walk]:
        """The walks whose exponents occur in it."""
        return (self.walk,)

    @property
    def kind(self) -> Hashable:
        """By default a summand shares a plan with its equals only."""
        return self

    @property
    def degree(self) -> int:
        """How often it has been differentiated by the spot, which changes the size of its terms."""
        return 0

    @property
    @abstractmethod
    def size(self) -> float:
        """The size of its value, roughly."""

    def on(self, walk: Walk) -> Self:
        """The same summand, holding this equal walk."""
        return replace(self, walk=walk)


@dataclass(frozen=True, slots=True)
class Problem(Summand):
    """E + I for the terms G = `european`, R = `start` and W = `payoff`. Without a start, I = 0."""

    european: tuple[Term, ...]
    start: tuple[Term, ...] = ()
    payoff: tuple[Term, ...] = ()
    #: Whether the value is a multiple of E e^{γ·max X} − 1, with the maximum over time 0 and all dates.
    is_moment_of_maximum: bool = False

    @property
    def kind(self) -> Hashable:
        return self.start and (self.start[0].poles, self.is_moment_of_maximum)

    @property
    def degree(self) -> int:
        term = (self.start or self.european)[0]
        return len(term.numerator) - 1 if self.start else max(len(term.numerator) - len(term.poles), 0)

    @property
    def size(self) -> float:
        """The largest coefficient."""
        return _largest(self.european) if self.european else _largest(self.start) * _largest(self.payoff)

    def on(self, walk: Walk) -> Problem:
        return Problem(walk, self.european, self.start, self.payoff, self.is_moment_of_maximum)

    def dual(self) -> Problem:
        """The same value with time reversed: z → −z, and the start and the payoff change places."""
        european, start, payoff = [tuple(map(Term.mirrored, own)) for own in (self.european, self.payoff, self.start)]
        return Problem(self.walk.mirrored, european, start, payoff)


def _largest(terms: tuple[Term, ...]) -> float:
    return max(abs(c) for term in terms for c in term.coefficients)


def problem_of(walk: Walk, european: tuple[Term, ...], start: tuple[Term, ...], payoff: tuple[Term, ...]) -> Problem:
    """The problem with these terms, or its European part alone if no path can cross the barrier and come back."""
    has_return = payoff and (walk.monitoring.is_continuous or walk.even_dates.count > 1)
    return Problem(walk, european, start, payoff) if has_return else Problem(walk, european)


def are_moments_of_maximum(problems: Sequence[Summand]) -> bool:
    """Whether these problems, which could share a plan, are such moments, and stay so when they are recentred."""
    first = problems[0]
    return isinstance(first, Problem) and first.is_moment_of_maximum and not first.walk.under_share_measure


def recentred(problems: Sequence[Problem]) -> tuple[Problem, ...]:
    """The same problems, in the variable z − 1 if their walk needs the share measure."""
    walk = problems[0].walk.under_share_measure
    if not walk or not any(1 in term.poles for own in problems for term in (*own.european, *own.start, *own.payoff)):
        return tuple(problems)

    def translated(terms: tuple[Term, ...]) -> tuple[Term, ...]:
        return tuple(term.translated() for term in terms)

    return tuple(
        Problem(walk, translated(own.european), translated(own.start), translated(own.payoff)) for own in problems
    )


@dataclass(frozen=True)
class Claim:
    """A case's value: the sum of its `problems`, and of c·e^x over its `constants` (c, x).

    If there are `weights`, each problem is multiplied by its own. If the case has a second formula, that is the
    `alternative`, and `formula` names each of the two.
    """

    problems: tuple[Summand, ...] = ()
    constants: tuple[tuple[Fraction, Fraction], ...] = ()
    weights: tuple[Weight, ...] = ()
    formula: str = ""
    alternative: Claim | None = None
