"""What the reductions of all market contracts share: the walk of a case, and its delta and gamma."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from reference.models import Model
from reference.reducing.problem import Problem
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk
from reference.terms.monitoring import Stationary
from reference.terms.timeline import Regime

if TYPE_CHECKING:
    from reference.case import Case


def stationary_monitoring(case: Case) -> Stationary:
    monitoring = case.timeline.monitoring
    assert isinstance(monitoring, Stationary)
    return monitoring


def market_walk(case: Case, sign: int) -> Walk:
    """The risk-neutral walk x, for the price S·e^{sign·x}, of a case whose timeline is stationary."""
    (regime,) = case.timeline.regimes
    return regime_walk(regime, stationary_monitoring(case), sign)


def regime_walk(regime: Regime, monitoring: Stationary, sign: int) -> Walk:
    return Walk(regime.model, monitoring, regime.rate, regime.rate - regime.dividend, True, sign)


def paper_model(case: Case) -> Model:
    """The model of a joint cdf or an exchange option, which is never piecewise."""
    (regime,) = case.timeline.regimes
    return regime.model


def derivative_factor(case: Case, sign: int) -> tuple[Fraction | int, ...]:
    """The spot enters only as e^{−sz·ln S}, so delta is a factor −sz/S and gamma a factor sz(sz + 1)/S²."""
    assert case.spot is not None
    if case.quantity == "price":
        return (1,)
    return (0, -sign / case.spot) if case.quantity == "delta" else (0, sign / case.spot**2, 1 / case.spot**2)


def differentiated(case: Case, problem: Problem) -> Problem:
    if case.quantity == "price":
        return problem
    return replace(weighted(problem, derivative_factor(case, problem.walk.sign)), is_moment_of_maximum=False)


def weighted(problem: Problem, polynomial: tuple[Fraction | int, ...]) -> Problem:
    """The problem with G and R multiplied by a polynomial in z."""
    factor = Term(Shift(), polynomial)
    european, start = (tuple(term * factor for term in terms) for terms in (problem.european, problem.start))
    return replace(problem, european=european, start=start)
