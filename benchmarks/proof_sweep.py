"""Two sweeps of the proofs on discrete dates. `python -m benchmarks.proof_sweep starved --cases 1000`

`starved` proves random term sheets on grids that are too coarse or too short, so that the true error is large, and
holds each enclosure against a tighter value. `share` proves realistic trades to 12 digits, and counts and times them.
"""

from __future__ import annotations

import argparse
import os
import random
import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from benchmarks.realistic_cases import draw_realistic_case
from benchmarks.term_sheet_cases import draw_term_sheet
from reference.reducing.contracts import reduce_case
from reference.reducing.timetable import TermSheet
from verify import AccuracyError, Case, Grid, Result, value

#: The tighter value's error is at most this share of the enclosure's, so that a miss would show.
_TIGHTER = Fraction(1, 1000)


class Outcome(NamedTuple):
    """`ratio` is the stated error over the true one; `refusal` the reason if there was no proof."""

    seed: int
    case: Case
    seconds: float = 0.0
    ratio: float = np.inf
    error: float = 0.0
    refusal: str = ""


def starved(seed: int) -> Outcome:
    """A term sheet's proof on a grid that is coarser or shorter than a proof of 4 to 12 digits needs."""
    rng = random.Random(seed)
    while True:
        case = draw_term_sheet(rng)
        try:
            if any(isinstance(problem, TermSheet) for problem in reduce_case(case).problems):
                line = value(case, digits=rng.randint(4, 12), engine="arb").budget[0]
                break
        except AccuracyError:
            continue
    coarser, shorter = rng.choice([(rng.uniform(1, 4), 1.2), (1, rng.uniform(0.5, 1)), (2, rng.uniform(0.7, 1))])
    nodes = max(2 * round(2 * line.nodes * shorter / coarser), 2)
    return _proved(seed, case, digits=8, grid=Grid(step=min(line.step * coarser / 4, 1), nodes=nodes))


def share(seed: int) -> Outcome:
    return _proved(seed, draw_realistic_case(random.Random(seed)), digits=12)


def _proved(seed: int, case: Case, digits: int, grid: Grid | None = None) -> Outcome:
    start = time.process_time()
    try:
        proved = value(case, digits=digits, prove=True, grid=grid)
    except AccuracyError as refusal:
        return Outcome(seed, case, refusal=str(refusal))
    seconds, other = time.process_time() - start, _other(case, Fraction(proved.error) * _TIGHTER if grid else None)
    true_error = abs(Fraction(proved.value) - Fraction(other.value)) - Fraction(other.error)
    ratio = float(min(Fraction(proved.error) / true_error, 10**99)) if true_error > 0 else np.inf
    return Outcome(seed, case, seconds, ratio, float(proved.error))


def _other(case: Case, tolerance: Fraction | None) -> Result:
    """The fast path's value, or Arb's if that is not within the tolerance."""
    try:
        result = value(case, engine="double")
        if not tolerance or result.error <= tolerance:
            return result
    except AccuracyError:
        pass
    return value(case, engine="arb", tol=min(tolerance or 1, Fraction(1, 10**10)))


def summary(outcomes: list[Outcome]) -> str:
    proved = [outcome for outcome in outcomes if not outcome.refusal]
    ratios = [outcome.ratio for outcome in proved if outcome.ratio < np.inf]
    lines = [
        f"{len(proved)} of {len(outcomes)} cases were proved; {sum(ratio < 1 for ratio in ratios)} missed.",
        f"The median error is {np.median([own.error for own in proved]):.2g}. The true error shows in {len(ratios)}.",
        "Stated over true: {:.3g} at least, median {:.3g}.".format(*np.percentile(ratios, [0, 50])) if ratios else "",
        *(f"- {count}: {why}" for why, count in Counter(o.refusal for o in outcomes if o.refusal).most_common()),
        "",
        "| dates | cases | median seconds | 90% | longest |",
        "|---|--:|--:|--:|--:|",
    ]
    times = defaultdict(list)
    for outcome in proved:
        count = outcome.case.timeline.monitoring.count
        times[next(most for most in (12, 60, 10**9) if count <= most)].append(outcome.seconds)
    for most, name in ((12, "up to 12"), (60, "13 to 60"), (10**9, "more")):
        if own := times[most]:
            lines.append(
                f"| {name} | {len(own)} | {' | '.join(f'{x:.2g}' for x in np.percentile(own, [50, 90, 100]))} |"
            )
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sweep", choices=("starved", "share"))
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="the first case's seed; the others count on from it")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    outcomes, seeds = [], range(arguments.seed, arguments.seed + arguments.cases)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for outcome in pool.map(starved if arguments.sweep == "starved" else share, seeds):
            outcomes.append(outcome)
            if finding := outcome.refusal or (outcome.ratio < 1 and "missed"):
                print(f"seed {outcome.seed}: {finding}: {outcome.case.fields()}", file=sys.stderr, flush=True)
    print(summary(outcomes))
    return int(any(outcome.ratio < 1 for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
