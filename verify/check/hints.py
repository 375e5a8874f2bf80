"""Which slip, if any, explains a failing price."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache

from reference.case import Case
from reference.errors import InputError
from reference.reducing.contracts import CONTRACTS
from reference.result import Result
from verify.check.batches import StageProgress, value_each
from verify.check.conventions import unread_columns
from verify.check.explaining import PATIENCE, Failure, explains, gap
from verify.check.factors import column_hint, common_factor_hints, round_factor_hint
from verify.check.greek_hints import greek_hints, near_unit_hint
from verify.check.quotes import Quote
from verify.check.slips import Slip, slips_from, slips_of, starts_beyond_barrier

#: Failures whose slips are valued together, which bounds the memory.
_CHUNK = 100
_USUAL_COUNTS, _MOST_DATES = (4, 12, 26, 50, 52, 100, 250, 252, 360, 365), 5000


def hints_for(failures: Sequence[Failure], progress: StageProgress | None) -> list[str | None]:
    """For each failing quote and its reference, the hint of every slip that explains its price, the closest first."""
    # Zero is what a pricer returns for many reasons, so it is evidence of none.
    open_ = [
        i for i, (quote, reference) in enumerate(failures) if quote.price.exact and not is_rounded(quote, reference)
    ]
    hints: dict[int, str | None] = {}
    for start in range(0, len(open_), _CHUNK):
        if progress:
            progress("hints", start, len(open_))
        chunk = open_[start : start + _CHUNK]
        hints.update(zip(chunk, _hints([failures[index] for index in chunk]), strict=True))
    left = [index for index in open_ if not hints[index]]
    hints |= {left[place]: hint for place, hint in common_factor_hints([failures[i] for i in left]).items()}
    return [hints.get(index) or _remark(*failure) for index, failure in enumerate(failures)]


def is_rounded(quote: Quote, reference: Result) -> bool:
    """Whether the price is the true value, rounded to the decimals that it is written with."""
    price = quote.price
    return price.exact is not None and gap(price.exact, reference) <= price.rounding


def _hints(failures: Sequence[Failure]) -> list[str | None]:
    """The kinds of explanation are tried in turn, each on the rows that those before have left.

    A Greek beside a price is not tried for slips: each would cost many prices, and that price shows them anyway.
    """
    slips_for, hints = lru_cache(maxsize=None)(slips_of), greek_hints(failures)
    slips = [[] if h or q.column else slips_for(q.case) for h, (q, _) in zip(hints, failures, strict=True)]
    hints = [hint or other for hint, other in zip(hints, _by_slips(failures, slips), strict=True)]
    unread = [
        [] if h or q.column else slips_from(q.case, unread_columns(q.case, q.unread))
        for h, (q, _) in zip(hints, failures, strict=True)
    ]
    by_column = _by_slips(failures, unread)
    last_resorts: tuple[Callable[[Quote, Result], str | None], ...] = (
        column_hint,
        round_factor_hint,
        near_unit_hint,
        _discrete_dates,
    )
    return [
        hint or other or next(filter(None, (explain(*failure) for explain in last_resorts)), None)
        for hint, other, failure in zip(hints, by_column, failures, strict=True)
    ]


def _by_slips(failures: Sequence[Failure], slips: Sequence[Sequence[Slip]]) -> list[str | None]:
    answers = iter(value_each([(slip.case, None) for own in slips for slip in own], "double", "hints", None, PATIENCE))
    hints = []
    for (quote, reference), own in zip(failures, slips, strict=True):
        matches = []
        for slip, answer in zip(own, answers, strict=False):
            if isinstance(answer, Result):
                left = gap((quote.price.exact or Fraction(0)) - Fraction(slip.offset), answer)
                matches += [(left, slip.hint)] * explains(quote, reference, left)
        matches.sort()
        hints.append("; or ".join(dict.fromkeys(hint for left, hint in matches if left <= 100 * matches[0][0])) or None)
    return hints


def _discrete_dates(quote: Quote, reference: Result) -> str | None:
    """The count of dates that gives the price of a continuous case. The value on n dates is off by about c/√n."""
    case, price, count, tried = quote.case, quote.price.exact or Fraction(0), 12, set[int]()
    if quote.column or not case.timeline.monitoring.is_continuous or not CONTRACTS[case.contract].sides:
        return None
    while count not in tried and len(tried) < 8 and (answer := _on_dates(case, count)):
        tried.add(count)
        is_usual = any(count in (usual, round(usual * case.maturity)) for usual in _USUAL_COUNTS)
        if explains(quote, reference, gap(price, answer), fitted=not is_usual):
            return f"a price on discrete dates, filed as continuous: this is the value for {count} monitoring dates"
        ratio = (Fraction(answer.value) - Fraction(reference.value)) / (price - Fraction(reference.value))
        if ratio <= 0 or count * ratio**2 > _MOST_DATES:
            break
        guess = max(1, round(count * ratio**2))
        count = guess if guess != count else max(1, count + (1 if ratio > 1 else -1))
    return None


def _on_dates(case: Case, count: int) -> Result | None:
    try:
        (answer,) = value_each([(case.replace(dates=count), None)], "double", "hints", None, PATIENCE)
    except InputError:
        return None
    return answer if isinstance(answer, Result) else None


def _remark(quote: Quote, reference: Result) -> str | None:
    """What is plainly amiss, where no slip gives the price."""
    case, price, remarks = quote.case, quote.price.exact, []
    if price is not None and price < 0 and case.quantity == "price":
        remarks.append("a negative price: no such contract is worth less than 0")
    if price and case.timeline.monitors_start and CONTRACTS[case.contract].has_barrier and starts_beyond_barrier(case):
        remarks.append(
            "the spot is past the barrier, so it is hit at once, and a formula for a live trade does not hold"
        )
    return "; ".join(remarks) or None
