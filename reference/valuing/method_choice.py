"""Which method to use: the cheapest that can meet the tolerance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from reference.errors import AccuracyError, within_doubles
from reference.methods import METHODS
from reference.planning.aim import Aim
from reference.planning.inversion_choice import SINH
from reference.planning.method import Method
from reference.planning.plan import Plan
from reference.planning.planner import make_plan
from reference.reducing.problem import Summand

#: A plan predicted to take less than this, and this for each problem, is run at once: planning another could not
#: pay. Speed only.
_NOT_WORTH_COMPARING = 0.007, 4e-4


@within_doubles()
def methods_for(problems: Sequence[Summand], engine: str, name: str = "auto") -> list[Method]:
    """The methods of that name that apply, the likeliest to be cheapest first. Raises AccuracyError if none does."""
    serving = [method for method in METHODS if method.serves(problems, engine)]
    named = [method for method in serving if name in ("auto", method.name) or method.is_only_choice]
    if not named:
        others = " or ".join(dict.fromkeys(method.name for method in serving))
        raise AccuracyError(f"the method {name} does not value this contract on these terms; use {others}")
    obstacles = [method.obstacle(problems) for method in named]
    if all(obstacles):
        # That of a method that needs no dates is the real one.
        pairs = zip(named, obstacles, strict=True)
        raise AccuracyError(next((own for method, own in pairs if method.inverter is SINH), obstacles[0]))
    applying = (method for method, obstacle in zip(named, obstacles, strict=True) if not obstacle)
    return sorted(applying, key=lambda method: method.rank(problems, engine))


def candidate_plans(problems: Sequence[Summand], name: str, aim: Aim) -> Iterator[Plan]:
    """The plans of the methods that can serve, cheapest first. Raises AccuracyError if there is none."""
    if name == "auto" and (aim.grid.z_step or aim.grid.z_nodes):
        name = SINH.name
    methods = methods_for(problems, aim.engine, name)
    waiting: list[Plan] = []
    refusals: list[tuple[bool, str]] = []
    for method in methods:
        try:
            plan = make_plan(method, problems, aim)
        except AccuracyError as error:
            refusals.append((method.is_last_resort, str(error)))
            continue
        if plan.seconds < _NOT_WORTH_COMPARING[0] + _NOT_WORTH_COMPARING[1] * len(problems):
            yield plan
        else:
            waiting.append(plan)
    if len(refusals) == len(methods):
        raise AccuracyError(max(refusals, key=lambda refusal: refusal[0])[1])
    yield from sorted(waiting, key=lambda plan: plan.seconds)
