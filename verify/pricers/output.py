"""Standard output is for results, so what a user's code prints, from Python or from C, goes to standard error."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress


class _Diversion:
    """Standard output belongs to the process, so the first thread in diverts it and the last one out restores it."""

    def __init__(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._divert()
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    _flush()
                    self._undo.close()

    def _divert(self) -> None:
        _flush()
        with suppress(OSError):  # A program with a window may have no standard output.
            saved = os.dup(1)
            self._undo.callback(os.close, saved)
            self._undo.callback(os.dup2, saved, 1)
            os.dup2(2, 1)
        self._undo.enter_context(redirect_stdout(sys.stderr))


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.__stdout__)):
        with suppress(OSError, ValueError):
            stream.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)


output_to_stderr = _Diversion()
