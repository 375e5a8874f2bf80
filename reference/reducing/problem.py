"""The canonical problem, to which every contract reduces.

The walk starts at 0 and the barrier lies above. In the variable z = −iξ, with Φ = exp(−Δψ), the value is E + I:

    E = (1/2π) ∫ Φⁿ·G dξ                                  the European part
    I = Σ_{k=1..n−1} (1/2π) ∫_{L⁻} R·Φ^{n−k}·M_k dη       the paths that cross the barrier and come back

W is the transform of a payoff, measured from the barrier; W₀ = W, and ΦW_{k−1} = W_k + M_k splits into the parts
that live below and beyond the barrier. R weighs the starting point: e^{hz} for a barrier at h. G, R and W are sums of
terms of one kind.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from reference.reducing.transforms import Term
from reference.reducing.walk import Walk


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


def problem_of(walk: Walk, european: tuple[Term, ...], start: tuple[Term, ...], payoff: tuple[Term, ...]) -> Problem:
    """The problem with these terms, or its European part alone if no path can cross the barrier and come back."""
    has_return = payoff and walk.monitoring.interval < walk.maturity
    return Problem(walk, european, start, payoff) if has_return else Problem(walk, european)


@dataclass(frozen=True)
class Claim:
    """A case's value: the sum of its problems, and of c·e^x over its `constants` (c, x)."""

    problems: tuple[Problem, ...] = ()
    constants: tuple[tuple[Fraction, Fraction], ...] = ()
