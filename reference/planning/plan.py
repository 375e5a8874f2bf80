"""A plan: everything that a sum needs, as plain data."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from reference.quadrature.contours import Contours, SinhGrid
from reference.quadrature.inversion import Circle, Hyperbola
from reference.reducing.problem import Problem
from reference.reducing.spans import Span
from reference.reducing.walk import Walk
from reference.result import BudgetLine


class Counts(NamedTuple):
    """The number of nodes of each integral over L^±; 0 for one that is not needed."""

    european: int
    outer: int
    inner: int
    factor: int


@dataclass(frozen=True)
class Plan:
    """How to sum `problems`, which share a walk, and the error that doing so makes in each of them.

    `method` is "sinh", "trapezoid", "march", "spitzer", or "fourier" if there is only a European part. `spans` holds
    each problem's European part. `log_rounding` is the rounding error predicted at `bits` bits, and `seconds` the
    predicted time.
    """

    method: str
    problems: tuple[Problem, ...]
    spans: tuple[tuple[Span, ...], ...]
    contours: Contours
    step: float
    counts: Counts
    inversion: Circle | Hyperbola | None
    budget: tuple[BudgetLine, ...]
    bits: int
    log_rounding: float
    seconds: float

    @property
    def walk(self) -> Walk:
        return self.problems[0].walk

    @cached_property
    def log_error(self) -> float:
        """ln of the sum of the budget's bounds."""
        return log_sum(*(bound for line in self.budget for bound in (line.log_discretization, line.log_truncation)))

    def grid(self, side: int, count: int) -> SinhGrid:
        return self.contours.grid(side, self.step, count)


def log_sum(*logarithms: float) -> float:
    """ln Σ exp(logarithms)."""
    top = max(logarithms, default=-math.inf)
    return top + math.log(sum(math.exp(x - top) for x in logarithms)) if math.isfinite(top) else top
