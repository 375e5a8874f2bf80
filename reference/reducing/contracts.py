"""The table of contracts. Whatever the product knows of a contract, it reads from its record here."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from reference.reducing.barriers import reduce_barrier, reduce_european, reduce_joint_cdf
from reference.reducing.exchange import reduce_exchange
from reference.reducing.lookbacks import reduce_lookback
from reference.reducing.payoffs import DOWN, UP, Legs, Payout, call, cash, put
from reference.reducing.problem import Claim

if TYPE_CHECKING:
    from reference.case import Case


@dataclass(frozen=True)
class Contract:
    """A contract's `name`, the fields that it takes besides the model and the maturity, and how it is valued.

    `sides` are those of its barriers, or of the extremum that it watches. `payout` says what it pays, if that is a
    function of the final price and of whether a barrier was hit. `reduction` turns a case into integrals.
    """

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    sides: tuple[int, ...]
    reduction: Callable[[Contract, Case], Claim]
    payout: Callable[[Case], Payout] = lambda case: Payout()

    @property
    def fields(self) -> tuple[str, ...]:
        return (*self.required, *self.optional)

    @property
    def is_market(self) -> bool:
        """Whether it is priced from a spot, with the risk-neutral drift. The paper's contracts are not."""
        return "spot" in self.required

    @property
    def has_barrier(self) -> bool:
        return self.reduction is reduce_barrier

    @property
    def is_lookback(self) -> bool:
        return self.reduction is reduce_lookback


def reduce_case(case: Case) -> Claim:
    """The claim whose value is the case's price, delta or gamma."""
    contract = CONTRACTS[case.contract]
    return contract.reduction(contract, case)


_MARKET = ("rate", "dividend", "quantity", "monitor_start")
_OPTIONS = {"call": call, "put": put}
_SIDES = {"up": UP, "down": DOWN}


def barrier_contract(name: str, side: int, payout: Callable[[Case], Payout], *fields: str) -> Contract:
    """A contract with one barrier, whose payout reads the further `fields`. Of those, a rebate is optional."""
    required = ("dates", "spot", *(field for field in fields if field != "rebate"), "barrier")
    optional = (*_MARKET, *(field for field in fields if field == "rebate"))
    return Contract(name, required, optional, (side,), reduce_barrier, payout)


def _knock_out(option: Callable[[Case], Legs], case: Case) -> Payout:
    return Payout(if_never_hit=option(case), at_hit=case.rebate)


def _knock_in(option: Callable[[Case], Legs], case: Case) -> Payout:
    return Payout(if_never_hit=cash(case.rebate), if_hit=option(case))


def _european(option: Callable[[Case], Legs], case: Case) -> Payout:
    return Payout(if_never_hit=option(case))


def _no_touch(case: Case) -> Payout:
    return Payout(if_never_hit=cash(Fraction(1)))


def _one_touch(case: Case) -> Payout:
    return Payout(at_hit=Fraction(1))


def _lookback(name: str, side: int, *required: str) -> Contract:
    running = "running_max" if side == UP else "running_min"
    return Contract(name, ("dates", "spot", *required), (*_MARKET, running), (side,), reduce_lookback)


def _contracts() -> Iterator[Contract]:
    for word, side in _SIDES.items():
        for knock, payout in (("out", _knock_out), ("in", _knock_in)):
            for right, option in _OPTIONS.items():
                yield barrier_contract(f"{word}-and-{knock}-{right}", side, partial(payout, option), "strike", "rebate")
    for word, side in _SIDES.items():
        yield barrier_contract(f"{word}-no-touch", side, _no_touch)
        yield barrier_contract(f"{word}-one-touch", side, _one_touch)
    yield _lookback("floating-lookback-call", DOWN)
    yield _lookback("floating-lookback-put", UP)
    yield _lookback("fixed-lookback-call", UP, "strike")
    yield _lookback("fixed-lookback-put", DOWN, "strike")
    for right, option in _OPTIONS.items():
        optional = (*_MARKET, "dates")
        yield Contract(
            f"european-{right}", ("spot", "strike"), optional, (), reduce_european, partial(_european, option)
        )
    yield Contract("joint-cdf", ("dates", "a1", "a2"), ("x1", "x2", "mu", "monitor_start"), (UP,), reduce_joint_cdf)
    yield Contract("exchange", ("dates", "power"), ("x1", "x2", "mu"), (UP,), reduce_exchange)


CONTRACTS: dict[str, Contract] = {contract.name: contract for contract in _contracts()}
