"""The reference at 30 digits, against the first release: continuous barriers, and the paper's Table 1."""

from __future__ import annotations

from functools import partial

from benchmarks.cases import barrier_call, barrier_terms, table_one_terms
from benchmarks.earlier_release import COMMIT, against_earlier_release
from benchmarks.timing import row, seconds, show, table
from verify import value

_ENGINES = "mpmath", "arb"


def main() -> None:
    works = [
        (f"continuous barrier, {model}", [barrier_terms(model, "continuous")], engine, 1)
        for model in ("bs", "nig", "kou", "merton")
        for engine in _ENGINES
    ]
    works += [("Table 1, 25 points", table_one_terms(), engine, 2) for engine in _ENGINES]
    table("At 30 digits, against the first release", "work", "engine", COMMIT, "today", "ratio")
    with against_earlier_release() as compare:
        for name, cases, engine, rounds in works:
            earlier, today = compare(cases, engine=engine, rounds=rounds)
            row(name, engine, show(earlier), show(today), f"{earlier / today:.1f}×")

    table("Continuous barriers that the first release refused, at 30 digits", "model", *_ENGINES)
    for model in ("vg", "cgmy"):
        work = partial(value, barrier_call(model, "continuous"))
        row(model, *(show(seconds(partial(work, engine=engine), 0)) for engine in _ENGINES))
