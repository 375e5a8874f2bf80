"""From cases to results: reduce, group by walk, plan, sum, and state the error."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from reference.case import Case
from reference.exchange.valuation import evaluate_exchanges
from reference.planning.integrands import WIENER_HOPF
from reference.planning.plan import Plan
from reference.reducing.contracts import reduce_case
from reference.request import Progress, Request
from reference.result import Result
from reference.valuing.batches import batches_of, plans_for
from reference.valuing.statement import result_of
from reference.valuing.summing import Sum, Summer, sum_batches


def evaluate(
    cases: Sequence[Case],
    request: Request,
    summer: Summer,
    progress: Progress | None = None,
    unlike: Sequence[Result] | None = None,
) -> list[Result]:
    """The cases' results, of grade "estimated". Cases are planned, or refused, before they are summed.

    With `unlike`, earlier results for the same cases, this is a second computation: on other contours, and by
    another method where one is affordable.
    """
    results: dict[int, Result] = {}
    for is_exchange, compute in ((False, _evaluate_canonical), (True, evaluate_exchanges)):
        if own := [index for index, case in enumerate(cases) if (case.contract == "exchange") == is_exchange]:
            earlier = None if unlike is None else [unlike[index] for index in own]
            results.update(zip(own, compute([cases[k] for k in own], request, summer, progress, earlier), strict=True))
    return [results[index] for index in range(len(cases))]


def _evaluate_canonical(
    cases: Sequence[Case], request: Request, summer: Summer, progress: Progress | None, unlike: Sequence[Result] | None
) -> list[Result]:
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


def _other_method_first(queue: Iterator[Plan], method: str) -> Iterator[Plan]:
    """Prefer a method that shares no sums with `method`, then any other, if it costs at most ten times the least."""
    plans = list(queue)
    affordable = 10 * min(plan.seconds for plan in plans) + 0.5
    family = WIENER_HOPF if method in WIENER_HOPF else (method,)
    return iter(
        sorted(plans, key=lambda p: (p.seconds > affordable, p.method in family, p.method == method, p.seconds))
    )
