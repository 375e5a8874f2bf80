"""`advise`: how to value one case within a tolerance, and at what cost."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from reference.arithmetic.exact import Number, write_number
from reference.case import Case
from reference.errors import AccuracyError
from reference.planning.plan import Plan
from reference.reducing.contracts import reduce_case
from reference.request import ENGINES, METHODS, Request, read_request
from reference.result import BudgetLine
from reference.valuing.batches import batches_of
from reference.valuing.method_choice import methods_for
from reference.valuing.summing import Sum
from reference.valuing.valuation import evaluate
from verify.fast import sum_in_doubles

_DEFAULT_TOLERANCE = Fraction(1, 10**10)
#: The predicted time for which each method may be tried in doubles.
_TRIAL_SECONDS = 0.2


@dataclass(frozen=True)
class Option:
    """A method and an engine that meet the tolerance, with the precision and the grids that they will use.

    `seconds` is the predicted time of the sums, on one core.
    """

    method: str
    engine: str
    bits: int
    seconds: float
    budget: tuple[BudgetLine, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "engine": self.engine,
            "bits": str(self.bits),
            "seconds": f"{self.seconds:.2g}",
            "budget": [line.to_json() for line in self.budget],
        }


@dataclass(frozen=True)
class Refusal:
    """Why a method is not offered in an engine."""

    method: str
    engine: str
    reason: str


@dataclass(frozen=True)
class Advice:
    """The `options` that meet the tolerance, cheapest first, and the `refusals` of the others.

    An option in doubles has been run, since only the sums show their rounding error. `doubles_suffice` is None if
    the methods that might serve there would have taken too long to try.
    """

    case: Case
    tolerance: Fraction
    options: tuple[Option, ...]
    refusals: tuple[Refusal, ...]
    doubles_suffice: bool | None

    @property
    def recommended(self) -> Option:
        return self.options[0]

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords that follow the advice: `value(advice.case, **advice.arguments)`."""
        method = self.recommended.method
        return {
            "tol": _shortest(self.tolerance),
            "engine": self.recommended.engine,
            "method": method if method in METHODS else "auto",
        }

    def to_json(self) -> dict[str, Any]:
        """The object that `levy-verify advise --json` prints. Numbers are decimal strings."""
        return {
            "case": self.case.fields(),
            "tolerance": _shortest(self.tolerance),
            "recommended": self.recommended.to_json(),
            "doubles_suffice": self.doubles_suffice,
            "options": [option.to_json() for option in self.options],
            "refusals": [asdict(refusal) for refusal in self.refusals],
        }


class _TooLongToTry(AccuracyError):
    """Doubles might meet the tolerance, but finding out would keep the user waiting."""


def advise(case: Case, *, digits: int | None = None, tol: Number | None = None) -> Advice:
    """Plan every method in every engine, for an absolute error of 10^−digits or `tol` (default 1e-10).

    Raises InputError for a bad option, and AccuracyError if nothing can meet the tolerance.
    """
    request = read_request(digits, _DEFAULT_TOLERANCE if digits is None and tol is None else tol)
    options, refusals, untried = [], [], False
    for method in _methods(case, request):
        for engine in reversed(ENGINES):
            try:
                options.append(_option(case, Request(request.tolerance, engine, method)))
            except AccuracyError as error:
                refusals.append(Refusal(method, engine, str(error)))
                untried |= isinstance(error, _TooLongToTry)
    if not options:
        raise AccuracyError(next(refusal.reason for refusal in refusals if refusal.engine == "arb"))
    options.sort(key=lambda option: option.seconds)
    doubles_suffice = any(option.engine == "double" for option in options) or (None if untried else False)
    return Advice(case, request.tolerance, tuple(options), tuple(refusals), doubles_suffice)


def _methods(case: Case, request: Request) -> list[str]:
    """The methods to choose among. A case that is European, or has a closed form, leaves no choice."""
    batches = batches_of([reduce_case(case)], request)
    methods = (own.name for batch in batches for own in methods_for(batch.problems, "arb") if own.name in METHODS)
    return list(dict.fromkeys(methods)) or ["auto"]


def _option(case: Case, request: Request) -> Option:
    """Go through `value`'s own steps, so that the plan is the one that will run. Only doubles are really summed."""
    seconds, in_doubles = 0.0, request.engine == "double"

    def rehearse(plan: Plan, report: Callable[[float], None]) -> list[Sum]:
        nonlocal seconds
        seconds += plan.seconds
        if in_doubles and seconds <= _TRIAL_SECONDS:
            return sum_in_doubles(plan, report)
        return [Sum(0.0, -math.inf if in_doubles else plan.log_rounding)] * len(plan.problems)

    (result,) = evaluate([case], request, rehearse)
    if in_doubles and seconds > _TRIAL_SECONDS:
        raise _TooLongToTry(f"not tried, since it would take about {seconds:.2g} s")
    method = result.method if request.method == "auto" else request.method
    return Option(method, request.engine, result.bits, seconds, result.budget)


def _shortest(number: Fraction) -> str:
    """Exact text, as in 1e-50."""
    text = write_number(number)
    return text if "/" in text else min(text, f"{Decimal(text):e}", key=len)
