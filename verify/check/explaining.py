"""When another number counts as the explanation of one that fails."""

from __future__ import annotations

from fractions import Fraction
from typing import TypeAlias

from reference.result import Result
from verify.check.quotes import Quote

Failure: TypeAlias = tuple[Quote, Result]

#: The share of the discrepancy that a slip may leave unexplained: if the price would then pass, and if it would not.
_LEFT_IF_PASSING, _LEFT_OTHERWISE = Fraction(1, 100), Fraction(1, 10_000)
#: The same for a Monte Carlo price that would then pass, and for a slip that was fitted to the price.
_LEFT_IF_NOISY, _LEFT_IF_FITTED = Fraction(1, 10), Fraction(1, 10**7)
#: A slip whose value is predicted to take more seconds than this is not tried.
PATIENCE = 0.5


def explains(quote: Quote, reference: Result, left: Fraction, fitted: bool = False) -> bool:
    """Whether a slip that leaves so much of the discrepancy accounts for it."""
    price = quote.price.exact or Fraction(0)
    discrepancy = abs(price - Fraction(reference.value)) - Fraction(reference.error)
    would_pass = left <= quote.tolerance.at(price) + quote.price.rounding
    if_passing = _LEFT_IF_NOISY if quote.stderr else _LEFT_IF_PASSING
    return left <= discrepancy * (_LEFT_IF_FITTED if fitted else if_passing if would_pass else _LEFT_OTHERWISE)


def gap(price: Fraction, result: Result) -> Fraction:
    """The most by which `price` can differ from the true value."""
    return abs(price - Fraction(result.value)) + Fraction(result.error)
