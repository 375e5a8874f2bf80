"""Numbers and lists as a report writes them."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal

from reference.result import scientific

NOTHING = "–"


def size(number: float | None) -> str:
    """Two digits, as in 2.5e-31."""
    return NOTHING if number is None else scientific(Decimal(repr(number)))


def power(number: float) -> str:
    """A round tolerance, as in 1e-10."""
    return size(number).replace(".0e", "e")


def measured(error: float, resolution: float) -> str:
    """An error that was measured against a value good to `resolution`. Where that leaves no digit, a bound on it."""
    if error >= 100 * resolution:
        return size(error)
    return power(float(f"{error:.0e}")) if error >= 10 * resolution else f"< {size(1.05 * (error + resolution))}"


def factor(number: float) -> str:
    """A ratio, to two digits or to its units."""
    return f"{number:,.0f}" if number >= 9.95 else f"{number:.1f}" if number >= 0.995 else f"{number:.2g}"


def span(texts: Iterable[str]) -> str:
    """The first and the last of sorted figures, as in "3 to 12"."""
    ordered = list(texts)
    return ordered[0] if ordered[0] == ordered[-1] else f"{ordered[0]} to {ordered[-1]}"


def listed(items: Iterable[object]) -> str:
    """As in "1, 2 and 3"."""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
