"""Problems that can share a plan, and the plans that could serve them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from reference.case import Case
from reference.errors import AccuracyError
from reference.planning.aim import Aim
from reference.planning.plan import Plan
from reference.reducing.problem import Claim, Summand
from reference.request import Grid, Request
from reference.valuing.method_choice import candidate_plans

#: The budget's share of the tolerance. The rest is for rounding, and for writing the value in decimals.
LOG_BUDGET_SHARE = math.log(0.5)
#: In doubles a plan's error follows its largest problem, so the sizes within a batch differ by at most this factor.
_WIDEST_SIZES = 8.0
_PLANNED_GRID = Grid()


@dataclass
class Batch:
    """Problems that share a walk, and so a plan. `owners` has each one's case, and its place in that case's claim."""

    problems: list[Summand]
    owners: list[tuple[int, int]]
    log_tolerance: float
    alternative: bool = False
    thorough: bool = False

    def only(self, indices: Sequence[int]) -> Batch:
        return replace(self, problems=[self.problems[k] for k in indices], owners=[self.owners[k] for k in indices])

    def halves(self) -> tuple[Batch, Batch]:
        indices = range(len(self.problems))
        return self.only(indices[: len(indices) // 2]), self.only(indices[len(indices) // 2 :])


def batches_of(claims: Sequence[Claim], request: Request, alternative: bool = False) -> list[Batch]:
    """The claims' problems, grouped by walk and by kind. A claim's problems share its tolerance."""
    batches: dict[Hashable, Batch] = {}
    key, batch, in_doubles = None, None, request.engine == "double"
    for owner, claim in enumerate(claims):
        log_share = request.log_tolerance - math.log(len(claim.problems) or 1)
        for place, problem in enumerate(claim.problems):
            log_tolerance = min(log_share - claim.weights[place].log_size, 0.0) if claim.weights else log_share
            # Neighbours usually share their walk, and comparing fractions is quicker than hashing them.
            own_key = problem.walk, problem.kind, in_doubles and problem.degree, claim.weights and log_tolerance
            if batch is None or own_key != key:
                key, batch = own_key, batches.setdefault(own_key, Batch([], [], log_tolerance, alternative))
            # One Walk object for the whole batch, so that what it caches is computed once.
            batch.problems.append(problem.on(batch.problems[0].walk) if batch.problems else problem)
            batch.owners.append((owner, place))
            batch.log_tolerance = min(batch.log_tolerance, log_tolerance)
    return [own for batch in batches.values() for own in (_by_size(batch) if in_doubles else [batch])]


def _by_size(batch: Batch) -> Iterator[Batch]:
    if len(batch.problems) == 1:
        yield batch
        return
    sizes = [problem.size for problem in batch.problems]
    waiting: Sequence[int] = range(len(sizes))
    while waiting:
        limit = _WIDEST_SIZES * min(sizes[k] for k in waiting)
        yield batch.only([k for k in waiting if sizes[k] <= limit])
        waiting = [k for k in waiting if sizes[k] > limit]


def plans_for(batch: Batch, request: Request) -> Iterator[Plan]:
    """The plans that could serve a batch, cheapest first; in doubles, then those that magnify rounding least."""
    log_tolerance = batch.log_tolerance + LOG_BUDGET_SHARE
    aim = Aim(request.engine, log_tolerance, request.grid or _PLANNED_GRID, batch.alternative, thorough=batch.thorough)
    yield from candidate_plans(batch.problems, request.method, aim)
    if aim.in_doubles and request.strict:
        with suppress(AccuracyError):
            yield from candidate_plans(batch.problems, request.method, replace(aim, small_terms=True))


def sharing_key(case: Case) -> Hashable:
    """Cases with equal keys share their work when they are valued together."""
    return case.timeline.regimes, case.timeline.monitoring, case.mu
