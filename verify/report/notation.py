"""Numbers and lists as a report writes them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from decimal import Decimal

from reference.result import scientific
from verify.check.text import known_digits
from verify.report.document import Row

NOTHING = "–"


def size(number: float | None) -> str:
    """Two digits, as in 2.5e-31."""
    return NOTHING if number is None else scientific(Decimal(repr(number)))


def power(number: float) -> str:
    """A round tolerance, as in 1e-10."""
    return size(number).replace(".0e", "e")


def measured(error: Decimal | float | None, resolution: Decimal | float | None) -> str:
    """An error that was measured against a value good to `resolution`. Where that leaves no digit, a bound on it."""
    if error is None or resolution is None:
        return NOTHING
    return known_digits(Decimal(str(error)), Decimal(str(resolution)))


def measured_in(row: Row) -> str:
    """A row's `error`, as far as its `reference_error` lets it be known."""
    return measured(row.get("error"), row.get("reference_error", 0.0))


def factor(number: float) -> str:
    """A ratio, to two digits or to its units."""
    return f"{number:,.0f}" if number >= 9.95 else f"{number:.1f}" if number >= 0.995 else f"{number:.2g}"


def span(numbers: Iterable[float], write: Callable[[float], str] = factor) -> str:
    """The least and the greatest, as in "3 to 12"."""
    ordered = [write(number) for number in sorted(numbers)]
    return ordered[0] if ordered[0] == ordered[-1] else f"{ordered[0]} to {ordered[-1]}"


def listed(items: Iterable[object]) -> str:
    """As in "1, 2 and 3"."""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
