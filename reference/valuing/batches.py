"""Problems that can share a plan, and the plans that could serve them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from reference.case import Case
from reference.errors import AccuracyError
from reference.planning.method_choice import candidate_plans
from reference.planning.plan import Plan
from reference.reducing.problem import Claim, Problem
from reference.reducing.walk import Walk
from reference.request import Request

#: The budget's share of the tolerance. The rest is for rounding, and for writing the value in decimals.
LOG_BUDGET_SHARE = math.log(0.5)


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
    return then_careful(partial(candidate_plans, batch.problems, request, log_tolerance, alternative), request)


def then_careful(plans: Callable[[bool], Iterable[Plan]], request: Request) -> Iterator[Plan]:
    """`plans(careful)`: the usual ones, and then the careful if rounding in doubles could spoil a tolerance."""
    yield from plans(False)
    if request.engine == "double" and request.strict:
        with suppress(AccuracyError):
            yield from plans(True)


def sharing_key(case: Case) -> Hashable:
    """Cases with equal keys share their work when they are valued together."""
    return case.timeline.regimes, case.timeline.monitoring, case.mu
