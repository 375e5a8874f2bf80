"""Running a report's tasks on several cores, and keeping the finished ones until the report is written."""

from __future__ import annotations

import hashlib
import json
import shutil
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from reference.errors import AccuracyError
from reference.request import Progress
from verify.files.atomic import write_atomically
from verify.pool import run_in_pool
from verify.report.document import Data, Row

_FORMAT = 1


@dataclass(frozen=True)
class Task:
    """The call function(*arguments). `seconds`, a guess at its time, orders the work and drives the progress bar."""

    function: Callable[..., Data]
    arguments: tuple[object, ...]
    seconds: float

    def __str__(self) -> str:
        return f"{self.function.__module__}.{self.function.__name__}{self.arguments!r}"


class Outcome(NamedTuple):
    data: Data
    cpu_seconds: float


class Measurements(NamedTuple):
    """The rows of all tasks, in the tasks' order. `resumed` counts the tasks that a stopped run had finished."""

    data: Data
    cpu_seconds: float
    resumed: int


class Checkpoints:
    """Finished tasks, one file each. A file serves only the same task in the same `environment`."""

    def __init__(self, folder: Path, environment: object) -> None:
        self._folder, self._environment = folder, environment
        folder.mkdir(exist_ok=True)
        write_atomically(folder / ".gitignore", b"*\n")

    def load(self, task: Task) -> Outcome | None:
        try:
            return Outcome(**json.loads(self._path(task).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def save(self, task: Task, outcome: Outcome) -> None:
        write_atomically(self._path(task), json.dumps(outcome._asdict()).encode())

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _path(self, task: Task) -> Path:
        key = json.dumps([_FORMAT, self._environment, str(task)])
        return self._folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"


def run_tasks(tasks: Sequence[Task], checkpoints: Checkpoints, jobs: int, progress: Progress | None) -> Measurements:
    """Run the tasks that have no checkpoint, longest first."""
    outcomes = {task: outcome for task in tasks if (outcome := checkpoints.load(task))}
    waiting = sorted((task for task in tasks if task not in outcomes), key=lambda task: -task.seconds)
    jobs = max(min(jobs, len(waiting)), 1)
    done, total = 0.0, sum(task.seconds for task in waiting) / jobs
    if progress:
        progress(done, total)
    with closing(run_in_pool(_run, waiting, jobs)) as finished:
        for task, outcome in finished:
            if outcome is None:
                raise AccuracyError("a worker died, perhaps for lack of memory; run again with fewer jobs")
            checkpoints.save(task, outcome)
            outcomes[task], done = outcome, done + task.seconds / jobs
            if progress:
                progress(done, total)

    data: dict[str, list[Row]] = {}
    for task in tasks:
        for name, rows in outcomes[task].data.items():
            data.setdefault(name, []).extend(rows)
    return Measurements(data, sum(outcome.cpu_seconds for outcome in outcomes.values()), len(tasks) - len(waiting))


def _run(task: Task) -> Outcome:
    start = time.process_time()
    with threadpool_limits(1):
        data = task.function(*task.arguments)
    return Outcome(data, time.process_time() - start)
