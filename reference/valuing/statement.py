"""From sums and their budgets to a stated value and error."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction

from reference.arithmetic.exact import write_number
from reference.arithmetic.logarithms import LOG_2, log_fraction, log_sum
from reference.case import Case
from reference.errors import AccuracyError
from reference.planning.plan import Plan
from reference.reducing.problem import Claim
from reference.reducing.tilting import Weight
from reference.request import Request
from reference.result import BudgetLine, Result, from_log, scientific, to_decimals
from reference.valuing.limits import hold_within_limits
from reference.valuing.summing import Part, Sum

#: An error beyond e to this power says nothing, and its products would leave the range of doubles.
_LARGEST_LOG_ERROR = 300


def result_of(case: Case, claim: Claim, parts: list[Part], request: Request) -> Result:
    """The sum of the parts and the claim's constants. Raises AccuracyError if it misses a strict tolerance."""
    if claim.weights:
        parts = [_weighted(weight, part, request) for weight, part in zip(claim.weights, parts, strict=True)]
    places = 1 - math.floor(request.log_tolerance / math.log(10) + 1e-9)
    value: Fraction | float = parts[0][1].value if len(parts) == 1 else sum(Fraction(own.value) for _, own in parts)
    log_rounding = log_sum(*(own.log_rounding for _, own in parts))
    for coefficient, exponent in claim.constants:
        constant, log_error = _exponential(coefficient, exponent, max(places, 0) + 5)
        value, log_rounding = Fraction(value) + constant, log_sum(log_rounding, log_error)
    log_error = log_sum(log_rounding, *(plan.log_error for plan, _ in parts))
    if not log_error < _LARGEST_LOG_ERROR:
        raise AccuracyError(
            "the sums are too large to be rounded within any useful error; use the engine mpmath or arb"
        )
    decimal, error = to_decimals(value, from_log(log_error), places + 2)
    if request.strict and log_error > request.log_tolerance - 1 and error > request.tolerance:
        raise AccuracyError(
            f"rounding limits the engine {request.engine} to an error of {scientific(error)} here; "
            "ask for fewer digits, or use the engine mpmath or arb"
        )
    hold_within_limits(case, decimal, error)
    method, bits, budget = how_summed([plan for plan, _ in parts])
    if claim.weights:
        budget = tuple(line for plan, _ in parts for line in plan.budget)
    return Result(decimal, error, "estimated", method, request.engine, case, budget, from_log(log_rounding), bits)


def how_summed(plans: Sequence[Plan]) -> tuple[str, int, tuple[BudgetLine, ...]]:
    """The method, bits and budget of a claim, from its problems' plans. The last is the main one."""
    if not plans:
        return "exact", 0, ()
    *others, main = plans
    lines = (
        replace(line, integral=f"{plan.problems[0].label}: {line.integral}") for plan in others for line in plan.budget
    )
    return main.method.name, main.bits, (*main.budget, *lines)


def _weighted(weight: Weight, part: Part, request: Request) -> Part:
    """A problem's sum and budget, in the units of the result."""
    (plan, own), log_size = part, weight.log_size
    factor, bits = weight.value(max(math.ceil((log_size - request.log_tolerance) / LOG_2), 0))
    log_rounding = log_sum(own.log_rounding, math.log1p(abs(float(own.value))) - bits * LOG_2) + log_size

    def scaled(line: BudgetLine) -> BudgetLine:
        return replace(
            line,
            integral=f"{weight.name}: {line.integral}",
            contour=line.contour.replace("ξ", f"ξ + {write_number(weight.tilt)}i") if weight.tilt else line.contour,
            log_hardy_norm=line.log_hardy_norm + log_size,
            log_discretization=line.log_discretization + log_size,
            log_truncation=line.log_truncation + log_size,
        )

    return replace(plan, budget=tuple(map(scaled, plan.budget))), Sum(factor * Fraction(own.value), log_rounding)


def _exponential(coefficient: Fraction, exponent: Fraction, places: int) -> tuple[Fraction, float]:
    """coefficient·e^exponent to `places` decimals, and ln of a bound on its error."""
    if not coefficient or not exponent:
        return coefficient, -math.inf
    log_size = log_fraction(abs(coefficient)) + float(exponent)
    context = Context(prec=places + 10 + max(0, math.ceil(log_size / math.log(10))))
    power = context.exp(context.divide(Decimal(exponent.numerator), Decimal(exponent.denominator)))
    return coefficient * Fraction(power), log_size + (6 - context.prec) * math.log(10)
