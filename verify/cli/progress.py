"""Progress of long work, on standard error."""

from __future__ import annotations

import sys
from typing import Any

_LONG_SECONDS = 2.0
#: Seconds between the lines of progress in a log, where there is no terminal to redraw.
_LOG_INTERVAL = 30
_TIME_LAYOUT = "{percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} to go"


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    for limit, unit, size in ((1, "ms", 1e-3), (120, "s", 1), (7200, "min", 60)):
        if seconds < limit:
            return f"{seconds / size:.0f} {unit}" if seconds >= 10 * size else f"{seconds / size:.1f} {unit}"
    return f"{seconds / 3600:.1f} h"


class ProgressBar:
    """A callback progress(done, total) that draws a bar on a terminal, until it is closed.

    It counts in `unit`, and appears once the work has taken a second. With no unit it counts predicted seconds, and
    work expected to be long announces its time, the first time with the `advice`. If `logged`, it writes a line now
    and then where there is no terminal.
    """

    def __init__(self, unit: str | None = None, logged: bool = False, advice: str = "") -> None:
        self._unit, self._logged, self._advice = unit, logged, advice
        self._bar: Any = None
        self._work: tuple[str, float] | None = None

    def __call__(self, done: float, total: float, stage: str = "") -> None:
        if self._unit is None and total < _LONG_SECONDS:
            return
        if (stage, total) != self._work or (self._unit and done < self._bar.n):
            self._start(done, total, stage)
        self._bar.update(min(done, total) - self._bar.n)
        if self._unit and done == total:  # The results may be printed before the command closes the bar.
            self._bar.close()

    def _start(self, done: float, total: float, stage: str) -> None:
        from tqdm import tqdm

        self.close()
        style: dict[str, Any] = {"unit": self._unit, "delay": 1, "disable": None}
        if self._unit is None:
            advice, self._advice = self._advice and f". {self._advice}", ""
            print(f"levy-verify: expected time about {duration(total)}{advice}", file=sys.stderr, flush=True)
            style = {"bar_format": _TIME_LAYOUT, "disable": None}
        elif self._logged and not sys.stderr.isatty():
            style = {"unit": self._unit, "delay": _LOG_INTERVAL, "mininterval": _LOG_INTERVAL}
        self._work = stage, total
        self._bar = tqdm(desc=stage, total=total, initial=min(done, total), leave=False, file=sys.stderr, **style)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
