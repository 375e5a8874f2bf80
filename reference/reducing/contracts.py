"""The table of contracts. Whatever the product knows of a contract, it reads from its record here."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING

from reference.errors import InputError, within_doubles
from reference.reducing.barriers import reduce_barrier, reduce_european, reduce_joint_cdf
from reference.reducing.exchange import reduce_exchange
from reference.reducing.lookbacks import reduce_lookback
from reference.reducing.payoffs import DOWN, UP, Payout, call, cash, put
from reference.reducing.problem import Claim

if TYPE_CHECKING:
    from reference.case import Case

_LEVEL_FIELDS = {1: ("barrier",), 2: ("lower", "upper")}
_SIDED_REBATES = ("rebate_lower", "rebate_upper")
_NO_REBATES = tuple((field, 0) for field in _SIDED_REBATES)


@dataclass(frozen=True)
class Contract:
    """A contract's `name`, the fields that it takes besides the model and the maturity, and how it is valued.

    `sides` are those of its barriers, or of the extremum that it watches. `payout` says what it pays at maturity, if
    that is a function of the final price and of whether a barrier was hit. `reduction` turns a case into integrals.
    Of the `required` fields, a schedule may stand in for `dates`, if it is among the `optional` ones.
    """

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    sides: tuple[int, ...]
    reduction: Callable[[Contract, Case], Claim]
    payout: Callable[[Case], Payout] = lambda case: Payout()
    #: The field that holds the cash due when a barrier is hit.
    due_on_hit: str | None = None
    #: For a barrier option, the option without its barriers.
    european: Contract | None = None
    #: Fields that it does not take, each with a value that only says what holds anyway, and so is let pass.
    implied: tuple[tuple[str, object], ...] = _NO_REBATES

    @property
    def fields(self) -> tuple[str, ...]:
        return (*self.required, *self.optional)

    @cached_property
    def taken(self) -> frozenset[str]:
        """All the fields that its cases may have."""
        return frozenset(("contract", "model", "maturity", *self.fields))

    @property
    def level_fields(self) -> tuple[str, ...]:
        """The fields that hold its barriers, in the order of `sides`."""
        return _LEVEL_FIELDS[len(self.sides)] if self.has_barrier else ()

    def rebate_fields(self, case: Case) -> tuple[str | None, ...]:
        """For each barrier, the field that holds the cash due if it is the first to be hit."""
        if case.rebate_lower is not None or case.rebate_upper is not None:
            return _SIDED_REBATES
        return (self.due_on_hit,) * len(self.sides)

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
    if case.is_sensitivity:
        raise InputError(
            "quantity", f"is {case.quantity}, a difference of prices with no integral of its own; ask about the price"
        )
    contract = CONTRACTS[case.contract]
    with within_doubles():
        return contract.reduction(contract, case)


_CALENDAR = ("valuation_date", "expiry_date", "calendar", "day_count")
_MARKET = ("rate", "dividend", "quantity", "monitor_start", *_CALENDAR)
_MONITORING = ("schedule", "window_start", "window_end")
_DIGITAL = ("pays", "cash")
_PAID_AT_EXPIRY, _PAYS_CASH = ("rebate_at", "expiry"), ("pays", "cash")
_OPTIONS = {"call": call, "put": put}
_SIDES = {"up": (UP,), "down": (DOWN,)}
_BOTH_SIDES = (DOWN, UP)


def barrier_contract(name: str, sides: tuple[int, ...], payout: Callable[[Case], Payout], *optional: str) -> Contract:
    """A contract with one barrier or two, which takes these `optional` fields besides those that all such do."""
    required = ("dates", "spot", *_LEVEL_FIELDS[len(sides)])
    return Contract(name, required, (*_MARKET, *optional, *_MONITORING, "already_hit"), sides, reduce_barrier, payout)


def _european(right: str) -> Contract:
    optional = (*_MARKET, "dates", "schedule", *_DIGITAL)
    return Contract(f"european-{right}", ("spot", "strike"), optional, (), reduce_european, partial(_option, right))


def _option(right: str, case: Case) -> Payout:
    return Payout(if_never_hit=_OPTIONS[right](case))


def _option_once_hit(right: str, case: Case) -> Payout:
    assert isinstance(case.rebate, Fraction)
    return Payout(if_never_hit=cash(case.rebate), if_hit=_OPTIONS[right](case))


def _barrier_options(prefix: str, sides: tuple[int, ...]) -> Iterator[Contract]:
    required = ("dates", "spot", "strike", *_LEVEL_FIELDS[len(sides)])
    rebates = ("rebate", *(_SIDED_REBATES if sides == _BOTH_SIDES else ()), "rebate_at")
    for right in _OPTIONS:
        out = barrier_contract(f"{prefix}-out-{right}", sides, partial(_option, right), *rebates, *_DIGITAL)
        yield replace(out, required=required, european=_european(right), due_on_hit="rebate")
    for right in _OPTIONS:
        in_ = barrier_contract(f"{prefix}-in-{right}", sides, partial(_option_once_hit, right), "rebate", *_DIGITAL)
        yield replace(in_, required=required, european=_european(right), implied=(*_NO_REBATES, _PAID_AT_EXPIRY))


def _touches(prefix: str, sides: tuple[int, ...]) -> Iterator[Contract]:
    no_touch = barrier_contract(f"{prefix}-no-touch", sides, lambda case: Payout(cash(case.cash)), "cash")
    yield replace(no_touch, implied=(*_NO_REBATES, _PAYS_CASH, _PAID_AT_EXPIRY))
    one_touch = barrier_contract(f"{prefix}-one-touch", sides, lambda case: Payout(), "cash", "rebate_at")
    yield replace(one_touch, due_on_hit="cash", implied=(*_NO_REBATES, _PAYS_CASH))


def _lookback(name: str, side: int, *required: str) -> Contract:
    running = "running_max" if side == UP else "running_min"
    return Contract(name, ("dates", "spot", *required), (*_MARKET, running, *_MONITORING), (side,), reduce_lookback)


def _contracts() -> Iterator[Contract]:
    for word, sides in _SIDES.items():
        yield from _barrier_options(f"{word}-and", sides)
    for word, sides in _SIDES.items():
        yield from _touches(word, sides)
    yield from _barrier_options("double-knock", _BOTH_SIDES)
    yield from _touches("double", _BOTH_SIDES)
    yield _lookback("floating-lookback-call", DOWN)
    yield _lookback("floating-lookback-put", UP)
    yield _lookback("fixed-lookback-call", UP, "strike")
    yield _lookback("fixed-lookback-put", DOWN, "strike")
    yield from map(_european, _OPTIONS)
    optional = ("x1", "x2", "mu", "monitor_start", *_MONITORING)
    yield Contract("joint-cdf", ("dates", "a1", "a2"), optional, (UP,), reduce_joint_cdf)
    yield Contract("exchange", ("dates", "power"), ("x1", "x2", "mu"), (UP,), reduce_exchange)


CONTRACTS: dict[str, Contract] = {contract.name: contract for contract in _contracts()}
