"""Running plans: the sums of an engine, their progress, and a second try where the first is spoilt."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from reference.arithmetic import working_precision
from reference.arithmetic.logarithms import LOG_2, log_sum
from reference.errors import AccuracyError
from reference.planning.guard import Breach
from reference.planning.method import Report
from reference.planning.plan import Plan
from reference.request import Progress, Request
from reference.valuing.batches import Batch, plans_for


class Sum(NamedTuple):
    """One problem's value, and ln of its rounding error."""

    value: Fraction | float
    log_rounding: float


#: Sums a plan, reporting the share of the work that is done.
Summer: TypeAlias = Callable[[Plan, Report], list[Sum]]
#: A problem's sum, and the plan that gave it.
Part: TypeAlias = tuple[Plan, Sum]

#: What a sum may use of the tolerance. The rest is for writing the value in decimals.
_LOG_SUM_SHARE = math.log(0.9)
#: Arb's radii may show this much more rounding than was predicted before the sums are taken again. The error that
#: is stated counts them either way, so this and the number of attempts affect speed only.
_LOG_ROUNDING_SLACK, _ATTEMPTS = 10 * LOG_2, 3


def multiprecision_summer(engine: str) -> Summer:
    """The reference's sums, in mpmath or Arb."""

    def summer(plan: Plan, report: Report) -> list[Sum]:
        own = plan
        for attempt in range(_ATTEMPTS - 1):
            try:
                sums = _sums(engine, own, _silent if attempt else report)
            except _PrecisionLost:
                continue
            excess = max(one.log_rounding for one in sums) - plan.log_rounding
            if excess <= _LOG_ROUNDING_SLACK:
                return sums
            more = math.ceil(min(excess / LOG_2, own.bits))
            own = replace(own, bits=own.bits + more, log_rounding=own.log_rounding - more * LOG_2)
        return _sums(engine, own, _silent)

    return summer


class _PrecisionLost(AccuracyError):
    """Something else in this process changed the arithmetic's precision while it was in use."""


def _sums(engine: str, plan: Plan, report: Report) -> list[Sum]:
    with working_precision(engine, plan.bits) as ar:
        try:
            sums = ar.in_bulk(lambda quick: plan.method.sums(quick, plan, report))
            values = [ar.to_fraction(own) for own in sums]
            roundings = [ar.log_rounding(own, plan.log_rounding, plan.log_term_error) for own in sums]
            if not ar.is_disturbed:
                return list(map(Sum, values, roundings))
        except (FloatingPointError, OverflowError, ZeroDivisionError, Breach) as error:
            if not ar.is_disturbed:
                if isinstance(error, Breach):
                    raise
                raise AccuracyError(f"the sums of the method {plan.method.name} broke down: {error}") from error
    raise _PrecisionLost(
        "another thread keeps changing flint's precision, which all threads share; use the engine mpmath, or run "
        "that work in another process"
    )


def _silent(share: float) -> None:
    """The report of work that was not announced."""


def reporters(plans: Sequence[Plan], progress: Progress | None) -> Iterator[Report]:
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


def best_sums(batch: Batch, plans: Iterator[Plan], request: Request, summer: Summer, report: Report) -> list[Part]:
    """Sum by the first of the plans. If rounding then spoils the tolerance, as it can in doubles, try the others too.

    After a breach nothing of these plans is trusted: the batch is planned again on thorough samples, and a second
    breach is a refusal.
    """
    first = next(plans)
    try:
        return _best_of(batch, first, plans, request, summer, report)
    except Breach:
        plans = plans_for(replace(batch, thorough=True), request)
    return _best_of(batch, next(plans), plans, request, summer, report)


def _best_of(
    batch: Batch, plan: Plan, others: Iterator[Plan], request: Request, summer: Summer, report: Report
) -> list[Part]:
    def log_error(part: Part) -> float:
        return log_sum(part[0].log_error, part[1].log_rounding)

    best = [(plan, own) for own in summer(plan, report)]
    patience = 5.0 if request.strict else 0.02
    while request.grid is None:
        worst = max(best, key=lambda part: part[1].log_rounding)
        if log_error(worst) <= batch.log_tolerance + _LOG_SUM_SHARE or (other := next(others, None)) is None:
            break
        if other.seconds <= min(plan.method.retry_factor, other.method.retry_factor) * plan.seconds + patience:
            again = [(other, own) for own in summer(other, _silent)]
            best = [min(pair, key=log_error) for pair in zip(best, again, strict=True)]
    return best
