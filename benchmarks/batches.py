"""Many strikes and barriers together, against the same cases one by one. In doubles at 1e-10, from text to results."""

from __future__ import annotations

import random
from functools import partial
from typing import Any

from benchmarks.cases import barrier_terms
from benchmarks.timing import in_turn, row, show, table
from verify import Case, values


def _together(cases: list[dict[str, Any]]) -> None:
    values([Case(**terms) for terms in cases], tol=1e-10, engine="double")


def _one_by_one(cases: list[dict[str, Any]]) -> None:
    for terms in cases:
        _together([terms])


def _scattered(model: str, count: int, side: str) -> list[dict[str, Any]]:
    rng, barriers = random.Random(0), (60, 97) if side == "down" else (103, 150)
    draws = [(round(rng.uniform(80, 120), 2), round(rng.uniform(*barriers), 2)) for _ in range(count)]
    right = "call" if side == "down" else "put"
    return [barrier_terms(model, 252, *levels) | {"contract": f"{side}-and-out-{right}"} for levels in draws]


def main() -> None:
    batches = {
        "200 down-and-out calls, VG, drift away from the barrier": _scattered("vg", 200, "down"),
        "200 up-and-out puts, VG, drift towards the barrier": _scattered("vg", 200, "up"),
        "200 down-and-out calls, NIG": _scattered("nig", 200, "down"),
    }
    table("Daily barriers, with scattered strikes and levels", "cases", "together", "one by one", "ratio")
    for label, cases in batches.items():
        together, alone = in_turn(partial(_together, cases), partial(_one_by_one, cases), rounds=3, budget=0.1)
        row(label, show(together), show(alone), f"{alone / together:.1f}×")
