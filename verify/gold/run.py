"""From cases to rows: recall what is finished, compute the rest, and keep each result as it comes."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from reference.arithmetic.exact import Number
from reference.case import Case
from reference.errors import InputError
from reference.request import read_request
from verify.gold.cluster import run_on_cluster
from verify.gold.journal import Journal
from verify.gold.rows import GoldRow
from verify.gold.tasks import Options, Task, compute, make_tasks
from verify.pool import available_cores, run_in_pool
from verify.results import Results, read_frame

_ATTEMPTS = 3


def gold_values(
    cases: Iterable[Any],
    *,
    digits: int | None = None,
    tol: Number | None = None,
    engine: str = "mpmath",
    confirm: bool = True,
    prove: bool = False,
    jobs: int | None = 1,
    scheduler: str | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
    note: Callable[[str], None] = lambda message: None,
) -> Results[GoldRow]:
    """A row for each Case, or row of a DataFrame. One that cannot be delivered has a failure, and stops no other.

    The accuracy options are those of `values`. The work runs in `jobs` processes (None: one for each core), or on
    the Dask cluster at `scheduler`. Results are appended to the file `journal`, and those already there are not
    computed again. A model written in Python is computed in this process, and is not kept in the journal.
    progress(done, total) counts distinct cases, and `note` is given messages for the user.
    """
    request, (entries, results) = read_request(digits, tol, engine), read_frame(cases)
    cases = [entry for entry in entries if not isinstance(entry, InputError)]
    if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
        raise InputError("jobs", f"must be a whole number, at least 1, not {jobs!r}")
    if scheduler is not None and not scheduler.strip():
        raise InputError("scheduler", "is empty; give a running scheduler's tcp://HOST:PORT")
    options = Options(request.tolerance if request.strict else None, engine, confirm, prove)
    kept = None if journal is None else Journal(Path(journal), options)
    rows: dict[Case | None, GoldRow] = {case: row for case in cases if kept and (row := kept.recall(case))}
    total = len(set(cases))
    if rows:
        note(f"resuming: {len(rows):,} of {total:,} cases are already in {journal}")

    whole = make_tasks(cases, options)
    tasks = [replace(task, cases=left) for task in whole if (left := tuple(c for c in task.cases if c not in rows))]
    sent = [task for task in tasks if all(case.has_text for case in task.cases)]
    own = [task for task in tasks if not all(case.has_text for case in task.cases)]
    workers = (
        run_on_cluster(sent, scheduler, note) if scheduler and sent else _on_cores(sent, jobs or available_cores())
    )
    if progress:
        progress(len(rows), total)
    with closing(workers):
        for finished in chain(workers, map(compute, own)):
            if kept:
                kept.keep(finished)
            rows.update((row.case, row) for row in finished)
            if progress:
                progress(len(rows), total)
    results.extend(GoldRow(None, failure=e) if isinstance(e, InputError) else rows[e] for e in entries)
    return results


def _on_cores(tasks: list[Task], jobs: int) -> Generator[list[GoldRow], None, None]:
    with closing(run_in_pool(compute, tasks, jobs, _ATTEMPTS)) as finished:
        for task, rows in finished:
            yield rows or task.failed(f"its worker died {_ATTEMPTS} times, perhaps out of memory; use fewer jobs")
