"""Tasks on a Dask cluster."""

from __future__ import annotations

from asyncio import CancelledError
from collections.abc import Callable, Generator, Sequence
from functools import partial
from uuid import uuid4

from reference.errors import InputError
from verify.gold.rows import GoldRow
from verify.gold.tasks import Task, compute

_CONNECT_SECONDS = 10


def run_on_cluster(
    tasks: Sequence[Task], address: str, note: Callable[[str], None]
) -> Generator[list[GoldRow], None, None]:
    """Each task's rows, as they finish. Dask itself moves the tasks of a worker that dies."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("scheduler", "needs Dask; install it with: pip install 'levy-verify[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            "scheduler", f"cannot reach {address[:80]!r} ({error}); give a running scheduler's tcp://HOST:PORT"
        ) from None
    with client:
        if not client.nthreads():
            note("the cluster has no workers yet; waiting for one")
        # Dask would take a dataclass apart and rebuild it, which a Case does not allow; it leaves a partial whole.
        futures = {client.submit(partial(compute, task), key=f"gold-{uuid4().hex}"): task for task in tasks}
        for future in as_completed(futures, loop=client.loop):
            task = futures.pop(future)
            try:
                rows = future.result()
            except (Exception, CancelledError) as error:
                reason = str(error).partition("\n")[0].replace(future.key, "the task")[:200]
                rows = task.failed(
                    f"the cluster did not finish it ({type(error).__name__}: {reason}); check that the "
                    "scheduler runs and that its workers have this levy-verify, then run the command again"
                )
            yield rows
