"""`python -m benchmarks.sensitivities`: do the errors of vega, rho, theta and d/dNAME hold on random cases?

Each case is valued in doubles and in Arb to a few digits, and both are held against Arb at many more. The three have
other steps and other stencils. With --cost it times sensitivities against their prices instead.
"""

from __future__ import annotations

import argparse
import math
import random
import statistics
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from benchmarks.continuous_terms import draw_continuous_terms
from benchmarks.random_cases import draw_case
from benchmarks.term_sheet_cases import draw_term_sheet
from benchmarks.timing import row, seconds, show, table
from reference.reducing.market import market_walk
from reference.reducing.payoffs import UP
from reference.terms.piecewise import models_in
from verify import AccuracyError, Case, Result, value


def draw_near_kink(rng: random.Random) -> Case:
    """A few short periods in which the walk hardly spreads, and a level next to where the drift alone takes it."""
    vg = f"vg(sigma=0.2, theta={rng.uniform(-0.3, 0.1):.3f}, nu={rng.choice([0.05, 0.2, 0.6])})"
    cgmy = f"cgmy(C={rng.choice([0.3, 1, 3])}, G=6, M=11, Y={rng.choice([0, 0.1, 0.3, 0.6])})"
    merton = f"merton(sigma={rng.choice([1e-2, 1e-3, 1e-4])}, lam={rng.choice([1, 10, 30])}, muj=-0.02, sigj=0.05)"
    model, maturity, dates = rng.choice([vg, vg, cgmy, merton]), rng.choice([0.01, 0.05, 0.2, 0.5]), rng.randint(1, 4)
    terms: dict[str, Any] = {"model": model, "maturity": maturity, "spot": 100, "rate": 0.05, "dates": dates}
    drift = market_walk(Case("european-call", strike=100, **terms), UP).far_drift

    def near(time: float) -> str:
        return f"{100 * math.exp(drift * time + rng.choice([-1, 1]) * 10 ** rng.uniform(-8, -2.5)):.12g}"

    side, barrier = "up" if drift > 0 else "down", near(maturity * rng.randint(1, dates) / dates)
    terms |= {"pays": rng.choice(["vanilla", "cash"]), "strike": rng.choice([near(maturity), 97, 103])}
    if rng.random() < 0.25:
        return Case("european-put", **terms)
    contract = f"{side}-and-{rng.choice(['out', 'in'])}-{rng.choice(['call', 'put'])}"
    return Case(contract, barrier=barrier, rebate=rng.choice([0, 1e-6, 1]), **terms)


FAMILIES: dict[str, Callable[[random.Random], Case]] = {
    "plain": draw_case,
    "term-sheets": draw_term_sheet,
    "continuous": draw_continuous_terms,
    "kinks": draw_near_kink,
}
RUNS: dict[str, dict[str, Any]] = {"doubles": {"engine": "double"}, "Arb, 6 digits": {"engine": "arb", "digits": 6}}
_TRUE_DIGITS = 16


class _TooLong(Exception):
    pass


class Outcome(NamedTuple):
    """By run, the result or the refusal. `truth` is the run at many digits."""

    case: Case
    truth: Result | AccuracyError
    runs: dict[str, Result | AccuracyError]

    def shares(self) -> Iterator[tuple[str, Fraction]]:
        """For each run that can be judged, its distance from the truth over the two stated errors."""
        for name, own in self.runs.items():
            if isinstance(own, Result) and isinstance(self.truth, Result):
                distance = abs(Fraction(own.value) - Fraction(self.truth.value))
                yield name, distance and distance / Fraction(own.error + self.truth.error)


def draw_sensitivity(rng: random.Random, family: str) -> Case:
    while (case := FAMILIES[family](rng)).spot is None:
        pass
    names = [name for model in models_in(case.model) for name in model.parameters()]
    by_parameter = [f"d/d{rng.choice(names)}"] * 3
    return case.replace(quantity=rng.choice(["rho", "dividend-rho", "theta", "theta", *by_parameter]))


