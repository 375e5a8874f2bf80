"""What a contract pays, as cash and shares over ranges of the final price; and the transforms of such payoffs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from reference.reducing.transforms import Shift, Term

if TYPE_CHECKING:
    from reference.case import Case

#: The side of the spot on which a barrier or an extremum lies. It is also the sign s in the price S·e^{sx}.
UP, DOWN = 1, -1
_ZERO, _ONE = Fraction(0), Fraction(1)


class Leg(NamedTuple):
    """`cash` + `shares`·S_T, paid at maturity if `low` < S_T < `high`. None is no limit."""

    cash: Fraction
    shares: Fraction = _ZERO
    low: Fraction | None = None
    high: Fraction | None = None

    def __neg__(self) -> Leg:
        return self._replace(cash=-self.cash, shares=-self.shares)


Legs: TypeAlias = tuple[Leg, ...]


class Payout(NamedTuple):
    """The legs that are paid if no barrier is ever hit, and those paid if one is. Rebates belong to the barriers."""

    if_never_hit: Legs = ()
    if_hit: Legs = ()


def call(case: Case) -> Legs:
    return (_in_the_money(case, UP)._replace(low=case.strike),)


def put(case: Case) -> Legs:
    return (_in_the_money(case, DOWN)._replace(high=case.strike),)


def _in_the_money(case: Case, sign: int) -> Leg:
    assert case.strike is not None
    if case.pays == "vanilla":
        return Leg(-case.strike, _ONE) if sign == UP else Leg(case.strike, -_ONE)
    return Leg(case.cash) if case.pays == "cash" else Leg(_ZERO, _ONE)


def cash(amount: Fraction) -> Legs:
    return (Leg(amount),) if amount else ()


def on_side(legs: Iterable[Leg], side: int, level: Fraction) -> Legs:
    """The legs where the final price is on that side of `level`."""
    if side == UP:
        clipped = [leg._replace(low=max(leg.low or level, level)) for leg in legs]
    else:
        clipped = [leg._replace(high=min(leg.high or level, level)) for leg in legs]
    return tuple(leg for leg in clipped if leg.low is None or leg.high is None or leg.low < leg.high)


def transform_of(legs: Iterable[Leg], origin: Fraction, sign: int) -> tuple[Term, ...]:
    """The transform of the legs' sum as a function of x, where the price is origin·e^{sign·x}.

    (c + m·price)·1{x ≤ a} has the transform e^{az}·(c/z + m·L/(z + sign)), with L the price at a. On a line below
    the poles, the same expression is the transform of −(c + m·price)·1{x > a}.
    """
    edges: dict[tuple[Fraction, bool], list[Fraction]] = defaultdict(lambda: [_ZERO, _ZERO])
    for leg in legs:
        first, last = (leg.low, leg.high) if sign == UP else (leg.high, leg.low)
        if first is None and last is None:
            ends = [(origin, False, 1), (origin, True, -1)]
        else:
            ends = [(level, last is None, own) for level, own in ((last, 1), (first, -1)) if level is not None]
        for level, below, own in ends:
            edge = edges[level, below]
            edge[0] += leg.cash * own
            edge[1] += leg.shares * own
    terms = []
    for (level, below), (amount, shares) in edges.items():
        shift, jump = shift_to(level, origin, sign), amount + shares * level
        if shares:
            terms.append(Term(shift, (amount * sign, jump) if jump else (amount * sign,), (0, -sign), below))
        elif amount:
            terms.append(Term(shift, (amount,), (0,), below))
    return tuple(terms)


def shift_to(level: Fraction, origin: Fraction, sign: int) -> Shift:
    """−x, where origin·e^{sign·x} = level."""
    return Shift(0, origin / level if sign == UP else level / origin)
