"""Which method to use: the cheapest that can meet the tolerance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from reference.errors import AccuracyError
from reference.planning.plan import Plan
from reference.planning.planner import make_plan
from reference.reducing.problem import Problem
from reference.request import Request

#: A plan predicted to take less than this, and this for each problem, is run at once: planning another could not pay.
_NOT_WORTH_COMPARING = 0.007, 1e-4


def methods_for(problems: Sequence[Problem], engine: str = "mpmath") -> list[str]:
    """The methods that may apply, the likeliest to be cheapest first."""
    walk = problems[0].walk
    if not any(problem.start for problem in problems):
        return ["fourier"]
    if walk.monitoring.is_continuous:
        return ["sinh"]
    few_steps = walk.even_dates.count * len(problems) <= (300 if engine == "double" else 60)
    methods = ["march", "sinh", "trapezoid"] if few_steps or walk.model.order == 0 else ["sinh", "trapezoid", "march"]
    if all(problem.is_moment_of_maximum for problem in problems):
        methods.insert(0 if walk.even_dates.count <= 1000 else 1, "spitzer")
    return methods


def candidate_plans(
    problems: Sequence[Problem],
    request: Request,
    log_tolerance: float,
    alternative: bool = False,
    careful: bool = False,
) -> Iterator[Plan]:
    """The plans of the methods that can serve, cheapest first. Raises AccuracyError if there is none."""
    methods = methods_for(problems, request.engine)
    if request.method != "auto" and methods != ["fourier"]:
        methods = [request.method]
    elif request.grid and (request.grid.z_step or request.grid.z_nodes) and methods != ["fourier"]:
        methods = ["sinh"]
    waiting: list[Plan] = []
    reasons: dict[str, str] = {}
    for method in methods:
        try:
            plan = make_plan(problems, method, request.engine, log_tolerance, request.grid, alternative, careful)
        except AccuracyError as error:
            reasons[method] = str(error)
            continue
        if plan.seconds < _NOT_WORTH_COMPARING[0] + _NOT_WORTH_COMPARING[1] * len(problems):
            yield plan
        else:
            waiting.append(plan)
    if len(reasons) == len(methods):
        raise AccuracyError(reasons.get("march", reasons[methods[0]]))
    yield from sorted(waiting, key=lambda plan: plan.seconds)
