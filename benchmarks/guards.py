"""What the second line of defence costs the fast path: the guards of the sums, and the contracts' bounds."""

from __future__ import annotations

from functools import partial
from unittest.mock import patch

from benchmarks.cases import barrier_call, double_barrier_call, lookback_put
from benchmarks.timing import row, seconds, show, table
from reference.planning.guard import Guard
from verify import Case, values

#: The two are timed in turn this often, so that a change in the machine's speed meets both.
_ROUNDS = 12


def _valued(cases: list[Case]) -> None:
    values(cases, engine="double", tol=1e-10)


def main() -> None:
    works = {
        "European, nig": [barrier_call("nig", 1)],
        "12-date barrier, bs": [barrier_call("bs", 12)],
        "daily barrier, nig": [barrier_call("nig", 252)],
        "daily barrier, vg": [barrier_call("vg", 252)],
        "daily lookback, kou": [lookback_put("kou", 252)],
        "daily double barrier, nig": [double_barrier_call("nig", 1)],
        "200 strikes, daily, nig": [barrier_call("nig", 252, strike=90 + k / 10) for k in range(200)],
    }
    table("The guards, in doubles", "work", "with", "without", "their share")
    for name, cases in works.items():
        guarded, bare = [], []
        for _ in range(_ROUNDS):
            guarded.append(seconds(partial(_valued, cases), 0.03))
            with (
                patch("reference.planning.planner.SampledGuard", lambda *majorants: Guard()),
                patch("reference.valuing.statement.hold_within_limits", lambda *claim: None),
            ):
                bare.append(seconds(partial(_valued, cases), 0.03))
        row(name, show(min(guarded)), show(min(bare)), f"{1 - min(bare) / min(guarded):.0%}")
