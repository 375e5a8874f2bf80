"""`gold` on two cores against one: wall time of the whole command, start-up included. Run it on an idle machine."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.cases import barrier_call
from benchmarks.timing import row, show, table

_CASES = 60


def _run(cases: Path, jobs: int) -> tuple[float, bytes]:
    command = [sys.executable, "-m", "verify", "gold", cases.name, "--engine", "arb", "--jobs", str(jobs)]
    start = time.perf_counter()
    output = subprocess.run(command, cwd=cases.parent, check=True, capture_output=True).stdout
    return time.perf_counter() - start, output


def main() -> None:
    table(
        f"gold: {_CASES} NIG barriers of different maturities, 30 digits in Arb, confirmed", "jobs", "time", "speed-up"
    )
    with tempfile.TemporaryDirectory() as folder:
        cases = Path(folder, "cases.json")
        fields = [barrier_call("nig", 12).replace(maturity=f"{100 + k}/100").fields() for k in range(_CASES)]
        cases.write_text(json.dumps(fields))
        (one, expected), (two, output) = _run(cases, 1), _run(cases, 2)
    assert output == expected, "the values depend on the number of jobs"
    row(1, show(one), "1.00")
    row(2, show(two), f"{one / two:.2f}")
