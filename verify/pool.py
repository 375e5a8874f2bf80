"""Tasks on this machine's cores.

The standard library's pools lose all running work when one process is killed, and cannot be stopped at once. Here
each worker has a pipe of its own, so a death costs only that worker's task, which can be tried again.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")
#: Windows can await 64 handles at once, and Python keeps some of those for itself.
_MOST_ON_WINDOWS = 60


def available_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_in_pool(
    compute: Callable[[Task], Answer], tasks: Sequence[Task], jobs: int, attempts: int = 1
) -> Generator[tuple[Task, Answer | None], None, None]:
    """Each task with its answer, as they finish; with None if its worker died `attempts` times.

    What `compute` raises is raised here. That, or closing the generator, stops the workers.
    """
    if min(jobs, len(tasks)) <= 1:
        yield from ((task, compute(task)) for task in tasks)
        return
    jobs = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
    waiting = deque((task, 1) for task in tasks)
    workers: list[_Worker] = []
    busy: dict[Connection, tuple[_Worker, Task, int]] = {}

    def assign(worker: _Worker) -> None:
        task, attempt = waiting.popleft()
        busy[worker.pipe] = worker, task, attempt
        with suppress(OSError):  # A worker that has died is noticed when its answer is read.
            worker.pipe.send((compute, task))

    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                workers.append(_Worker())
                assign(workers[-1])
            ready = wait(list(busy))
            worker, task, attempt = busy.pop(next(pipe for pipe in busy if pipe in ready))
            try:
                answer = worker.pipe.recv()
            except (EOFError, OSError):
                worker.stop()
                workers.remove(worker)
                if attempt < attempts:
                    waiting.append((task, attempt + 1))
                else:
                    yield task, None
                continue
            if isinstance(answer, BaseException):
                raise answer
            if waiting:
                assign(worker)
            yield task, answer
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), daemon=True)
        with _interrupts_ignored():
            self._process.start()
        far_end.close()

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """A process started meanwhile ignores Ctrl-C from its first instruction, and leaves it to its parent."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(pipe: Connection) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            compute, task = pipe.recv()
            try:
                answer = compute(task)
            except BaseException as error:
                error.add_note(traceback.format_exc())  # A traceback does not pass through the pipe.
                answer = error
            pipe.send(answer)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
