"""A result held against a tighter one."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from reference.case import Case
from reference.planning.guard import Guard
from reference.planning.plan import Plan
from reference.reducing.contracts import reduce_case
from reference.request import Request
from reference.result import Result
from reference.valuing.batches import batches_of, plans_for
from reference.valuing.summing import Sum, Summer, multiprecision_summer
from reference.valuing.valuation import evaluate
from verify.fast import sum_in_doubles

T = TypeVar("T")


def distance(one: Decimal | Fraction | float, other: Decimal | Fraction) -> float:
    """|one − other|, subtracted exactly."""
    return float(abs(Fraction(one) - Fraction(other)))


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result, and the seconds of CPU that it took. Short work is repeated, and its least time is taken."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 0.1:
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return result, min(times)


def summer_of(engine: str) -> Summer:
    return sum_in_doubles if engine == "double" else multiprecision_summer(engine)


def value_and_plan(case: Case, request: Request) -> tuple[Result, Plan, Fraction]:
    """What `value` returns for a case that is one problem; the plan behind it; and its sum, before decimals."""
    summed = {}

    def recording(plan: Plan, report: Callable[[float], None]) -> list[Sum]:
        sums = summer_of(request.engine)(plan, report)
        summed[plan.budget] = plan, Fraction(sums[0].value)
        return sums

    (result,) = evaluate([case], request, recording)
    return result, *summed[result.budget]


def first_plan(case: Case, request: Request) -> Plan:
    """The plan that `value` tries first, for a case that is one problem."""
    (batch,) = batches_of([reduce_case(case)], request)
    return next(plans_for(batch, request))


def sum_of(plan: Plan, engine: str) -> Fraction:
    """The sum of a plan of one problem, whatever its budget says."""
    return Fraction(summer_of(engine)(replace(plan, guard=Guard()), lambda share: None)[0].value)


def nodes_of(result: Result, integral: str) -> int:
    return next(line.nodes for line in result.budget if line.integral == integral)
