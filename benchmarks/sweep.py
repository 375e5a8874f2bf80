"""The sweep: is a stated error ever too small? `python -m benchmarks.sweep --cases 2000 --seed 0`

Each random case is valued by the fast path (at its default, and at a random tolerance) and by the reference (at a
random tolerance, by a random method that applies). All are held against a value a hundred times tighter, on other
contours and by another method where one is affordable. A case counts as refused if any of these is refused, or is
predicted to take minutes.
"""

from __future__ import annotations

import argparse
import os
import random
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from benchmarks.random_cases import draw_case
from reference.request import Progress, read_request
from reference.valuing.summing import multiprecision_summer
from reference.valuing.valuation import evaluate
from verify import AccuracyError, Case, Result, value
from verify.fast import sum_in_doubles

_TIGHTER = 100


@dataclass
class Outcome:
    """One case. `ratios` holds (kind of result, stated error over true error)."""

    seed: int
    case: Case
    refusal: str | None = None
    other_method: bool = False
    truth_engine: str = ""
    ratios: list[tuple[str, float]] = field(default_factory=list)

    @property
    def misses(self) -> list[tuple[str, float]]:
        return [(kind, ratio) for kind, ratio in self.ratios if ratio < 1]


def examine(seed: int) -> Outcome:
    """Draw the case of this seed and hold its results against a tighter one."""
    rng = random.Random(seed)
    outcome = Outcome(seed, draw_case(rng))
    case, engine = outcome.case, "mpmath" if rng.random() < 0.15 else "arb"
    digits, method = rng.randint(4, 18), rng.choice(["auto", "sinh", "trapezoid", "march"])
    try:
        results = [value(case, engine="double", progress=_within(60))]
        looser = results[0].error * 10 ** rng.randint(1, 8) or 1
        results.append(value(case, engine="double", tol=looser, progress=_within(60)))
        results.append(_reference(case, digits, engine, method))
        truth = _tighter(results)
    except AccuracyError as error:
        outcome.refusal = str(error)
        return outcome
    outcome.other_method, outcome.truth_engine = truth.method != results[-1].method, truth.engine
    for result in results:
        true_error = abs(Fraction(result.value) - Fraction(truth.value)) - Fraction(truth.error)
        if true_error > 0:
            kind = f"{'fast path' if result.engine == 'double' else 'reference'}, {result.method}"
            outcome.ratios.append((kind, float(Fraction(result.error) / true_error)))
    return outcome


def _within(seconds: float) -> Progress:
    def watch(done: float, total: float) -> None:
        if total > seconds:
            raise AccuracyError(f"predicted to take {total:.0f} s")

    return watch


def _reference(case: Case, digits: int, engine: str, method: str) -> Result:
    """As drawn, if that method applies and is quick; else by the cheapest, and with fewer digits if need be."""
    with suppress(AccuracyError):
        return value(case, digits=digits, engine=engine, method=method, progress=_within(0.5))
    with suppress(AccuracyError):
        return value(case, digits=digits, engine="arb", progress=_within(1.5))
    return value(case, digits=4, engine="arb", progress=_within(120))


def _tighter(results: list[Result]) -> Result:
    """A second computation in Arb, tighter than all the results; where that is slow, the best one in doubles."""
    cases, least = [results[0].case], Fraction(min(result.error for result in results))
    request = read_request(tol=max(least / _TIGHTER, Fraction(1, 10**30)), engine="arb")
    with suppress(AccuracyError):
        return evaluate(cases, request, multiprecision_summer("arb"), _within(4), unlike=results[-1:])[0]
    return evaluate(cases, read_request(engine="double"), sum_in_doubles, _within(120), unlike=results[:1])[0]


def summary(outcomes: list[Outcome]) -> str:
    """The counts, and the spread of stated over true error, as Markdown."""
    ratios = defaultdict(list)
    for outcome in outcomes:
        for kind, ratio in outcome.ratios:
            ratios[kind].append(ratio)
    missed, refused = sum(bool(o.misses) for o in outcomes), sum(o.refusal is not None for o in outcomes)
    by_other, in_doubles = sum(o.other_method for o in outcomes), sum(o.truth_engine == "double" for o in outcomes)
    lines = [
        f"{len(outcomes)} cases: {missed} with a true error above the stated one, {refused} refused.",
        f"{by_other} were held against another method; for {in_doubles}, the second computation was in doubles.",
        "",
        "| result | count | least | 1% | median | 90% |",
        "|---|--:|--:|--:|--:|--:|",
    ]
    for kind, own in sorted(ratios.items()):
        lines.append(f"| {kind} | {len(own)} | {' | '.join(f'{x:.3g}' for x in np.percentile(own, [0, 1, 50, 90]))} |")
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0, help="the first case's seed; the others count on from it")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    outcomes = []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for outcome in pool.map(examine, range(arguments.seed, arguments.seed + arguments.cases), chunksize=4):
            outcomes.append(outcome)
            if outcome.misses or outcome.refusal:
                print(
                    f"seed {outcome.seed}: {outcome.misses or outcome.refusal}: {outcome.case.fields()}",
                    file=sys.stderr,
                )
    print(summary(outcomes))
    refused = sum(outcome.refusal is not None for outcome in outcomes)
    return int(any(outcome.misses for outcome in outcomes) or refused >= 0.01 * len(outcomes))


if __name__ == "__main__":
    sys.exit(main())
