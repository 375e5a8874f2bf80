"""The fast path and the reference beside fourier-option-pricer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

import foureng
import numpy as np

from benchmarks.cases import MODELS, barrier_call, lookback_put
from benchmarks.timing import in_turn, ratio, row, seconds, show, table
from reference.arithmetic import DOUBLES
from reference.reducing.contracts import reduce_case
from verify import Case, value

_TOLERANCE = 1e-10
#: The search for the rival's cheapest setting stops where one price takes longer than this.
_PATIENCE = 2.0
_NIG_ROOT = math.sqrt(15**2 - 5**2)
_PARAMETERS = {
    "bs": ("bsm", foureng.BsmParams(0.2)),
    "nig": ("nig", foureng.NigParams(math.sqrt(0.5 / _NIG_ROOT), 1 / (0.5 * _NIG_ROOT), -5 * 0.5 / _NIG_ROOT)),
    "cgmy": ("cgmy", foureng.CgmyParams(4, 50, 60, 0.7)),
    "kou": ("kou", foureng.KouParams(0.1, 3, 0.3, 40, 12)),
    "merton": ("merton_jd", foureng.MertonJDParams(0.1, 3, -0.05, 0.086)),
    "vg": ("vg", foureng.VGParams(0.2, 0.2, -0.1)),
}
Pricer = Callable[[], float]


def _hilbert(model: str, case: Case, **grid: float) -> float:
    name, parameters = _PARAMETERS[model]
    common = (name, foureng.ForwardSpec(100, 0.05, 0.02, 1), parameters)
    if case.barrier is None:
        return foureng.hilbert_lookback_price(*common, maturity=1, n_monitor=case.dates, **grid)
    terms = {"strike": 100, "barrier": 80, "maturity": 1, "barrier_type": "down_out"}
    return foureng.hilbert_barrier_price(*common, n_monitor=case.dates, **terms, **grid)


def _proj(case: Case, size: int) -> float:
    walk = reduce_case(case.replace(contract="european-call", barrier=None, rebate=None)).problems[0].walk

    def step(u: np.ndarray) -> np.ndarray:
        return np.exp((0.05 - walk.exponent(DOUBLES, -1j * u)) / case.dates)

    terms = {"S0": 100, "r": 0.05, "q": 0.02, "T": 1, "K": 100, "H": 80, "barrier_type": "down_out"}
    return foureng.proj_barrier_price(step, M=case.dates, N=size, alph=3.0, **terms)


def _settings(model: str, case: Case, tune_step: bool) -> Iterator[list[tuple[str, Pricer]]]:
    """The rival's settings, by growing grid. Its step h is π/32 unless it is tuned against the known answer."""
    for power in range(6, 21):
        size = 2**power
        settings = [
            (f"N=2^{power}, h=π/{parts}", partial(_hilbert, model, case, N=size, h=math.pi / parts))
            for parts in ((32, 20, 14, 10, 7, 5) if tune_step else (32,))
        ]
        yield settings + ([(f"PROJ, N=2^{power}", partial(_proj, case, size))] if case.barrier else [])


def _cheapest(model: str, case: Case, truth: float, tune_step: bool) -> tuple[str, Pricer]:
    """The cheapest setting within the tolerance, or the best one within patience."""
    for settings in _settings(model, case, tune_step):
        errors = [abs(pricer() - truth) for _, pricer in settings]
        name, pricer = settings[int(np.nanargmin(errors))]
        if np.nanmin(errors) <= _TOLERANCE:
            return name, pricer
        if seconds(pricer, 0) > _PATIENCE:
            break
    return f"{name}, still off by {np.nanmin(errors):.0e}", pricer


def _compare(label: str, model: str, make_case: Callable[[], Case], rounds: int) -> None:
    case = make_case()
    truth = float(value(case, digits=15, engine="arb"))
    if model == "vg":
        settings = [(f"default, off by {abs(_hilbert(model, case) - truth):.0e}", partial(_hilbert, model, case))]
    else:
        settings = [_cheapest(model, case, truth, tune_step) for tune_step in (False, True)]
    names, pricers = zip(*settings, strict=True)
    ours, theirs, *tuned = in_turn(
        lambda: value(make_case(), tol=_TOLERANCE, engine="double"), *pricers, rounds=rounds, budget=0.3 / rounds
    )
    with_tuned_step = (names[1], ratio(tuned[0] / ours)) if tuned else ("", "")
    row(f"{label}, {model}", show(ours), show(theirs), names[0], ratio(theirs / ours), *with_tuned_step)


def main() -> None:
    table("Fast path at 1e-10", "work", "ours", "theirs", "their setting", "ratio", "with their h tuned", "ratio")
    for model in MODELS:
        _compare("12-date barrier", model, partial(barrier_call, model, 12), rounds=10)
    for model in MODELS:
        _compare("daily barrier", model, partial(barrier_call, model, 252), rounds=1)
    for model in MODELS:
        _compare("daily lookback", model, partial(lookback_put, model, 252), rounds=1)

    table("Reference at 30 digits in Arb", "work", "ours", "theirs, default grid", "their error", "ratio")
    for model in ("bs", "nig"):
        case = barrier_call(model, 252)
        ours, theirs = seconds(partial(value, case, engine="arb"), 0), seconds(partial(_hilbert, model, case), 0)
        error = abs(_hilbert(model, case) - float(value(case, digits=15, engine="arb")))
        row(f"daily barrier, {model}", show(ours), show(theirs), f"{error:.0e}", ratio(theirs / ours))
