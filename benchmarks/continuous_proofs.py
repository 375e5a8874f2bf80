"""Proofs under continuous monitoring, for a dominant drift and two barriers. `python -m benchmarks.continuous_proofs`

It prints what they cost. With `--sweep N` it proves N random cases instead, and holds each against the fast path.
"""

from __future__ import annotations

import argparse
import random
import sys
import time
from collections import Counter
from fractions import Fraction

from benchmarks.drift_cases import draw_drift_case
from benchmarks.random_cases import draw_model
from benchmarks.timing import row, show, table
from reference.models import read_model
from verify import AccuracyError, Case, value

_MARKET = {"maturity": 1, "dates": "continuous", "spot": 100, "rate": "0.05", "dividend": "0.02"}
_VG, _CGMY = "vg(sigma=0.2, theta=-0.1, nu=0.2)", "cgmy(C=1, G=5, M=8, Y=0.5)"
_CORRIDOR = {"strike": 100, "lower": 80, "upper": 120}
_CASES = {
    "floating lookback put, VG": ("floating-lookback-put", _VG, {}),
    "down-and-out call, VG": ("down-and-out-call", _VG, {"strike": 100, "barrier": 80}),
    "up-and-out call, VG": ("up-and-out-call", _VG, {"strike": 100, "barrier": 120}),
    "up-and-out call, CGMY with Y = 0.5": ("up-and-out-call", _CGMY, {"strike": 100, "barrier": 120}),
    "no-touch that the drift alone would hit, VG": ("up-no-touch", _VG, {"barrier": 105}),
    "double knock-out call, NIG": ("double-knock-out-call", "nig(alpha=15, beta=-5, delta=0.5)", _CORRIDOR),
    "double knock-out call, Black–Scholes": ("double-knock-out-call", "bs(sigma=0.2)", _CORRIDOR),
}


class _TooLong(Exception):
    """A proof is announced to take longer than the sweep allows."""


def _draw_double_barrier(rng: random.Random) -> Case:
    while read_model(model := draw_model(rng)).order < 1:
        pass
    contract = rng.choice(["double-knock-out-call", "double-knock-out-put", "double-knock-in-put"])
    terms = {"strike": rng.randint(80, 120), "lower": rng.randint(60, 98), "upper": rng.randint(102, 140)}
    terms |= {"rebate_lower": 1, "rebate_upper": 4} if "out" in contract and rng.random() < 0.5 else {}
    fields = {"maturity": rng.choice(["0.1", "1", "3"]), "quantity": rng.choice(["price", "delta", "gamma"])}
    return Case.from_fields({"contract": contract, "model": model, **_MARKET, **terms, **fields})


def _outcome(case: Case, digits: int, most_seconds: float) -> str:
    def progress(done: float, total: float) -> None:
        if total > most_seconds:
            raise _TooLong

    try:
        proved, fast = value(case, digits=digits, prove=True, progress=progress), value(case, engine="double")
    except _TooLong:
        return "skipped as too long"
    except AccuracyError as refusal:
        return str(refusal)
    agrees = abs(Fraction(proved.value) - Fraction(fast.value)) <= Fraction(proved.error) + Fraction(fast.error)
    return f"proved by {proved.method}" if agrees else "missed"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--digits", type=int, default=12)
    parser.add_argument("--sweep", type=int, default=0, metavar="N", help="every fourth case has two barriers")
    parser.add_argument("--seconds", type=float, default=300, help="the sweep skips a proof that would take longer")
    arguments, outcomes = parser.parse_args(), Counter[str]()
    for seed in range(arguments.sweep):
        case = (draw_drift_case if seed % 4 else _draw_double_barrier)(random.Random(seed))
        outcomes[outcome := _outcome(case, arguments.digits, arguments.seconds)] += 1
        print(f"seed {seed}: {outcome}: {case.fields()}", file=sys.stderr, flush=True)
    if arguments.sweep:
        print(*(f"- {count}: {outcome}" for outcome, count in outcomes.most_common()), sep="\n")
        return int("missed" in outcomes)
    table(f"A proof to {arguments.digits} digits", "contract", "value", "time")
    for name, (contract, model, terms) in _CASES.items():
        start = time.process_time()
        case = Case.from_fields({"contract": contract, "model": model, **_MARKET, **terms})
        row(name, value(case, digits=arguments.digits, prove=True).value, show(time.process_time() - start))
    return 0


if __name__ == "__main__":
    sys.exit(main())
