"""The paper's Table 1 against the paper's algorithm as printed, with dense matrices; and a few single times."""

from __future__ import annotations

import subprocess
import sys
import time
from functools import partial

import mpmath

from benchmarks.cases import MODELS, barrier_call, table_one
from benchmarks.timing import row, seconds, show, table
from reference.arithmetic import working_precision
from reference.quadrature.inversion import inversion_rule
from reference.reducing.contracts import reduce_case
from reference.reducing.spans import LOWER, UPPER
from reference.request import read_request
from reference.valuing.batches import batches_of, plans_for
from verify import value, values


def dense_seconds() -> float:
    """Table 1 by the paper's Step IV, with dense matrices in plain mpmath, on the grids that the planner chooses.

    One q is timed and scaled. Its products with D^± are timed on a sample of the matrices' rows. As in the paper,
    both factors are taken on the whole of both grids; the points share them, and those with one a₂ share a product.
    """
    request, cases = read_request(digits=30), table_one()
    plan = next(plans_for(batches_of([reduce_case(case) for case in cases], request)[0], request))
    assert plan.inversion is not None
    count, sampled = plan.counts.factor, 12
    with working_precision("mpmath", plan.bits) as ar:
        upper, lower = (plan.grid(side, count).nodes(ar)[0] for side in (UPPER, LOWER))
        phi = ar.exp(plan.walk.exponent(ar, upper) * ar.number(-plan.walk.monitoring.interval))
        q = ar.exp(inversion_rule(ar, plan.inversion, plan.walk)[0][1] * ar.number(-plan.walk.monitoring.interval))
        rows = [list(1 / (upper - point)) for point in lower[:: count // sampled][:sampled]]
        with mpmath.workprec(plan.bits):
            start = time.process_time()
            logarithms = [mpmath.log(1 - q * x) for x in phi]
            elementwise = time.process_time() - start
            for own in rows:
                mpmath.fdot(logarithms, own)
            product = (time.process_time() - start - elementwise) * count / sampled
    return plan.inversion.evaluations * (4 * elementwise + (2 + len({case.a2 for case in cases})) * product)


def _help_seconds() -> float:
    def once() -> float:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "verify", "--help"], check=True, capture_output=True)
        return time.perf_counter() - start

    return min(once() for _ in range(5))


def main() -> None:
    table("The paper's Table 1: 25 points", "work", "time", "dense matrices take")
    dense = dense_seconds()
    for engine in ("mpmath", "arb"):
        ours = seconds(lambda engine=engine: values(table_one(), engine=engine), 0)
        row(f"30 digits, {engine}", show(ours), f"{dense / ours:.0f}× as long")
    row("1e-10, double", show(seconds(lambda: values(table_one(), tol=1e-10, engine="double"))), "")

    table("Single times", "work", "measured")
    short, long = (seconds(partial(values, table_one(n), engine="arb", method="sinh"), 0) for n in (63, 3780))
    row("sinh, 30 digits in Arb: 3,780 dates over 63", f"{long / short:.2f}×")
    slowest = max(seconds(partial(value, barrier_call(model, 12)), 0) for model in MODELS)
    row("12-date barrier, 30 digits, mpmath, slowest model", show(slowest))
    row("daily VG barrier, 16 digits, mpmath", show(seconds(partial(value, barrier_call("vg", 252), digits=16), 0)))
    row("`levy-verify --help`", show(_help_seconds()))
