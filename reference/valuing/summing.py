"""Running plans: the sums of an engine, their progress, and a second try where rounding spoils the first."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from reference.arithmetic import working_precision
from reference.errors import AccuracyError
from reference.exchange.planning import CrossingPlan
from reference.exchange.sums import sum_crossing
from reference.methods import sum_plan
from reference.planning.plan import Plan, log_sum
from reference.request import Progress, Request


class Sum(NamedTuple):
    """One problem's value, and ln of its rounding error."""

    value: Fraction | float
    log_rounding: float


#: Sums a plan, reporting the share of the work that is done.
Summer: TypeAlias = Callable[[Plan, Callable[[float], None]], list[Sum]]

#: What a sum may use of the tolerance. The rest is for writing the value in decimals.
_LOG_SUM_SHARE = math.log(0.9)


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


def sum_batches(
    log_tolerances: Sequence[float],
    queues: Sequence[Iterator[Plan]],
    request: Request,
    summer: Summer,
    progress: Progress | None,
) -> list[list[tuple[Plan, Sum]]]:
    """For each batch, from its tolerance and its queue of plans: each problem's sum, and the plan that gave it."""
    first_plans = [next(queue) for queue in queues]
    return [
        _best_sums(log_tolerance, plan, queue, request, summer, report)
        for report, log_tolerance, plan, queue in zip(
            reporters(first_plans, progress), log_tolerances, first_plans, queues, strict=True
        )
    ]


def reporters(plans: Sequence[Plan], progress: Progress | None) -> Iterator[Callable[[float], None]]:
    """For each plan in turn, the function that turns its share done into `progress`. Its start and end are reported."""
    total, done = sum(plan.seconds for plan in plans), 0.0
    for plan in plans:

        def report(share: float, done: float = done, seconds: float = plan.seconds) -> None:
            if progress:
                progress(done + share * seconds, total)

        report(0.0)
        yield report
        report(1.0)
        done += plan.seconds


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
