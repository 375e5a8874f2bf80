"""Time and peak memory against digits and dates. Each value is computed in a fresh process."""

from __future__ import annotations

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise
from typing import Any

from benchmarks.cases import barrier_call, table_one
from benchmarks.timing import in_turn, row, show, table
from verify import Case, Grid, values


def _measure(cases: list[Case], options: dict[str, Any]) -> str:
    values(cases[:1], digits=2, engine=options["engine"])  # imports are not timed
    start = time.process_time()
    method = values(cases, **options)[0].method
    duration = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{show(duration)}, {peak:.0f} MB, {method}"


def measure(*cases: Case, **options: Any) -> str:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_measure, list(cases), options).result()


def _in_doubles(dates: int) -> None:
    values([barrier_call("vg", dates)], tol=1e-10, engine="double")


def main() -> None:
    table("Against digits: a 12-date NIG barrier", "digits", "mpmath", "Arb")
    for digits in (30, 60, 100, 200, 300):
        row(digits, *(measure(barrier_call("nig", 12), digits=digits, engine=e) for e in ("mpmath", "arb")))
    row("Table 1, 30", *(measure(*table_one(), engine=engine) for engine in ("mpmath", "arb")))

    table("Against dates: a barrier", "dates", "NIG, 30 digits, Arb", "NIG, 1e-10, double", "VG, 1e-10, double")
    for dates in (12, 100, 1000, 10_000, 100_000):
        doubles = (measure(barrier_call(model, dates), tol=1e-10, engine="double") for model in ("nig", "vg"))
        row(f"{dates:,}", measure(barrier_call("nig", dates), engine="arb"), *doubles)

    table("The march by squaring: a VG barrier in doubles at 1e-10", "dates", "time", "over a tenth of the dates")
    counts = 100, 1000, 10_000, 100_000
    times = in_turn(*(partial(_in_doubles, dates) for dates in counts), rounds=3, budget=0.05)
    for dates, (fewer, own) in zip(counts[1:], pairwise(times), strict=True):
        row(f"{dates:,}", show(own), f"{own / fewer:.1f}×")

    table("The march on one grid: a VG barrier in Arb", "dates", "time, memory")
    for dates in (250, 500, 1000, 2000):
        row(f"{dates:,}", measure(barrier_call("vg", dates), digits=16, engine="arb", grid=Grid(step=0.06, nodes=400)))
