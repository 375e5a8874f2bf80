"""The grade "confirmed": a second computation agrees."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from reference.errors import AccuracyError
from reference.request import Progress, Request
from reference.result import Result
from reference.valuing.summing import Summer
from reference.valuing.valuation import evaluate


def confirmed(results: Sequence[Result], request: Request, summer: Summer, progress: Progress | None) -> list[Result]:
    """The results, regraded once they have been computed again on other contours, by another method if affordable."""
    again = replace(request, method="auto", grid=None)
    seconds = evaluate([result.case for result in results], again, summer, progress, earlier=results)
    return [confirm_by(first, second) for first, second in zip(results, seconds, strict=True)]


def contradict(first: Result, second: Result) -> bool:
    """Whether no value lies within the errors of both."""
    return abs(Fraction(first.value) - Fraction(second.value)) > Fraction(first.error) + Fraction(second.error)


def confirm_by(first: Result, second: Result) -> Result:
    """`first`, graded "confirmed". Raises AccuracyError if the two claims exclude each other."""
    if contradict(first, second):
        raise AccuracyError(
            f"two computations disagree: {first.method} gives {first}, and {second.method} gives {second}. "
            "Trust neither; please report this case"
        )
    if second.method == "exact":
        return replace(first, grade="confirmed", confirmed_by="closed form")
    return replace(first, grade="confirmed", confirmed_by=f"{second.method}, on other contours")
