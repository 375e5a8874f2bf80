"""From a failing point to a plainer one, with hypothesis."""

from __future__ import annotations

import random
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from verify.probe.space import Point

#: A coordinate is drawn from this range and capped at the starting point's, so most draws are that point itself.
_RANGE = 100
#: The most points that are tried, since each costs a call of the pricer.
_MOST_TRIES = 150


def shrink(start: Point, fails: Callable[[Point], bool], seed: int) -> Point:
    """A point that `fails`, as `start` does, with coordinates as small as hypothesis can make them."""
    with _scratch_storage():
        from hypothesis import HealthCheck, Phase, Verbosity, find, settings, strategies
        from hypothesis.errors import NoSuchExample

        known = {start: True}

        def condition(point: Point) -> bool:
            if point not in known:
                known[point] = len(known) <= _MOST_TRIES and fails(point)
            return known[point]

        points = strategies.tuples(*(strategies.integers(0, _RANGE) for _ in start))
        quiet = settings(
            database=None,
            deadline=None,
            derandomize=False,
            max_examples=500,
            phases=(Phase.generate, Phase.shrink),
            suppress_health_check=list(HealthCheck),
            verbosity=Verbosity.quiet,
        )
        capped = points.map(lambda point: tuple(map(min, point, start)))
        try:
            return find(capped, condition, settings=quiet, random=random.Random(seed))
        except NoSuchExample:
            return start


@contextmanager
def _scratch_storage() -> Iterator[None]:
    """Even without a database, hypothesis keeps caches in a folder of the current directory."""
    from hypothesis.configuration import set_hypothesis_home_dir, storage_directory

    storage = storage_directory(intent_to_write=False)
    previous: Any = getattr(storage, "path", storage)  # A plain path in older versions.
    with tempfile.TemporaryDirectory() as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            set_hypothesis_home_dir(previous)
