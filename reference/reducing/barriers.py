"""Contracts with a barrier or with none, as canonical problems."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from reference.reducing.market import differentiated, market_walk, paper_model, regime_walk, stationary_monitoring
from reference.reducing.payoffs import UP, Legs, Payout, cash, on_side, shift_to, transform_of
from reference.reducing.problem import Claim, Problem, problem_of
from reference.reducing.term_sheets import reduce_term_sheet
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk
from reference.terms.monitoring import Continuous, EvenDates, has_times
from reference.terms.timeline import Barrier, Regime

if TYPE_CHECKING:
    from reference.case import Case
    from reference.reducing.contracts import Contract

_ZERO = Fraction(0)
_UNMONITORED = dict.fromkeys(("dates", "schedule"))


def reduce_european(contract: Contract, case: Case) -> Claim:
    """Under one model, only the mean of each curve up to maturity matters."""
    assert case.spot is not None
    regime, *later = case.timeline.regimes
    if any(other.model != regime.model for other in later):
        return reduce_term_sheet(contract, case)
    if later:
        rate, dividend = case.timeline.accrued()
        regime = Regime(case.maturity, regime.model, rate / case.maturity, dividend / case.maturity)
    walk = regime_walk(regime, EvenDates(case.maturity, 1), UP)
    terms = transform_of(contract.payout(case).if_never_hit, case.spot, UP)
    return Claim((differentiated(case, Problem(walk, terms)),) if terms else ())


def reduce_barrier(contract: Contract, case: Case) -> Claim:
    """One problem for what is paid at maturity, and one of an accruing walk for the cash that is paid on the hit."""
    timeline, payout, at_expiry = case.timeline, contract.payout(case), case.rebate_at == "expiry"
    if case.already_hit:
        return _decided(contract, case, payout.if_hit + cash(_rebate_still_due(contract, case)))
    if hit := _hit_at_start(case):
        now, later = (_ZERO, hit.rebates[0]) if at_expiry else (hit.rebates[0], _ZERO)
        return _decided(contract, case, payout.if_hit + cash(later), now)
    barriers = [barrier for barrier in timeline.barriers if barrier.levels != (None,)]
    if not barriers or not has_times(timeline.monitoring):
        return _decided(contract, case, payout.if_never_hit)
    if len(barriers) > 1 or not barriers[0].is_constant or not timeline.is_stationary:
        return reduce_term_sheet(contract, case)
    walk, (level,), (rebate,) = market_walk(case, barriers[0].side), barriers[0].levels, barriers[0].rebates
    assert level is not None
    if at_expiry:
        payout = payout._replace(if_hit=payout.if_hit + cash(rebate))
    problems = [_at_maturity(case, walk, level, payout)]
    if rebate and not at_expiry:
        accruing = replace(walk, accruing=bool(walk.rate))
        problems.insert(0, _at_maturity(case, accruing, level, Payout(if_hit=cash(rebate))))
    return Claim(tuple(differentiated(case, problem) for problem in problems if problem.european or problem.start))


def reduce_joint_cdf(contract: Contract, case: Case) -> Claim:
    """P(x₁ + X_n ≤ a₁, max(x₂, x₁ + max X) ≤ a₂). The transform of 1{x ≤ a} is e^{az}/z."""
    assert case.a1 is not None and case.a2 is not None
    timeline, height, level = case.timeline, case.a2 - case.x1, min(case.a1, case.a2) - case.x1
    if case.x2 > case.a2 or (height < 0 and timeline.monitors_start):
        return Claim()
    walk = Walk(paper_model(case), Continuous(case.maturity), _ZERO, case.mu, martingale=False)
    if timeline.monitors_start and timeline.monitoring.is_continuous and walk.crosses_at_once(height):
        return Claim()
    if not timeline.is_stationary:
        return reduce_term_sheet(contract, case)
    walk = replace(walk, monitoring=stationary_monitoring(case))
    european, payoff = Term(Shift(-level), (1,), (0,)), Term(Shift(height - level), (-1,), (0,))
    return Claim((problem_of(walk, (european,), _start(Shift(-height)), (payoff,)),))


def _hit_at_start(case: Case) -> Barrier | None:
    """The barrier that is hit at time 0. A continuous path that is on it, with time 0 left out, may not cross it."""
    timeline = case.timeline
    for barrier in timeline.barriers_at_start:
        assert case.spot is not None and barrier.levels[0] is not None
        if case.spot >= barrier.levels[0] if barrier.side == UP else case.spot <= barrier.levels[0]:
            distance = barrier.side * (barrier.levels[0] - case.spot)
            if case.monitor_start or not timeline.monitoring.is_continuous:
                return barrier
            if regime_walk(timeline.regimes[0], Continuous(case.maturity), barrier.side).crosses_at_once(distance):
                return barrier
    return None


def _rebate_still_due(contract: Contract, case: Case) -> Fraction:
    """After a hit before today. A rebate that is due at expiry is one number, the same for both barriers."""
    field = contract.rebate_fields(case)[0]
    return (getattr(case, field) or _ZERO) if field and case.rebate_at == "expiry" else _ZERO


def _decided(contract: Contract, case: Case, legs: Legs, paid_now: Fraction = _ZERO) -> Claim:
    """A contract whose barriers no longer matter. Its `legs` are sure cash, or those of its option."""
    sure = [leg.cash for leg in legs if leg.low is None and leg.high is None]
    claim = Claim()
    if len(sure) < len(legs):
        european = contract.european
        assert european is not None
        foreign = dict.fromkeys(contract.taken - european.taken)
        claim = reduce_european(european, case.replace(contract=european.name, **foreign | _UNMONITORED))
    if case.quantity != "price":
        return claim
    discount = -case.timeline.accrued()[0]
    return replace(claim, constants=(*claim.constants, (paid_now, _ZERO), *((amount, discount) for amount in sure)))


def _at_maturity(case: Case, walk: Walk, barrier: Fraction, payout: Payout) -> Problem:
    """G pays as if only the last date were monitored. W is what an earlier hit changes, for a path that ends inside."""
    assert case.spot is not None
    side = walk.sign
    inside = on_side(payout.if_never_hit, -side, barrier)
    european = transform_of(inside + on_side(payout.if_hit, side, barrier), case.spot, side)
    payoff = transform_of((*on_side(payout.if_hit, -side, barrier), *(-leg for leg in inside)), barrier, side)
    return problem_of(walk, european, _start(shift_to(barrier, case.spot, side)), payoff)


def _start(shift: Shift) -> tuple[Term]:
    return (Term(shift, (1,), below=True),)
