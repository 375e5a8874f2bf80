"""From cases to results: reduce, group by walk, plan, sum, and state the error."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from reference.arithmetic import working_precision
from reference.case import Case
from reference.contracts import reduce_case
from reference.errors import AccuracyError
from reference.exchange.planning import CrossingPlan
from reference.exchange.sums import sum_crossing
from reference.methods import sum_plan
from reference.planning.method_choice import candidate_plans
from reference.planning.plan import Plan, log_sum
from reference.problem import Claim, Problem, Walk
from reference.request import Progress, Request
from reference.result import Result, from_log, scientific, to_decimals


class Sum(NamedTuple):
    """One problem's value, and ln of its rounding error."""

    value: Fraction | float
    log_rounding: float


#: Sums a plan, reporting the share of the work that is done.
Summer: TypeAlias = Callable[[Plan, Callable[[float], None]], list[Sum]]

#: The budget's share of the tolerance. The rest is for rounding, and for writing the value in decimals.
LOG_BUDGET_SHARE = math.log(0.5)
_LOG_SUM_SHARE = math.log(0.9)


@dataclass
class Batch:
    """Problems that share a walk, and so a plan; `owners` are the indices of their cases."""

    problems: list[Problem]
    owners: list[int]
    log_tolerance: float


def batches_of(claims: Sequence[Claim], request: Request) -> list[Batch]:
    """The claims' problems, grouped by walk and by the kind of their start. A claim's problems share its tolerance."""
    batches: dict[tuple[Walk, object], Batch] = defaultdict(lambda: Batch([], [], request.log_tolerance))
    key, batch = None, None
    for owner, claim in enumerate(claims):
        for problem in claim.problems:
            # Neighbours usually share their walk, and comparing fractions is quicker than hashing them.
            own_key = (problem.walk, problem.start and (problem.start[0].poles, problem.is_moment_of_maximum))
            if batch is None or own_key != key:
                key, batch = own_key, batches[own_key]
            # One Walk object for the whole batch, so that what it caches is computed once.
            shared = batch.problems[0].walk if batch.problems else problem.walk
            batch.problems.append(
                Problem(shared, problem.european, problem.start, problem.payoff, problem.is_moment_of_maximum)
            )
            batch.owners.append(owner)
            if len(claim.problems) > 1:
                batch.log_tolerance = request.log_tolerance - math.log(len(claim.problems))
    return list(batches.values())


def plans_for(batch: Batch, request: Request, alternative: bool = False) -> Iterator[Plan]:
    """The plans that could serve a batch, cheapest first; in doubles, then those that magnify rounding least."""
    log_tolerance = batch.log_tolerance + LOG_BUDGET_SHARE
    yield from candidate_plans(batch.problems, request, log_tolerance, alternative)
    if request.engine == "double" and request.strict:
        with suppress(AccuracyError):
            yield from candidate_plans(batch.problems, request, log_tolerance, alternative, careful=True)


def multiprecision_summer(engine: str) -> Summer:
    """The reference's sums, in mpmath or Arb."""

    def summer(plan: Plan, report: Callable[[float], None]) -> list[Sum]:
        with working_precision(engine, plan.bits) as ar:
            try:
                sums = (
                    [sum_crossing(ar, plan, report)] if isinstance(plan, CrossingPlan) else sum_plan(ar, plan, report)
                )
                return [Sum(ar.to_fraction(value), plan.log_rounding) for value in sums]
            except (FloatingPointError, OverflowError, ZeroDivisionError) as error:
                raise AccuracyError(f"the sums of the method {plan.method} broke down: {error}") from error

    return summer


def evaluate(
    cases: Sequence[Case],
    request: Request,
    summer: Summer,
    progress: Progress | None = None,
    unlike: Sequence[Result] | None = None,
) -> list[Result]:
    """The cases' results, of grade "estimated". Everything is planned, or refused, before anything is summed.

    With `unlike`, earlier results for the same cases, this is a second computation: on other contours, and by
    another method where one is affordable.
    """
    claims = [reduce_case(case) for case in cases]
    batches = batches_of(claims, request)
    queues = [plans_for(batch, request, alternative=unlike is not None) for batch in batches]
    if unlike is not None:
        queues = [_other_method_first(q, unlike[b.owners[0]].method) for q, b in zip(queues, batches, strict=True)]
    sums = sum_batches([batch.log_tolerance for batch in batches], queues, request, summer, progress)
    parts: list[list[tuple[Plan, Sum]]] = [[] for _ in cases]
    for batch, own in zip(batches, sums, strict=True):
        for owner, part in zip(batch.owners, own, strict=True):
            parts[owner].append(part)
    return [result_of(*triple, request) for triple in zip(cases, claims, parts, strict=True)]


