"""A user's function in a child process, so that a crash, an exit or a hang costs one case and no more.

`multiprocessing` is not used: it would import the caller's script again, and forbid the function processes of its own.
"""

from __future__ import annotations

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from reference.case import Case
from reference.errors import InputError
from verify.pricers.answers import Answer, Lost

#: The pipes are moved off the standard streams before anything else can print or read.
_START = (
    "import os, sys; pipes = os.dup(0), os.dup(1); os.dup2(2, 1); os.dup2(os.open(os.devnull, os.O_RDONLY), 0); "
    "sys.path.insert(0, sys.argv.pop()); from verify.pricers.host import serve; del sys.path[0]; serve(*pipes)"
)
#: Seconds that loading may take beyond the time limit, and that a process is given to end by itself.
_LOADING, _GRACE = 20, 2


class ChildPricer:
    """The function that `target` names. A process that is lost is replaced at the next call."""

    def __init__(self, target: str, timeout: float) -> None:
        self.name, self._timeout = target, timeout
        self._process: subprocess.Popen[bytes] | None = None
        self._untold: dict[Case, list[str]] = {}
        try:
            self._start()
        except Lost as error:
            raise InputError("pricer", f"{error} while {target} was being loaded") from None

    def answer(self, case: Case) -> Answer:
        """Raises PricerError, as a Pricer does, and Lost if the process ends or the time runs out."""
        self.untold(case)
        return self._ask(("answer", case), self._timeout)

    def untold(self, case: Case) -> list[str]:
        if case not in self._untold:
            self._untold[case] = []
            self._untold[case] = self._ask(("untold", case), self._timeout + _LOADING)
        return self._untold[case]

    def close(self, grace: float = _GRACE) -> None:
        """End the process, and any that it has started."""
        process, self._process = self._process, None
        if process is None:
            return
        assert process.stdin is not None
        try:
            with suppress(OSError):
                process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(grace)
        finally:
            if sys.platform != "win32":
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()

    def _start(self) -> None:
        command = [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        self._replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=relay, args=(self._process.stdout, self._replies), daemon=True).start()
        try:
            self._ask(("load", (self.name, sys.path)), self._timeout + _LOADING)
        except BaseException:
            self.close(0)
            raise

    def _ask(self, request: tuple[str, object], seconds: float) -> Any:
        if self._process is None:
            try:
                self._start()
            except InputError as error:
                raise Lost(f"the pricer could not be loaded again: {error.message}") from None
        assert self._process is not None and self._process.stdin is not None
        with suppress(OSError):  # A process that has ended is noticed when its reply is awaited.
            send(self._process.stdin, request)
        reply = pickle.loads(self._awaited(self._process, seconds))
        if isinstance(reply, Exception):
            raise reply
        return reply

    def _awaited(self, process: subprocess.Popen[bytes], seconds: float) -> bytes:
        """The end of the process is watched as well as its pipe, which a process that it started may hold open."""
        deadline, has_ended = time.monotonic() + seconds, False
        while not has_ended:
            has_ended = process.poll() is not None
            with suppress(queue.Empty):
                if (reply := self._replies.get(timeout=0.1)) is None:
                    break
                return reply
            if time.monotonic() > deadline and not has_ended:
                self.close(0)
                raise Lost(f"the pricer gave no answer within {seconds:g} s (--timeout), and was stopped")
        self.close()
        raise Lost(_ending(process.returncode))


def _ending(code: int) -> str:
    with suppress(ValueError):
        return f"the pricer's process crashed with the signal {signal.Signals(-code).name}"
    return f"the pricer ended its process with exit code {code}"


def send(pipe: IO[bytes], message: object) -> None:
    """A message is unpickled only when its reader is ready for it, so it travels as bytes."""
    pickle.dump(pickle.dumps(message), pipe)
    pipe.flush()


def relay(pipe: IO[bytes], messages: queue.SimpleQueue[bytes | None]) -> None:
    """Pass on each message from the pipe, and then None."""
    with suppress(EOFError, OSError, pickle.UnpicklingError), pipe:
        while True:
            messages.put(pickle.load(pipe))
    messages.put(None)
