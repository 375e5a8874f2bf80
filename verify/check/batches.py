"""Valuing many cases, each to its own precision, so that one refusal costs no other case its result."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from reference.case import Case
from reference.errors import AccuracyError
from reference.result import Result
from reference.valuing.batches import sharing_key
from verify.api import values
from verify.isolation import isolating_refusals

#: Called as progress(stage, done, total), in cases.
StageProgress: TypeAlias = Callable[[str, int, int], None]

#: Enough cases to share a plan well, and few enough that memory does not grow with the file.
_BATCH = 100


def value_each(
    jobs: Sequence[tuple[Case, Fraction | None]],
    engine: str,
    stage: str,
    progress: StageProgress | None,
    patience: float = math.inf,
) -> list[Result | AccuracyError]:
    """For each (case, tol), its result or the reason why there is none. A tol of None is the engine's default.

    A case that is predicted to take more than `patience` seconds is given up.
    """
    groups: dict[object, dict[Case, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, (case, tol) in enumerate(jobs):
        groups[sharing_key(case), tol][case].append(index)
    answers: dict[int, Result | AccuracyError] = {}
    for group in groups.values():
        members = list(group.items())
        for start in range(0, len(members), _BATCH):
            if progress:
                progress(stage, len(answers), len(jobs))
            cases, owners = zip(*members[start : start + _BATCH], strict=True)
            compute = partial(_values_within, patience, jobs[owners[0][0]][1], engine)
            together = isolating_refusals(compute, cases, (AccuracyError,))
            for indices, answer in zip(owners, together, strict=True):
                answers.update(dict.fromkeys(indices, answer))
    if progress and jobs:
        progress(stage, len(jobs), len(jobs))
    return [answers[index] for index in range(len(jobs))]


def _values_within(patience: float, tol: Fraction | None, engine: str, cases: Sequence[Case]) -> list[Result]:
    def watch(done: float, total: float) -> None:
        if total > patience * len(cases):
            raise AccuracyError("it would take too long")

    return values(cases, tol=tol, engine=engine, progress=watch)
