"""A task: cases that share their work, and are computed together by one worker."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import cache

from threadpoolctl import ThreadpoolController

from reference.case import Case
from reference.errors import AccuracyError, InputError
from reference.valuing.batches import sharing_key
from verify.api import values
from verify.gold.rows import GoldRow, library_versions

#: The most cases in a task, by engine. It does not depend on the number of workers, so neither does any digit.
_TASK_SIZES = {"mpmath": 32, "arb": 32, "double": 256}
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
    for group in sorted(groups.values(), key=lambda group: -(group[0].dates or 1)):
        group.sort(key=lambda case: case.contract)
        count = -(-len(group) // _TASK_SIZES[options.engine])
        for k in range(count):
            tasks.append(Task(tuple(group[k * len(group) // count : (k + 1) * len(group) // count]), options))
    return tasks


def compute(task: Task) -> list[GoldRow]:
    """The task's rows, in order. Workers fill the cores, so each keeps to one thread."""
    with _thread_pools().limit(limits=1):
        return _rows(task.cases, task.options)


def _rows(cases: Sequence[Case], options: Options) -> list[GoldRow]:
    """One case that cannot be delivered stops its whole batch, which is then halved until that case is alone."""
    try:
        return [GoldRow(r.case, r, versions=library_versions()) for r in values(cases, **asdict(options))]
    except (InputError, AccuracyError) as error:
        failure = error.with_traceback(None)
    except Exception as error:  # A fault in one case must not cost the others.
        failure = AccuracyError(f"the computation broke down ({error!r}); please report this case")
    if len(cases) == 1:
        return [GoldRow(cases[0], failure=failure)]
    return _rows(cases[: len(cases) // 2], options) + _rows(cases[len(cases) // 2 :], options)
