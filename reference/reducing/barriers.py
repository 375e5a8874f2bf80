"""Contracts with a barrier or with none, as canonical problems."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from reference.reducing.market import differentiated, market_walk, stationary_monitoring
from reference.reducing.monitoring import EvenDates
from reference.reducing.payoffs import UP, Legs, Payout, cash, on_side, shift_to, transform_of
from reference.reducing.problem import Claim, Problem, problem_of
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk

if TYPE_CHECKING:
    from reference.case import Case
    from reference.reducing.contracts import Contract

_ZERO = Fraction(0)


def reduce_european(contract: Contract, case: Case) -> Claim:
    return _european(case, contract.payout(case).if_never_hit)


def reduce_barrier(contract: Contract, case: Case) -> Claim:
    """One problem for what is paid at maturity, and one of an accruing walk for the cash that is paid on the hit."""
    assert case.spot is not None and case.barrier is not None
    (side,), payout = contract.sides, contract.payout(case)
    walk, distance = market_walk(case, side), side * (case.barrier - case.spot)
    if (distance <= 0 and case.monitor_start) or walk.crosses_at_once(distance):
        paid_now = ((payout.at_hit, _ZERO),) if case.quantity == "price" else ()
        return replace(_european(case, payout.if_hit), constants=paid_now)
    problems = [_at_maturity(case, walk, payout)]
    if payout.at_hit:
        accruing = replace(walk, accruing=bool(case.rate))
        problems.insert(0, _at_maturity(case, accruing, Payout(if_hit=cash(payout.at_hit))))
    return Claim(tuple(differentiated(case, problem) for problem in problems if problem.european or problem.start))


def reduce_joint_cdf(contract: Contract, case: Case) -> Claim:
    """P(x₁ + X_n ≤ a₁, max(x₂, x₁ + max X) ≤ a₂). The transform of 1{x ≤ a} is e^{az}/z."""
    assert case.a1 is not None and case.a2 is not None
    height, level = case.a2 - case.x1, min(case.a1, case.a2) - case.x1
    walk = Walk(case.model, stationary_monitoring(case), _ZERO, case.mu, martingale=False)
    if case.x2 > case.a2 or (height < 0 and case.monitor_start) or walk.crosses_at_once(height):
        return Claim()
    european, payoff = Term(Shift(-level), (1,), (0,)), Term(Shift(height - level), (-1,), (0,))
    return Claim((problem_of(walk, (european,), _start(Shift(-height)), (payoff,)),))


def _european(case: Case, legs: Legs) -> Claim:
    assert case.spot is not None
    walk = replace(market_walk(case, UP), monitoring=EvenDates(case.maturity, 1))
    terms = transform_of(legs, case.spot, UP)
    return Claim((differentiated(case, Problem(walk, terms)),) if terms else ())


def _at_maturity(case: Case, walk: Walk, payout: Payout) -> Problem:
    """G pays as if only the last date were monitored. W is what an earlier hit changes, for a path that ends inside."""
    assert case.spot is not None and case.barrier is not None
    side, barrier = walk.sign, case.barrier
    inside = on_side(payout.if_never_hit, -side, barrier)
    european = transform_of(inside + on_side(payout.if_hit, side, barrier), case.spot, side)
    payoff = transform_of((*on_side(payout.if_hit, -side, barrier), *(-leg for leg in inside)), barrier, side)
    return problem_of(walk, european, _start(shift_to(barrier, case.spot, side)), payoff)


def _start(shift: Shift) -> tuple[Term]:
    return (Term(shift, (1,), below=True),)
