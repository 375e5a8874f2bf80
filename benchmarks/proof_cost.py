"""What a proof costs, over the unproved run in Arb by the same method."""

from __future__ import annotations

from functools import partial

from benchmarks.cases import barrier_call, double_barrier_call, lookback_put, nyse_barrier_call, table_one
from benchmarks.timing import in_turn, row, show, table
from verify import Case, values

_COLUMNS = "12 digits", "over unproved", "30 digits", "over unproved"


def _marches() -> dict[str, Case]:
    double, names = double_barrier_call("vg", 1), {"vg": "VG", "bs": "Black–Scholes", "nig": "NIG"}
    cases = {f"barrier call, {names[own]}, {n} dates": barrier_call(own, n) for own in names for n in (12, 52, 252)}
    cases |= {f"double barrier call, VG, {n} dates": double.replace(dates=n) for n in (12, 52, 252)}
    return cases | {f"barrier call, {names[own]}, a year of NYSE days": nyse_barrier_call(own, 1) for own in names}


def _others() -> dict[str, list[Case]]:
    european = {"model": barrier_call("nig", 12).model, "maturity": 1, "spot": 100, "strike": 100}
    return {
        "European call, NIG": [Case("european-call", **european)],
        "lookback put, VG, 252 dates": [lookback_put("vg", 252)],
        "barrier call, NIG, 52 dates": [barrier_call("nig", 52)],
        "barrier call, Black–Scholes, 2,520 dates": [barrier_call("bs", 2520)],
        "Table 1, 25 points, 63 dates": table_one(),
        "Table 5, one point, 3,780 dates": table_one(3780)[:1],
        "Table 2, one point, continuous": [table_one()[0].replace(dates="continuous")],
    }


def _measure(cases: list[Case], digits: int, method: str = "auto") -> tuple[str, str, str]:
    """The method that the proof took, its time, and that over the unproved run's."""
    used = values(cases, digits=digits, prove=True, method=method)[0].method if method == "auto" else method
    run = partial(values, cases, digits=digits, method="auto" if used == "fourier" else used)
    proved, unproved = in_turn(partial(run, prove=True), partial(run, engine="arb"), rounds=2, budget=0.3)
    return used, show(proved), f"{proved / unproved:.1f}"


def main() -> None:
    table("A proof by the march", "problem", *_COLUMNS)
    for name, case in _marches().items():
        row(name, *_measure([case], 12, "march")[1:], *_measure([case], 30, "march")[1:])
    table("A proof by the cheapest method", "problem", "method", *_COLUMNS[:2], "method", *_COLUMNS[2:])
    for name, cases in _others().items():
        row(name, *_measure(cases, 12), *_measure(cases, 30))
