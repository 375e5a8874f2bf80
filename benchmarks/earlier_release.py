"""Today's code against the first release, each valuing the same cases in a process of its own, in turn."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from benchmarks.cases import MODELS, barrier_terms
from benchmarks.timing import row, show, table

COMMIT = "c6dfd30"
_ROOT = Path(__file__).resolve().parent.parent
#: Runs in either tree. Each tree's own `seconds` empties that tree's caches before every call.
_TIMER = """
import json, sys
from threadpoolctl import threadpool_limits
from benchmarks.timing import seconds
from verify import Case, values

for line in sys.stdin:
    cases, options, budget = json.loads(line)
    warm_up = Case("european-call", model="bs(sigma=0.2)", maturity=1, spot=100, strike=100)
    values([warm_up], digits=2, engine=options.get("engine", "mpmath"))  # imports are not timed
    with threadpool_limits(1):
        print(seconds(lambda: values([Case(**terms) for terms in cases], **options), budget), flush=True)
"""


class Times(NamedTuple):
    """CPU seconds, from the cases' text to their results."""

    earlier: float
    today: float


class Comparison(Protocol):
    def __call__(self, cases: list[dict[str, Any]], *, rounds: int = 1, budget: float = 0, **options: Any) -> Times:
        """The least time of `values([Case(**terms) for terms in cases], **options)` in each tree.

        The trees take turns for this many `rounds`, so that a change in the machine's speed meets both. A turn
        repeats the call for `budget` seconds.
        """


@contextmanager
def against_earlier_release() -> Iterator[Comparison]:
    """Unpacks `COMMIT` from this checkout's history into a temporary folder."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=_ROOT, capture_output=True, check=False)
    if archive.returncode:
        raise SystemExit(f"this part needs the commit {COMMIT}; run it in a git clone with the whole history")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        with _timer(Path(folder)) as earlier, _timer(_ROOT) as today:

            def compare(cases: list[dict[str, Any]], *, rounds: int = 1, budget: float = 0, **options: Any) -> Times:
                order = json.dumps([cases, options, budget])
                turns = [(_ask(earlier, order), _ask(today, order)) for _ in range(rounds)]
                return Times(*map(min, zip(*turns, strict=True)))

            yield compare


def _timer(tree: Path) -> subprocess.Popen[str]:
    environment = os.environ | {"PYTHONPATH": str(tree)}
    command, pipe = [sys.executable, "-c", _TIMER], subprocess.PIPE
    return subprocess.Popen(command, cwd=tree, env=environment, stdin=pipe, stdout=pipe, text=True)


def _ask(timer: subprocess.Popen[str], order: str) -> float:
    assert timer.stdin and timer.stdout
    print(order, file=timer.stdin, flush=True)
    if not (answer := timer.stdout.readline()):
        raise SystemExit("a timed valuation failed; its error is above")
    return float(answer)


def main() -> None:
    table("A daily barrier in doubles at 1e-10, against the first release", "model", COMMIT, "today", "ratio")
    with against_earlier_release() as compare:
        for model in MODELS:
            earlier, today = compare([barrier_terms(model, 252)], rounds=12, budget=0.03, tol=1e-10, engine="double")
            row(model, show(earlier), show(today), f"{earlier / today:.2f}×")
