"""The bounds that a contract's value obeys under every model. They owe nothing to a plan or a sum."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction

from reference.case import Case
from reference.errors import AccuracyError
from reference.reducing.contracts import CONTRACTS, Contract
from reference.reducing.payoffs import UP

#: The bounds are computed in doubles, from exponents of up to 200. They are widened by this share of their parts.
_OWN_ROUNDING = 1e-12
_ANY = -math.inf, math.inf


def hold_within_limits(case: Case, value: Decimal, error: Decimal) -> None:
    """Raise AccuracyError if no number within `error` of `value` could be the case's value."""
    (low, high), centre, radius = limits_of(case), float(value), float(error) * (1 + _OWN_ROUNDING)
    if centre + radius < low or centre - radius > high:
        raise AccuracyError(
            f"the sums give {value:.6g} ± {error:.1e}, but this {case.quantity} must lie between {low:.6g} and "
            f"{high:.6g}, so the error budget does not hold. Try --prove or another --method, and report this case"
        )


def limits_of(case: Case) -> tuple[float, float]:
    """The least and the greatest value that the case can have."""
    contract = CONTRACTS[case.contract]
    if case.spot is None:
        return 0.0, 1.0 if case.power is None else math.inf
    if case.is_sensitivity:
        return _ANY
    if case.quantity != "price":
        return _limits_of_derivative(contract, case)
    discount, shares, most_discount = _discounts(case)
    forward = _float(case.spot) * shares
    if contract.is_lookback:
        return _least_lookback(contract, case, discount), math.inf
    payout = contract.payout(case)
    high = 0.0
    for leg in payout.if_never_hit + payout.if_hit:
        high += max(_float(leg.cash), 0.0) * discount + max(_float(leg.shares), 0.0) * forward
    for barrier in case.timeline.barriers:
        high += _float(max(barrier.rebates)) * most_discount
    low = 0.0
    if not contract.sides and case.pays == "vanilla":
        (leg,) = payout.if_never_hit
        cash, asset = float(leg.cash) * discount, float(leg.shares) * forward
        low = max(cash + asset - _OWN_ROUNDING * (abs(cash) + abs(asset)), 0.0)
    return low, high * (1 + _OWN_ROUNDING)


def _limits_of_derivative(contract: Contract, case: Case) -> tuple[float, float]:
    """Lookbacks and plain options are convex in the spot, and such an option's delta is at most one share's."""
    is_plain = not contract.sides and case.pays == "vanilla"
    if case.quantity == "gamma":
        return (0.0, math.inf) if is_plain or contract.is_lookback else _ANY
    if not is_plain:
        return _ANY
    (leg,) = contract.payout(case).if_never_hit
    delta = float(leg.shares) * _discounts(case)[1] * (1 + _OWN_ROUNDING)
    return min(delta, 0.0), max(delta, 0.0)


def _discounts(case: Case) -> tuple[float, float, float]:
    """Today's value of cash at maturity; of a share then, per unit of spot; and of cash at its dearest time."""
    rate = dividend = least = start = 0.0
    for regime in case.timeline.regimes:
        end = _float(regime.end)
        rate, dividend = rate + _float(regime.rate) * (end - start), dividend + _float(regime.dividend) * (end - start)
        least, start = min(least, rate), end
    return math.exp(-rate), math.exp(-dividend), math.exp(-least)


def _float(number: Fraction) -> float:
    """Quicker than float(), which matters in a batch."""
    return number.numerator / number.denominator


def _least_lookback(contract: Contract, case: Case, discount: float) -> float:
    """A fixed lookback is worth at least what its running extremum has locked in."""
    (side,) = contract.sides
    running = case.running_max if side == UP else case.running_min
    if case.strike is None or running is None:
        return 0.0
    return max(float(side * (running - case.strike)) * discount * (1 - _OWN_ROUNDING), 0.0)
