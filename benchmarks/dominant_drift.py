"""Continuous monitoring in doubles: a dominant drift against a barrier under NIG, which the paper's method serves."""

from __future__ import annotations

from functools import partial

from benchmarks.cases import MODELS
from benchmarks.timing import row, seconds, show, table
from verify import Case, value

_MARKET = {"dates": "continuous", "maturity": 1, "spot": 100, "strike": 100, "rate": "0.05", "dividend": "0.02"}
_QUIET = "bs(sigma=0.005)"
_CALLS = {
    "VG, down-and-out at 80": ("down", MODELS["vg"], 80),
    "VG, up-and-out at 110, within the drift's reach": ("up", MODELS["vg"], 110),
    "CGMY with Y = 0.7, down-and-out at 80": ("down", MODELS["cgmy"], 80),
    "σ = 0.005, down-and-out at 99.9": ("down", _QUIET, "99.9"),
    "σ = 0.005, up-and-out at 102, within the drift's reach": ("up", _QUIET, 102),
    "σ = 0.005, up-and-out at 103, at its end": ("up", _QUIET, 103),
    "σ = 1e-7, up-and-out at 102": ("up", "bs(sigma=1e-7)", 102),
}


def main() -> None:
    """The baseline is held to the method sinh, so that it does not pay for planning the other."""
    table("Continuously monitored calls, in doubles", "case", "method", "time", "over NIG")
    nig = Case("down-and-out-call", model=MODELS["nig"], barrier=80, **_MARKET)
    baseline = seconds(partial(value, nig, engine="double", method="sinh"))
    row("NIG, down-and-out at 80", "sinh", show(baseline), "")
    for label, (side, model, barrier) in _CALLS.items():
        work = partial(value, Case(f"{side}-and-out-call", model=model, barrier=barrier, **_MARKET), engine="double")
        own = seconds(work)
        row(label, work().method, show(own), f"{own / baseline:.1f}×")
