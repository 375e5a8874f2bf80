"""What a contract pays, as cash and shares over ranges of the final price; and the transforms of such payoffs."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from reference.reducing.transforms import Shift, Term

if TYPE_CHECKING:
    from reference.case import Case

#: The side of the spot on which a barrier or an extremum lies. It is also the sign s in the price S·e^{sx}.
UP, DOWN = 1, -1
_ZERO, _ONE, _MINUS_ONE = Fraction(0), Fraction(1), Fraction(-1)
_NO_SHIFT = Shift()


class Leg(NamedTuple):
    """`cash` + `shares`·S_T, paid at maturity if `low` < S_T < `high`. None is no limit."""

    cash: Fraction
    shares: Fraction = _ZERO
    low: Fraction | None = None
    high: Fraction | None = None

    def __neg__(self) -> Leg:
        return Leg(-self.cash, -self.shares, self.low, self.high)


Legs: TypeAlias = tuple[Leg, ...]


class Payout(NamedTuple):
    """The legs that are paid if no barrier is ever hit, and those paid if one is. Rebates belong to the barriers."""

    if_never_hit: Legs = ()
    if_hit: Legs = ()


def call(case: Case) -> Legs:
    return (Leg(*_in_the_money(case, UP), low=case.strike),)


def put(case: Case) -> Legs:
    return (Leg(*_in_the_money(case, DOWN), high=case.strike),)


def _in_the_money(case: Case, sign: int) -> tuple[Fraction, Fraction]:
    """The cash and the shares."""
    assert case.strike is not None
    if case.pays == "vanilla":
        return (-case.strike, _ONE) if sign == UP else (case.strike, _MINUS_ONE)
    return (case.cash, _ZERO) if case.pays == "cash" else (_ZERO, _ONE)


def cash(amount: Fraction) -> Legs:
    return (Leg(amount),) if amount else ()


def on_side(legs: Iterable[Leg], side: int, level: Fraction) -> Legs:
    """The legs where the final price is on that side of `level`."""
    clipped = []
    for amount, shares, low, high in legs:
        if side == UP:
            low = level if low is None or low < level else low
        else:
            high = level if high is None or level < high else high
        if low is None or high is None or low < high:
            clipped.append(Leg(amount, shares, low, high))
    return tuple(clipped)


def transform_of(legs: Iterable[Leg], origin: Fraction, sign: int) -> tuple[Term, ...]:
    """The transform of the legs' sum as a function of x, where the price is origin·e^{sign·x}.

    (c + m·price)·1{x ≤ a} has the transform e^{az}·(c/z + m·L/(z + sign)), with L the price at a. On a line below
    the poles, the same expression is the transform of −(c + m·price)·1{x > a}.
    """
    edges: list[tuple[Fraction, bool, Fraction, Fraction]] = []

    def add(level: Fraction, below: bool, amount: Fraction, shares: Fraction) -> None:
        for k, (other, other_below, other_amount, other_shares) in enumerate(edges):
            if other_below == below and other == level:
                edges[k] = level, below, amount + other_amount, shares + other_shares
                return
        edges.append((level, below, amount, shares))

    for amount, shares, low, high in legs:
        first, last = (low, high) if sign == UP else (high, low)
        if first is None and last is None:
            add(origin, False, amount, shares)
            first = origin
        if last is not None:
            add(last, False, amount, shares)
        if first is not None:
            add(first, last is None, -amount, -shares)
    terms = []
    for level, below, amount, shares in edges:
        if shares:
            constant, jump = amount if sign == UP else -amount, amount + shares * level
            terms.append(
                Term(shift_to(level, origin, sign), (constant, jump) if jump else (constant,), (0, -sign), below)
            )
        elif amount:
            terms.append(Term(shift_to(level, origin, sign), (amount,), (0,), below))
    return tuple(terms)


def shift_to(level: Fraction, origin: Fraction, sign: int) -> Shift:
    """−x, where origin·e^{sign·x} = level."""
    if level is origin:
        return _NO_SHIFT
    return Shift(0, origin / level if sign == UP else level / origin)
