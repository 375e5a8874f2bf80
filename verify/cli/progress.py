"""Progress of long work, on standard error."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from reference.request import Progress

_LONG_SECONDS = 2.0


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    for limit, unit, size in ((1, "ms", 1e-3), (120, "s", 1), (7200, "min", 60)):
        if seconds < limit:
            return f"{seconds / size:.0f} {unit}" if seconds >= 10 * size else f"{seconds / size:.1f} {unit}"
    return f"{seconds / 3600:.1f} h"


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A callback for `value`. Work expected to be long announces its time, and on a terminal shows a bar."""
    bar: Any = None
    announced = 0.0

    def update(done: float, total: float) -> None:
        nonlocal bar, announced
        if total < _LONG_SECONDS:
            return
        if total != announced:
            from tqdm import tqdm

            if bar is not None:
                bar.close()
            announced = total
            print(f"levy-verify: expected time about {duration(total)}", file=sys.stderr)
            layout = "{percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} to go"
            bar = tqdm(total=total, bar_format=layout, leave=False, disable=None, file=sys.stderr)
        bar.update(min(done, total) - bar.n)

    try:
        yield update
    finally:
        if bar is not None:
            bar.close()
