"""What the reductions of all market contracts share: the walk of a case, and its delta and gamma."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from reference.reducing.monitoring import Continuous, EvenDates, Stationary
from reference.reducing.problem import Problem
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk

if TYPE_CHECKING:
    from reference.case import Case


def stationary_monitoring(case: Case) -> Stationary:
    return Continuous(case.maturity) if case.dates is None else EvenDates(case.maturity, case.dates)


def market_walk(case: Case, sign: int) -> Walk:
    """The risk-neutral walk x, for the price S·e^{sign·x}."""
    return Walk(case.model, stationary_monitoring(case), case.rate, case.rate - case.dividend, True, sign)


def differentiated(case: Case, problem: Problem) -> Problem:
    """The spot enters only as e^{−sz·ln S}, so delta is a factor −sz/S and gamma a factor sz(sz + 1)/S²."""
    if case.quantity == "price":
        return problem
    assert case.spot is not None
    sign, spot = problem.walk.sign, case.spot
    factor = (0, -sign / spot) if case.quantity == "delta" else (0, sign / spot**2, 1 / spot**2)
    return replace(weighted(problem, factor), is_moment_of_maximum=False)


def weighted(problem: Problem, polynomial: tuple[Fraction | int, ...]) -> Problem:
    """The problem with G and R multiplied by a polynomial in z."""
    factor = Term(Shift(), polynomial)
    european, start = (tuple(term * factor for term in terms) for terms in (problem.european, problem.start))
    return replace(problem, european=european, start=start)
