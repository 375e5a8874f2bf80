"""`levy-verify check` on files of distinct, passing, monthly barrier rows: its time and its memory."""

from __future__ import annotations

import csv
import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.cases import MODELS
from benchmarks.timing import row, show, table
from verify import Case, value

_SIZES = (1000, 3000, 10_000)


def _draw(rng: random.Random) -> Case:
    """A rate of its own gives each row its own walk, so that no two share any work: the worst case."""
    side, knock, right = (rng.choice(pair) for pair in (("up", "down"), ("out", "in"), ("call", "put")))
    return Case(
        f"{side}-and-{knock}-{right}",
        model=rng.choice(list(MODELS.values())),
        maturity=1,
        dates=12,
        spot=100,
        strike=f"{rng.uniform(85, 115):.2f}",
        barrier=f"{rng.uniform(105, 130) if side == 'up' else rng.uniform(70, 95):.2f}",
        rate=f"{rng.uniform(0, 0.08):.10f}",
        dividend="0.02",
    )


def _check(rows: list[dict[str, str]], folder: Path) -> tuple[float, float]:
    """The command's CPU seconds and peak megabytes, start-up included. Every row must pass."""
    with (folder / "prices.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    with (folder / "verdicts.json").open("w+", encoding="utf-8") as output:
        command = [sys.executable, "-m", "verify", "check", file.name, "--json"]
        with subprocess.Popen(command, stdout=output) as process:
            _, _, usage = os.wait4(process.pid, 0)
        output.seek(0)
        if (passed := json.load(output)["summary"]["pass"]) != len(rows):
            raise RuntimeError(f"only {passed} of {len(rows)} rows passed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    rng = random.Random(1)
    cases = (_draw(rng) for _ in range(max(_SIZES)))
    rows = [case.fields() | {"price": f"{value(case, tol='1e-9', engine='double').value:f}"} for case in cases]
    table("check: monthly barriers, six models, no work shared", "rows", "CPU time", "per row", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        for size in _SIZES:
            duration, megabytes = _check(rows[:size], Path(folder))
            row(f"{size:,}", show(duration), show(duration / size), f"{megabytes:.0f} MB")
