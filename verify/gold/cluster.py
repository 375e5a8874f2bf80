"""Tasks on a Dask cluster. Whatever is wrong with the cluster, and not with a case, interrupts the run."""

from __future__ import annotations

import queue
import time
import warnings
from asyncio import CancelledError
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any
from uuid import uuid4

from reference.errors import InputError
from verify.gold.rows import GoldRow, library_versions
from verify.gold.tasks import Task, compute

_CONNECT_SECONDS = 10
#: How often the workers are counted while nothing finishes, and how long those that have gone are waited for.
_POLL_SECONDS, _DESERTED_SECONDS = 2.0, 60.0
_INSTALL = "install the same levy-verify[dask] on the scheduler and on each worker"


def run_on_cluster(
    tasks: Sequence[Task], address: str, note: Callable[[str], None]
) -> Generator[list[GoldRow], None, None]:
    """Each task's rows, as they finish. Dask itself moves the tasks of a worker that dies."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("scheduler", "needs Dask; install it with: pip install 'levy-verify[dask]'") from None
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            "scheduler", f"cannot reach {address[:80]!r} ({error}); give a running scheduler's tcp://HOST:PORT"
        ) from None
    try:
        for warning in (own for own in caught if own.category.__name__ == "VersionMismatchWarning"):
            rows = [line.split("|")[1:-1] for line in str(warning.message).splitlines() if line.startswith("|")]
            versions = "; ".join(" ".join(cell.strip() for cell in row) for row in rows[1:])
            note(f"versions differ here, on the scheduler and on the workers ({versions}); if tasks fail, {_INSTALL}")
        yield from _finished(client, tasks, note)
    except InputError:
        raise
    except (Exception, CancelledError) as error:
        raise _interruption(error, client.status != "running") from None
    finally:
        with suppress(Exception):
            client.close(timeout=_POLL_SECONDS)


def compute_as(version: str, task: Task) -> list[GoldRow]:
    """A worker's entry. Another version of this program could take a case for another trade."""
    if (own := library_versions()["levy-verify"]) != version:
        raise InputError("scheduler", f"a worker has levy-verify {own}, but this is {version}; {_INSTALL}")
    return compute(task)


def _finished(client: Any, tasks: Sequence[Task], note: Callable[[str], None]) -> Generator[list[GoldRow], None, None]:
    from distributed import KilledWorker

    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    watch, version, killed = _Watch(client, note), library_versions()["levy-verify"], []
    # Dask would take a dataclass apart and rebuild it, which a Case does not allow; it leaves a partial whole.
    futures = {client.submit(partial(compute_as, version, task), key=f"gold-{uuid4().hex}"): task for task in tasks}
    for future in futures:
        future.add_done_callback(done.put)
    while futures:
        try:
            future = done.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            watch.count_workers()
            continue
        watch.has_had_workers = True
        task = futures.pop(future)
        try:
            yield future.result(timeout=_DESERTED_SECONDS)
        except KilledWorker:
            killed.append(task)
    if killed and (len(killed) == len(tasks) or not client.nthreads()):
        raise InputError(
            "scheduler", f"its workers died on their tasks; give them more memory, {_INSTALL}, and try again"
        )
    for task in killed:
        yield task.failed("the workers that took it died, perhaps out of memory; give them more")


class _Watch:
    """A cluster may take long to get its first worker. One that has lost them all is given up."""

    def __init__(self, client: Any, note: Callable[[str], None]) -> None:
        self._client, self._note = client, note
        self._deserted: float | None = None
        self.has_had_workers = bool(client.nthreads())
        if not self.has_had_workers:
            note("the cluster has no workers yet; waiting for one")

    def count_workers(self) -> None:
        if self._client.status != "running":
            raise ConnectionError("the connection was closed")
        if self._client.nthreads():
            self.has_had_workers, self._deserted = True, None
        elif self.has_had_workers and self._deserted is None:
            self._deserted = time.monotonic()
            self._note(f"the cluster has no workers left; waiting {_DESERTED_SECONDS:g} s for one")
        elif self._deserted is not None and time.monotonic() - self._deserted > _DESERTED_SECONDS:
            raise InputError("scheduler", "the cluster has no workers left; start some, and run the command again")


def _interruption(error: BaseException, is_closed: bool) -> InputError:
    chain = [error]
    while (cause := chain[-1].__cause__) is not None and cause not in chain:
        chain.append(cause)
    reason = f"{type(chain[-1]).__name__}: {' '.join(str(chain[-1]).split())[:200]}"
    if is_closed or isinstance(error, OSError | CancelledError) or "Cancelled" in type(error).__name__:
        return InputError("scheduler", f"the connection was lost ({reason}); restart it, and run the command again")
    return InputError(
        "scheduler", f"the cluster cannot run the tasks ({reason}); {_INSTALL}, and run the command again"
    )
