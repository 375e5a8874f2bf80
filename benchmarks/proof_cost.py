"""What a proof costs, over the unproved run in Arb by the same method."""

from __future__ import annotations

from functools import partial

from benchmarks.cases import barrier_call, lookback_put, table_one
from benchmarks.timing import row, seconds, show, table
from verify import Case, values


def _problems() -> dict[str, list[Case]]:
    monthly, corner = barrier_call("nig", 12), table_one()[0]
    european = {"model": monthly.model, "maturity": 1, "spot": 100, "strike": 100}
    return {
        "European call, NIG": [Case("european-call", **european)],
        "lookback put, VG, 252 dates": [lookback_put("vg", 252)],
        "barrier call, VG, 12 dates": [barrier_call("vg", 12)],
        "barrier call, VG, 52 dates": [barrier_call("vg", 52)],
        "barrier call, NIG, 52 dates": [barrier_call("nig", 52)],
        "barrier call, Black–Scholes, 2,520 dates": [barrier_call("bs", 2520)],
        "Table 1, 25 points, 63 dates": table_one(),
        "Table 5, one point, 3,780 dates": table_one(3780)[:1],
        "Table 2, one point, continuous": [corner.replace(dates="continuous")],
    }


def _measure(cases: list[Case], digits: int) -> tuple[str, str, str]:
    methods: list[str] = []
    proved = seconds(lambda: methods.append(values(cases, digits=digits, prove=True)[0].method))
    method = "auto" if methods[0] == "fourier" else methods[0]
    unproved = seconds(partial(values, cases, digits=digits, engine="arb", method=method))
    return methods[0], show(proved), f"{proved / unproved:.1f}"


def main() -> None:
    table(
        "The cost of a proof", "problem", "method", "30 digits", "over unproved", "method", "12 digits", "over unproved"
    )
    for name, cases in _problems().items():
        row(name, *_measure(cases, 30), *_measure(cases, 12))
