"""The child process that runs a user's function."""

from __future__ import annotations

import faulthandler
import os
import pickle
import queue
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from reference.errors import InputError
from verify.pricers.answers import PricerError, describe
from verify.pricers.child import relay, send
from verify.pricers.loading import OWN_PACKAGES, folder_of, load_function, split_target
from verify.pricers.local import Pricer

#: Seconds for which a function may run on once the parent has gone.
_ORPHANED = 3


class _Namesakes:
    """The user's modules that are named like this program's packages. They hold the names while their code runs."""

    def __init__(self, folder: str) -> None:
        self._names = tuple(name for name in OWN_PACKAGES if _has_own(folder, name))
        self._aside: dict[str, ModuleType] = {}
        self._folder = folder

    @contextmanager
    def in_place(self) -> Iterator[None]:
        finders = list(sys.meta_path)
        sys.meta_path[:] = [self, *finders] if self._names else finders
        self._swap()
        try:
            yield
        finally:
            self._swap()
            sys.meta_path[:] = [finder for finder in sys.meta_path if finder is not self]

    def find_spec(self, name: str, path: object = None, target: object = None) -> Any:
        """Even a folder without __init__.py comes before this program's package."""
        return PathFinder.find_spec(name, [self._folder]) if name in self._names else None

    def _swap(self) -> None:
        if self._names:
            present = {key: sys.modules.pop(key) for key in list(sys.modules) if key.partition(".")[0] in self._names}
            sys.modules.update(self._aside)
            self._aside = present


def _has_own(folder: str, name: str) -> bool:
    """A folder of data that happens to bear the name is no package."""
    spec = PathFinder.find_spec(name, [folder])
    if spec is None or spec.origin is None:
        return spec is not None and any(Path(folder, name).glob("*.py"))
    return not os.path.samefile(spec.origin, str(sys.modules[name].__file__))


def serve(requests_fd: int, replies_fd: int) -> None:
    """Load the function, and then answer for each case, until the parent closes the pipe."""
    faulthandler.enable(all_threads=False)
    requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests_fd, requests), daemon=True).start()
    pricer = None
    with os.fdopen(replies_fd, "wb") as replies:
        while (request := requests.get()) is not None:
            reply: object = None
            try:
                action, subject = pickle.loads(request)
                if pricer is None:
                    pricer = _load(*subject)
                else:
                    reply = getattr(pricer, action)(subject)
            except (InputError, PricerError) as error:
                reply = error
            except BaseException as error:
                failure = f"the pricer raised {describe(error)}"
                reply = InputError("pricer", failure) if pricer is None else PricerError(failure)
            send(replies, reply)


def _load(target: str, path: list[str]) -> Pricer:
    sys.path[:] = path
    namesakes = _Namesakes(folder_of(split_target(target)[0]))
    with namesakes.in_place():
        function = load_function(target)
    return Pricer(function, target, namesakes.in_place)


def _listen(requests_fd: int, requests: queue.SimpleQueue[bytes | None]) -> None:
    relay(os.fdopen(requests_fd, "rb"), requests)
    time.sleep(_ORPHANED)
    os._exit(1)
