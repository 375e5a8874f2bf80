"""Which slip, if any, explains a failing price."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from reference.result import Result
from verify.check.batches import StageProgress, value_each
from verify.check.quotes import Quote
from verify.check.slips import slips_of

#: The share of the discrepancy that a slip may leave unexplained: if the price would then pass, and if it would not.
_LEFT_IF_PASSING, _LEFT_OTHERWISE = Fraction(1, 100), Fraction(1, 10_000)
#: Failures whose slips are valued together, which bounds the memory.
_CHUNK = 100
#: A slip whose value is predicted to take more seconds than this is not tried.
_PATIENCE = 0.5


def hints_for(failures: Sequence[tuple[Quote, Result]], progress: StageProgress | None) -> list[str | None]:
    """For each failing quote and its reference, the hint of every slip that explains its price, the closest first."""
    hints: list[str | None] = []
    for start in range(0, len(failures), _CHUNK):
        if progress:
            progress("hints", start, len(failures))
        hints += _hints(failures[start : start + _CHUNK])
    return hints


def is_rounded(quote: Quote, reference: Result) -> bool:
    """Whether the price is the true value, rounded to the decimals that it is written with."""
    price = quote.price
    return price.exact is not None and _gap(price.exact, reference) <= price.rounding


def _hints(failures: Sequence[tuple[Quote, Result]]) -> Iterator[str | None]:
    # Zero is what a pricer returns for many reasons, so it is evidence of none.
    slips = [slips_of(q.case) if q.price.exact and not is_rounded(q, reference) else [] for q, reference in failures]
    jobs = [(slip.case, None) for own in slips for slip in own]
    answers = iter(value_each(jobs, "double", "hints", None, _PATIENCE))
    for (quote, reference), own in zip(failures, slips, strict=True):
        price, matches = quote.price.exact or Fraction(0), []
        discrepancy = abs(price - Fraction(reference.value)) - Fraction(reference.error)
        for slip, answer in zip(own, answers, strict=False):
            if isinstance(answer, Result):
                left = _gap(price - Fraction(slip.offset), answer)
                would_pass = left <= quote.tolerance.at(price) + quote.price.rounding
                if left <= discrepancy * (_LEFT_IF_PASSING if would_pass else _LEFT_OTHERWISE):
                    matches.append((left, slip.hint))
        matches.sort()
        yield "; or ".join(dict.fromkeys(hint for left, hint in matches if left <= 100 * matches[0][0])) or None


def _gap(price: Fraction, result: Result) -> Fraction:
    """The most by which `price` can differ from the true value."""
    return abs(price - Fraction(result.value)) + Fraction(result.error)