def sum_batches(
    log_tolerances: Sequence[float],
    queues: Sequence[Iterator[Plan]],
    request: Request,
    summer: Summer,
    progress: Progress | None,
) -> list[list[tuple[Plan, Sum]]]:
    """For each batch, from its tolerance and its queue of plans: each problem's sum, and the plan that gave it."""
    first_plans = [next(queue) for queue in queues]
    total, done, sums = sum(plan.seconds for plan in first_plans), 0.0, []
    for log_tolerance, plan, queue in zip(log_tolerances, first_plans, queues, strict=True):

        def report(share: float, done: float = done, seconds: float = plan.seconds) -> None:
            if progress:
                progress(done + share * seconds, total)

        report(0.0)
        sums.append(_best_sums(log_tolerance, plan, queue, request, summer, report))
        report(1.0)
        done += plan.seconds
    return sums


def _other_method_first(queue: Iterator[Plan], method: str) -> Iterator[Plan]:
    """Prefer a method that shares no sums with `method`, then any other, if it costs at most ten times the least."""
    plans = list(queue)
    affordable = 10 * min(plan.seconds for plan in plans) + 0.5
    family = ("sinh", "trapezoid") if method in ("sinh", "trapezoid") else (method,)
    return iter(
        sorted(plans, key=lambda p: (p.seconds > affordable, p.method in family, p.method == method, p.seconds))
    )


def _best_sums(
    log_tolerance: float,
    plan: Plan,
    others: Iterator[Plan],
    request: Request,
    summer: Summer,
    report: Callable[[float], None],
) -> list[tuple[Plan, Sum]]:
    """Sum by `plan`. If rounding then spoils the tolerance, as it can in doubles, try the other plans as well."""

    def log_error(part: tuple[Plan, Sum]) -> float:
        return log_sum(part[0].log_error, part[1].log_rounding)

    best = [(plan, own) for own in summer(plan, report)]
    affordable = 20 * plan.seconds + (5.0 if request.strict else 0.02)
    while request.grid is None:
        worst = max(best, key=lambda part: part[1].log_rounding)
        if log_error(worst) <= log_tolerance + _LOG_SUM_SHARE or (other := next(others, None)) is None:
            break
        if other.seconds <= affordable:
            again = [(other, own) for own in summer(other, lambda share: None)]
            best = [min(pair, key=log_error) for pair in zip(best, again, strict=True)]
    return best


def result_of(case: Case, claim: Claim, parts: list[tuple[Plan, Sum]], request: Request) -> Result:
    """The sum of the parts and the claim's constants. Raises AccuracyError if it misses a strict tolerance."""
    places = 1 - math.floor(request.log_tolerance / math.log(10) + 1e-9)
    value: Fraction | float = parts[0][1].value if len(parts) == 1 else sum(Fraction(own.value) for _, own in parts)
    log_rounding = log_sum(*(own.log_rounding for _, own in parts))
    for coefficient, exponent in claim.constants:
        constant, log_error = _exponential(coefficient, exponent, places + 5)
        value, log_rounding = Fraction(value) + constant, log_sum(log_rounding, log_error)
    log_error = log_sum(log_rounding, *(plan.log_error for plan, _ in parts))
    if not log_error < 300:
        raise AccuracyError(
            "the sums are too large to be rounded within any useful error; use the engine mpmath or arb"
        )
    decimal, error = to_decimals(value, from_log(log_error), places + 2)
    if request.strict and log_error > request.log_tolerance - 1 and error > request.tolerance:
        raise AccuracyError(
            f"rounding limits the engine {request.engine} to an error of {scientific(error)} here; "
            "ask for fewer digits, or use the engine mpmath or arb"
        )
    plans = [plan for plan, _ in parts]
    budget = plans[-1].budget if plans else ()
    for rebate in plans[:-1]:
        budget += tuple(replace(line, integral=f"rebate: {line.integral}") for line in rebate.budget)
    method, bits = (plans[-1].method, plans[-1].bits) if plans else ("exact", 0)
    return Result(decimal, error, "estimated", method, request.engine, case, budget, from_log(log_rounding), bits)


def _exponential(coefficient: Fraction, exponent: Fraction, places: int) -> tuple[Fraction, float]:
    """coefficient·e^exponent to `places` decimals, and ln of a bound on its error."""
    if not coefficient or not exponent:
        return coefficient, -math.inf
    log_size = math.log(abs(coefficient)) + float(exponent)
    context = Context(prec=places + 10 + max(0, math.ceil(log_size / math.log(10))))
    power = context.exp(context.divide(Decimal(exponent.numerator), Decimal(exponent.denominator)))
    return coefficient * Fraction(power), log_size + (6 - context.prec) * math.log(10)
