"""A plan: everything that a sum needs, as plain data."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Generic, NamedTuple

from reference.arithmetic.logarithms import log_sum
from reference.planning.guard import Guard
from reference.planning.method import Method, P
from reference.quadrature.contours import Contours, SinhGrid
from reference.quadrature.inversion import Circle, Hyperbola
from reference.reducing.spans import Span
from reference.reducing.walk import Walk
from reference.result import BudgetLine


class Counts(NamedTuple):
    """The number of nodes of each integral over L^±; 0 for one that is not needed."""

    european: int
    outer: int
    inner: int
    factor: int


class Precision(NamedTuple):
    """With `bits` bits a sum errs by at most e^log_rounding, if no term errs by more than e^log_term_error ulps.

    In doubles these are not predicted: the fast path adds up its own rounding.
    """

    bits: int
    log_rounding: float
    log_term_error: float


@dataclass(frozen=True)
class Plan(Generic[P]):
    """How `method` sums `problems`, which share a walk, and the error that doing so makes in each of them.

    `spans` holds each problem's European part. `seconds` is the predicted time.
    """

    method: Method[P]
    problems: tuple[P, ...]
    spans: tuple[tuple[Span, ...], ...]
    contours: Contours
    step: float
    counts: Counts
    inversion: Circle | Hyperbola | None
    budget: tuple[BudgetLine, ...]
    bits: int
    log_rounding: float
    log_term_error: float
    seconds: float
    guard: Guard
    #: In a proof, the march may go on from the midpoints of balls that are no wider than this. The theorem counts it.
    dropped_radius: Fraction = field(default=Fraction(0), kw_only=True)

    @property
    def walk(self) -> Walk:
        return self.problems[0].walk

    @cached_property
    def log_error(self) -> float:
        """ln of the sum of the budget's bounds."""
        return log_error_of(self.budget)

    def grid(self, side: int, count: int) -> SinhGrid:
        return self.contours.grid(side, self.step, count)


def log_error_of(budget: tuple[BudgetLine, ...]) -> float:
    return log_sum(*(bound for line in budget for bound in (line.log_discretization, line.log_truncation)))