def outcome_of(case: Case, patience: float, digits: int = _TRUE_DIGITS) -> Outcome | None:
    """None if the case is predicted to take longer than `patience` seconds, or has no price in doubles."""

    def watch(done: float, total: float) -> None:
        if total > patience:
            raise _TooLong

    def attempt(options: dict[str, Any]) -> Result | AccuracyError:
        try:
            return value(case, progress=watch, **options)
        except AccuracyError as refusal:
            return refusal

    try:
        value(case.replace(quantity="price"), engine="double", progress=watch)
        truth = attempt({"engine": "arb", "digits": digits})
        return Outcome(case, truth, {name: attempt(options) for name, options in RUNS.items()})
    except (_TooLong, AccuracyError):
        return None


def sweep(family: str, seed: int, count: int, patience: float, digits: int) -> bool:
    """Prints every refusal and every error that does not hold, and a summary. Returns whether all held."""
    tally: Counter[str] = Counter()
    shares: dict[str, list[float]] = defaultdict(list)
    in_doubles = []
    for number in range(seed, seed + count):
        case = draw_sensitivity(random.Random(f"{family} {number}"), family)
        outcome = outcome_of(case, patience, digits)
        tally["valued" if outcome else "skipped"] += 1
        if outcome is None:
            continue
        for name, own in ((f"Arb, {digits} digits", outcome.truth), *outcome.runs.items()):
            if isinstance(own, AccuracyError):
                tally[f"refused in {name}"] += 1
                print(f"{number}, {name}: {case!r}\n    {own}", flush=True)
            elif name == "doubles":
                in_doubles.append(float(own.error))
        for name, share in outcome.shares():
            shares[name].append(float(share))
            if share > 1:
                print(f"{number}, {name}: WRONG, {outcome.runs[name]} against {outcome.truth}: {case!r}", flush=True)
    print(f"{family}: {dict(tally)}")
    for name, own in shares.items():
        print(
            f"{name}: {sum(share > 1 for share in own)} of {len(own)} beyond their error; the worst uses {max(own):.2f}"
        )
    median, *_, ninth = statistics.quantiles(in_doubles, n=10)[4:]
    print(f"stated error in doubles: median {median:.1e}, 90% below {ninth:.1e}")
    return all(share <= 1 for own in shares.values() for share in own)


def costs() -> None:
    table("A sensitivity's time over its price's", "case", "engine", "price", "vega", "rho", "theta")
    call = Case("down-and-out-call", model="bs(sigma=0.2)", maturity=1, dates=12, spot=100, strike=100, barrier=90)
    cases = {
        "bs, 12 dates": call.replace(rate="5%"),
        "vg, 12 dates": call.replace(rate="5%", model="vg(sigma=0.2, theta=-0.15, nu=0.2)"),
        "bs, 252 dates": call.replace(rate="5%", dates=252),
    }
    for name, case in cases.items():
        for engine in ("double", "arb"):
            price, *others = (
                seconds(partial(value, case.replace(quantity=quantity), engine=engine))
                for quantity in ("price", "vega", "rho", "theta")
            )
            row(name, engine, show(price), *(f"{own / price:.0f}" for own in others))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", choices=FAMILIES, default="plain")
    parser.add_argument("--seed", type=int, default=0, help="the number of the first case")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--patience", type=float, default=2, help="skip a case that is predicted to take more seconds")
    parser.add_argument("--digits", type=int, default=_TRUE_DIGITS, help="of the run that the others are held against")
    parser.add_argument("--cost", action="store_true")
    arguments = parser.parse_args()
    if arguments.cost:
        costs()
        return 0
    held = sweep(arguments.family, arguments.seed, arguments.count, arguments.patience, arguments.digits)
    print(f"{time.process_time():.0f} CPU-seconds")
    return 0 if held else 1


if __name__ == "__main__":
    raise SystemExit(main())
