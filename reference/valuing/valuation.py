"""From cases to results: reduce, group by walk, plan, sum, and state the error."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from reference.case import Case
from reference.errors import AccuracyError
from reference.planning.plan import Plan
from reference.reducing.contracts import reduce_case
from reference.reducing.problem import Claim
from reference.request import Progress, Request
from reference.result import Result
from reference.valuing.batches import Batch, batches_of, plans_for
from reference.valuing.statement import result_of
from reference.valuing.summing import Part, Summer, best_sums, reporters

#: A second computation takes another method or formula if that costs at most this many times as much, and this many
#: seconds more for a method or for a formula. Speed only.
_AFFORDABLE_FACTOR, _METHOD_SECONDS, _FORMULA_SECONDS = 10, 0.5, 2
#: In doubles a result seldom errs by more than this share of its size. One that does in company is valued alone.
_USUAL_ROUNDING = 2.0**-43


class _Planned(NamedTuple):
    """A batch, its first plan, and the plans that could follow."""

    batch: Batch
    first: Plan
    others: Iterator[Plan]


class Job(NamedTuple):
    """Cases with their claims and their batches, planned for one request. See `plan_job`."""

    cases: Sequence[Case]
    claims: Sequence[Claim]
    request: Request
    avoided: Sequence[str] | None
    batches: list[_Planned]

    @property
    def seconds(self) -> float:
        return sum(own.first.seconds for own in self.batches)


def evaluate(
    cases: Sequence[Case],
    request: Request,
    summer: Summer,
    progress: Progress | None = None,
    earlier: Sequence[Result] | None = None,
) -> list[Result]:
    """The cases' results, of grade "estimated". Cases are planned, or refused, before they are summed.

    With `earlier` results for the same cases, this is a second computation: on other contours, and by another
    formula or method where one is affordable.
    """
    claims = [reduce_case(case) for case in cases]
    if earlier is None:
        return evaluate_claims(cases, claims, request, summer, progress)
    # A claim with two formulas is a job of its own, so that the plans which choose its formula also serve it.
    groups = [[index for index, claim in enumerate(claims) if not claim.alternative]]
    groups += [[index] for index, claim in enumerate(claims) if claim.alternative]
    jobs = [
        plan_job([cases[k] for k in own], [claims[k] for k in own], request, [earlier[k].method for k in own])
        for own in groups
    ]
    jobs[1:] = map(_by_other_formula, jobs[1:])
    results = {}
    for group, job, found in zip(groups, jobs, run_jobs(jobs, summer, progress), strict=True):
        for index, claim, own in zip(group, job.claims, found, strict=True):
            results[index] = replace(own, method=f"{claim.formula} by {own.method}") if claim.formula else own
    return [results[index] for index in range(len(cases))]


def evaluate_claims(
    cases: Sequence[Case],
    claims: Sequence[Claim],
    request: Request,
    summer: Summer,
    progress: Progress | None = None,
    avoided: Sequence[str] | None = None,
) -> list[Result]:
    """`evaluate`, for these claims."""
    return run_jobs([plan_job(cases, claims, request, avoided)], summer, progress)[0]


def plan_job(cases: Sequence[Case], claims: Sequence[Claim], request: Request, avoided: Sequence[str] | None) -> Job:
    """For a second computation, `avoided` names each case's first method. Raises AccuracyError for want of a plan."""
    batches = batches_of(claims, request, alternative=avoided is not None)
    return Job(cases, claims, request, avoided, [own for batch in batches for own in _planned(batch, request, avoided)])


def run_jobs(jobs: Sequence[Job], summer: Summer, progress: Progress | None) -> list[list[Result]]:
    """Each job's results. They are one piece of work to `progress`."""
    planned = [(number, own) for number, job in enumerate(jobs) for own in job.batches]
    parts: list[list[dict[int, Part]]] = [[{} for _ in job.cases] for job in jobs]
    reports = reporters([own.first for _, own in planned], progress)
    for report, (number, (batch, first, others)) in zip(reports, planned, strict=True):
        sums = best_sums(batch, chain([first], others), jobs[number].request, summer, report)
        for (owner, place), part in zip(batch.owners, sums, strict=True):
            parts[number][owner][place] = part
    return [
        [_result(job, index, own, summer) for index, own in enumerate(found)]
        for job, found in zip(jobs, parts, strict=True)
    ]


def _result(job: Job, index: int, parts: dict[int, Part], summer: Summer) -> Result:
    """A case never does worse for its company: if it may have, it is valued alone."""
    case, claim, request = job.cases[index], job.claims[index], job.request
    had_company = len(job.cases) > 1 and any(len(plan.problems) > 1 for plan, _ in parts.values())
    try:
        together = result_of(case, claim, [parts[place] for place in range(len(parts))], request)
        if not had_company or request.strict or request.grid or _is_usual(together, claim, request):
            return together
    except AccuracyError:
        if not had_company:
            raise
        together = None
    (alone,) = evaluate_claims([case], [claim], request, summer, None, job.avoided and [job.avoided[index]])
    return alone if together is None or alone.error < together.error else together


def _is_usual(result: Result, claim: Claim, request: Request) -> bool:
    error = float(result.error)
    return error <= request.tolerance or error <= _USUAL_ROUNDING * max(problem.size for problem in claim.problems)


def _planned(batch: Batch, request: Request, avoided: Sequence[str] | None) -> list[_Planned]:
    """The batch with its plans; or, if its problems cannot share one, its halves with theirs."""
    plans = plans_for(batch, request)
    try:
        if avoided:
            plans = _other_method_first(plans, avoided[batch.owners[0][0]])
        return [_Planned(batch, next(plans), plans)]
    except AccuracyError:
        if len(batch.problems) == 1:
            raise
    return [own for half in batch.halves() for own in _planned(half, request, avoided)]


def _by_other_formula(job: Job) -> Job:
    """The job of one case, by its claim's other formula if that is affordable."""
    (claim,) = job.claims
    assert claim.alternative is not None
    with suppress(AccuracyError):
        other = plan_job(job.cases, [claim.alternative], job.request, job.avoided)
        if other.seconds <= _AFFORDABLE_FACTOR * job.seconds + _FORMULA_SECONDS:
            return other
    return job


def _other_method_first(queue: Iterator[Plan], name: str) -> Iterator[Plan]:
    """Prefer a method that shares no sums with the one of this name, then any other, if it is affordable."""
    plans = list(queue)
    affordable = _AFFORDABLE_FACTOR * min(plan.seconds for plan in plans) + _METHOD_SECONDS
    families = {plan.method.family for plan in plans if plan.method.name == name}

    def preference(plan: Plan) -> tuple[bool, bool, bool, float]:
        return plan.seconds > affordable, plan.method.family in families, plan.method.name == name, plan.seconds

    return iter(sorted(plans, key=preference))
