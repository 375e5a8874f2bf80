"""The sweep: is a stated error ever too small? `python -m benchmarks.sweep --draw extreme --cases 10000`

Each random case is valued by the fast path (at its default, and at a random tolerance), in Arb (by a random method
that applies) and in mpmath. All are held against a proof that is thirty times tighter, which owes nothing to the
planner's bounds. Where there is no affordable proof, they are held against a second computation as tight, on other
contours and by another method if there is one; and always against each other.
"""

from __future__ import annotations

import argparse
import os
import random
import re
import signal
import sys
import traceback
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import combinations

import numpy as np

from benchmarks.continuous_terms import draw_continuous_terms
from benchmarks.drift_cases import draw_drift_case
from benchmarks.extreme_cases import draw_extreme_case
from benchmarks.random_cases import draw_case
from benchmarks.term_sheet_cases import draw_term_sheet
from reference.request import ENGINES, Progress, read_request
from reference.valuing.confirmation import contradict
from reference.valuing.summing import multiprecision_summer
from reference.valuing.valuation import evaluate
from verify import AccuracyError, Case, Result, value
from verify.fast import sum_in_doubles

DRAWS: dict[str, Callable[[random.Random], Case]] = {
    "ordinary": draw_case,
    "extreme": draw_extreme_case,
    "term-sheets": draw_term_sheet,
    "continuous-terms": draw_continuous_terms,
    "dominant-drift": draw_drift_case,
}
_TIGHTER = 30
#: The predicted seconds that one valuation may take. A slower one is left out, and counted apart from the refusals.
_PATIENCE = {"ordinary": 2.0, "extreme": 0.25, "term-sheets": 0.4, "continuous-terms": 0.6, "dominant-drift": 0.4}
_TOO_SLOW = "left out by the sweep as too slow"
_CAUSES = {
    "a guard was breached": "budget does not hold",
    "finite variation with drift": "finite variation",
    "a drift that dwarfs the randomness": "dwarf the rest",
    "beyond the limit on time or memory": "beyond the limit of",
    "a drift or a moment beyond doubles' range": "beyond 1e",
    "no contour within doubles' range": "most extreme",
    "a density that is nearly singular": "decays too slowly",
    "rounding in doubles": "too large to be rounded|rounding limits",
    "no such derivative": "has no (delta|gamma)",
    "no contour for the Z-inversion": "no sinh contour in s|error floor",
}


class _TooSlow(AccuracyError):
    pass


class _Interrupt(BaseException):
    """Passes through every handler in the product."""


@dataclass
class Outcome:
    """One case. `ratios` holds (kind of result, stated error over true error), and `refusals` a cause by engine."""

    seed: int
    case: Case
    refusals: dict[str, str] = field(default_factory=dict)
    crash: str | None = None
    breaches: int = 0
    truth: str = "nothing"
    ratios: list[tuple[str, float]] = field(default_factory=list)

    @property
    def misses(self) -> list[tuple[str, float]]:
        return [(kind, ratio) for kind, ratio in self.ratios if ratio < 1]

    @property
    def is_refused(self) -> bool:
        return any(cause != _TOO_SLOW for cause in self.refusals.values())


def examine(draw: str, seed: int) -> Outcome:
    """Draw the case of this seed and hold its results against a tighter one."""
    rng = random.Random(seed)
    outcome = Outcome(seed, DRAWS[draw](rng))
    try:
        results = _results(outcome, rng, _PATIENCE[draw])
        if results and (truth := _truth(outcome, results, _PATIENCE[draw])):
            for result in results:
                true_error = abs(Fraction(result.value) - Fraction(truth.value)) - Fraction(truth.error)
                if true_error > 0:
                    outcome.ratios.append((_kind(result), float(min(Fraction(result.error) / true_error, 10**99))))
        outcome.ratios += [(_kind(one), 0.0) for one, other in combinations(results, 2) if contradict(one, other)]
    except Exception:
        outcome.crash = traceback.format_exc(limit=-3)
    return outcome


def _kind(result: Result) -> str:
    return f"{'fast path' if result.engine == 'double' else 'reference'}, {result.method}"


def _within(seconds: float) -> Progress:
    def watch(done: float, total: float) -> None:
        if total > seconds:
            raise _TooSlow(_TOO_SLOW)

    return watch


