"""Term sheets in doubles at 1e-8, against the daily single barrier of the same model, from text to result."""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable
from functools import partial

from benchmarks.cases import MODELS, barrier_call, double_barrier_call, nyse_barrier_call
from benchmarks.timing import row, seconds, show, table
from verify import Case, value


def _valued(make: Callable[[], Case]) -> None:
    value(make(), engine="double", tol=1e-8)


def _megabytes(make: Callable[[], Case]) -> float:
    tracemalloc.start()
    _valued(make)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def main() -> None:
    nyse_barrier_call("bs", 10)  # Loads the calendar.
    header = "daily barrier", "a year of NYSE days", "daily double barrier", "NYSE, ten years over one"
    table("Term sheets", "model", *header, "double, ten years over one", "memory, ten years")
    for model in MODELS:
        plain = seconds(partial(_valued, partial(barrier_call, model, 252)), 0.2)
        nyse, double = (
            [seconds(partial(_valued, partial(make, model, years)), 0.3) for years in (1, 10)]
            for make in (nyse_barrier_call, double_barrier_call)
        )
        ratios = nyse[0] / plain, double[0] / plain, nyse[1] / nyse[0], double[1] / double[0]
        memory = _megabytes(partial(double_barrier_call, model, 10))
        row(model, show(plain), *(f"{ratio:.1f}×" for ratio in ratios), f"{memory:.0f} MB")
