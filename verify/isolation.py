"""Keeping one case that cannot be delivered from costing the rest of its batch their results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from reference.case import Case
from reference.result import Result

Refusal = TypeVar("Refusal", bound=Exception)


def isolating_refusals(
    compute: Callable[[Sequence[Case]], list[Result]], cases: Sequence[Case], refusals: tuple[type[Refusal], ...]
) -> list[Result | Refusal]:
    """Each case's result, or the error that it raises alone. A batch that raises one of `refusals` is halved."""
    try:
        return list(compute(cases))
    except refusals as error:
        if len(cases) == 1:
            error.__context__ = None  # It would keep the failed computation's arrays alive.
            return [error.with_traceback(None)]
    halves = cases[: len(cases) // 2], cases[len(cases) // 2 :]
    return [answer for half in halves for answer in isolating_refusals(compute, half, refusals)]