@contextmanager
def _interrupted_after(seconds: float) -> Iterator[None]:
    """The time that it takes to plan a proof is not predicted, so it is measured, where the system allows that."""

    def interrupt(*_: object) -> None:
        raise _Interrupt

    if not hasattr(signal, "setitimer"):
        yield
        return
    signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    except _Interrupt:
        raise _TooSlow(_TOO_SLOW) from None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def _results(outcome: Outcome, rng: random.Random, patience: float) -> list[Result]:
    """On each engine, the first attempt that is delivered: as drawn, or by the cheapest method to 4 digits."""
    case, results = outcome.case, []
    size = (case.spot or 1) ** {"price": 1, "delta": 0, "gamma": -1}[case.quantity] / Fraction(10)
    size = Fraction(1) if case.strike is None and case.barrier and case.quantity == "price" else min(size, 10**60)
    method = rng.choice(["auto", "auto", "auto", "sinh", "trapezoid", "march"])
    tolerances = {engine: size / 10 ** rng.randint(4, most) for engine, most in (("arb", 16), ("mpmath", 9))}
    for engine in reversed(ENGINES):
        attempts: list[tuple[Fraction | None, str, float]] = [(None, "auto", 2 * patience)]
        if engine != "double":
            attempts = [(tolerances[engine], method, patience / 3), (size / 10**4, "auto", 2 * patience)]
        for tol, own, seconds in attempts:
            try:
                results.append(value(case, tol=tol, engine=engine, method=own, progress=_within(seconds)))
            except AccuracyError as error:
                causes = (cause for cause, words in _CAUSES.items() if re.search(words, str(error)))
                outcome.refusals[engine] = next(causes, str(error))
                outcome.breaches += "budget does not hold" in str(error)
            else:
                outcome.refusals.pop(engine, None)
                break
    if "double" not in outcome.refusals and 0 < (looser := results[0].error * 10 ** rng.randint(1, 8)) < 10**60:
        with suppress(AccuracyError):
            results.append(value(case, engine="double", tol=looser, progress=_within(patience)))
    return results


def _truth(outcome: Outcome, results: list[Result], patience: float) -> Result | None:
    case, least = outcome.case, min((result.error for result in results if result.error), default=1)
    tol = max(min(Fraction(least) / _TIGHTER, Fraction(10**60)), Fraction(1, 10**200))

    def again(engine: str, **options: Fraction) -> Result:
        summer = sum_in_doubles if engine == "double" else multiprecision_summer(engine)
        return evaluate([case], read_request(engine=engine, **options), summer, _within(patience), results[:1])[0]

    for outcome.truth, compute in (
        ("a proof", partial(value, case, tol=tol, prove=True, progress=_within(patience))),
        ("a second computation in Arb", partial(again, "arb", tol=tol)),
        ("a second computation in doubles", partial(again, "double")),
    ):
        with suppress(AccuracyError), _interrupted_after(2 * patience):
            return compute()
    outcome.truth = "nothing"
    return None


def summary(outcomes: list[Outcome]) -> str:
    """The counts, the refusals by cause, and the spread of stated over true error, as Markdown."""
    ratios = defaultdict(list)
    for outcome in outcomes:
        for kind, ratio in outcome.ratios:
            ratios[kind].append(ratio)
    missed, crashed = sum(bool(o.misses) for o in outcomes), sum(bool(o.crash) for o in outcomes)
    truths = ", ".join(f"{count} against {truth}" for truth, count in Counter(o.truth for o in outcomes).most_common())
    refusals = Counter((cause, engine) for outcome in outcomes for engine, cause in outcome.refusals.items())
    lines = [
        f"{len(outcomes)} cases: {missed} with a true error above the stated one, {crashed} crashed, "
        f"{sum(o.is_refused for o in outcomes)} refused by some engine.",
        f"They were held: {truths}. A guard refused {sum(o.breaches for o in outcomes)} attempts.",
        "",
        f"| not delivered | {' | '.join(ENGINES)} |",
        "|---|--:|--:|--:|",
    ]
    for cause in dict.fromkeys(cause for (cause, _), _ in refusals.most_common()):
        lines.append(f"| {cause} | {' | '.join(str(refusals[cause, engine]) for engine in ENGINES)} |")
    lines += ["", "| result | count | least | 1% | median | 90% |", "|---|--:|--:|--:|--:|--:|"]
    for kind, own in sorted(ratios.items()):
        lines.append(f"| {kind} | {len(own)} | {' | '.join(f'{x:.3g}' for x in np.percentile(own, [0, 1, 50, 90]))} |")
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draw", choices=DRAWS, default="ordinary")
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0, help="the first case's seed; the others count on from it")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    outcomes, seeds = [], range(arguments.seed, arguments.seed + arguments.cases)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for outcome in pool.map(partial(examine, arguments.draw), seeds, chunksize=4):
            outcomes.append(outcome)
            if (
                finding := outcome.crash
                or outcome.misses
                or outcome.breaches
                or (outcome.is_refused and outcome.refusals)
            ):
                print(f"seed {outcome.seed}: {finding}: {outcome.case.fields()}", file=sys.stderr, flush=True)
    print(summary(outcomes))
    return int(any(outcome.misses or outcome.crash for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
