"""A task: cases that share their work, and are computed together by one worker."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import cache, partial

from threadpoolctl import ThreadpoolController

from reference.case import Case
from reference.errors import AccuracyError, InputError
from reference.result import Result
from reference.valuing.batches import sharing_key
from verify.api import values
from verify.gold.rows import Breakdown, GoldRow, calendar_versions, library_versions
from verify.isolation import isolating_refusals

#: The most cases in a task, by engine. It does not depend on the number of workers, so neither does any digit.
_TASK_SIZES = {"mpmath": 32, "arb": 32, "double": 256}
_REFUSALS: tuple[type[InputError | AccuracyError], ...] = (InputError, AccuracyError)
#: Finding the loaded libraries takes longer than a task in doubles.
_thread_pools = cache(ThreadpoolController)


@dataclass(frozen=True)
class Options:
    """The arguments of `values`. Only the engine double may be without a tolerance."""

    tol: Fraction | None
    engine: str
    confirm: bool
    prove: bool


@dataclass(frozen=True)
class Task:
    """Cases on one model, with one rate, dividend, maturity and set of dates."""

    cases: tuple[Case, ...]
    options: Options

    def failed(self, reason: str) -> list[GoldRow]:
        """The task's rows, if it could not be run."""
        return [GoldRow(case, failure=AccuracyError(reason)) for case in self.cases]


def make_tasks(cases: Iterable[Case], options: Options) -> list[Task]:
    """The distinct cases in tasks, those with the most dates first, so that no long one is left to run alone."""
    groups: dict[object, list[Case]] = defaultdict(list)
    for case in dict.fromkeys(cases):
        groups[sharing_key(case)].append(case)
    tasks = []
    for group in sorted(groups.values(), key=lambda group: -getattr(group[0].timeline.monitoring, "count", 1)):
        group.sort(key=lambda case: case.contract)
        count = -(-len(group) // _TASK_SIZES[options.engine])
        for k in range(count):
            tasks.append(Task(tuple(group[k * len(group) // count : (k + 1) * len(group) // count]), options))
    return tasks


def compute(task: Task) -> list[GoldRow]:
    """The task's rows, in order. Workers fill the cores, so each keeps to one thread."""
    with _thread_pools().limit(limits=1):
        answers = isolating_refusals(partial(_values, task.options), task.cases, _REFUSALS)
    return [
        GoldRow(answer.case, answer, versions=library_versions() | calendar_versions(case))
        if isinstance(answer, Result)
        else GoldRow(case, failure=answer)
        for case, answer in zip(task.cases, answers, strict=True)
    ]


def _values(options: Options, cases: Sequence[Case]) -> list[Result]:
    try:
        return values(cases, **asdict(options))
    except _REFUSALS:
        raise
    except Exception as error:  # A fault in one case must not cost the others.
        raise Breakdown(f"the computation broke down ({error!r}); please report this case") from None
