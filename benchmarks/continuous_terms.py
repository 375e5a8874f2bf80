"""Seeded random cases under continuous monitoring: two barriers, windows, curves and piecewise models."""

from __future__ import annotations

import math
import random
from collections.abc import Callable

from benchmarks.random_cases import _log_uniform, _short, _uniform, draw_model
from reference.case import Case
from reference.models import read_model
from reference.reducing.contracts import CONTRACTS


def _infinite_variation(rng: random.Random) -> str:
    """Finite variation with drift is refused by design on these terms."""
    while read_model(model := draw_model(rng)).order < 1:
        pass
    return model


def draw_continuous_terms(rng: random.Random, model_of: Callable[[random.Random], str] = _infinite_variation) -> Case:
    """A day to 30 years; barriers from 0.01% to a factor of 3 away; periods down to a thousandth of the maturity."""
    names = [name for name, own in CONTRACTS.items() if "window_start" in own.optional]
    contract = CONTRACTS[rng.choice(names + 2 * [name for name in names if len(CONTRACTS[name].sides) == 2])]
    maturity = _log_uniform(rng, 1 / 365, 30) if rng.random() < 0.5 else _uniform(rng, 0.1, 3)

    def time(low: float, high: float) -> float:
        return _short(maturity * (rng.uniform(low, high) if rng.random() < 0.8 else _log_uniform(rng, low, high)))

    def level(side: int) -> str:
        distance = _log_uniform(rng, 1e-4, math.log(3)) if rng.random() < 0.4 else _uniform(rng, 0.02, 0.5)
        return f"{100 * math.exp(side * distance):.8g}"

    def rate() -> float:
        return rng.choice([0, 0.05, _uniform(rng, -0.03, 0.12)])

    side = contract.sides[0]
    fields: dict[str, object] = {
        "model": model_of(rng),
        "maturity": maturity,
        "dates": "continuous",
        "spot": 100,
        "strike": rng.choice([100, _log_uniform(rng, 50, 200), _uniform(rng, 85, 115)]),
        "barrier": level(side),
        "lower": level(-1),
        "upper": level(1),
        "rate": rate(),
        "dividend": rate(),
        "quantity": rng.choice(["price", "price", "price", "delta", "gamma"]),
        "rebate_at": rng.choice(["hit", "expiry"]),
        "pays": rng.choice(["vanilla", "vanilla", "cash", "asset"]),
        "a1": _uniform(rng, -0.5, 0.5),
        "a2": _uniform(rng, 0.01, 0.5),
        "mu": rng.choice([0, _uniform(rng, -0.1, 0.1)]),
    }
    fields |= rng.choice([{}, {"rebate": 3}, {"rebate_lower": 1, "rebate_upper": 5}])
    if rng.random() < 0.5 or (fields["strike"] == 100 and fields["quantity"] == "gamma"):
        fields |= {"running_max": level(1), "running_min": level(-1)}
    changes = ["window_start", "window_end", "rate", "model"] if contract.is_market else ["window_start", "window_end"]
    if contract.is_lookback and "strike" not in contract.required:
        changes.remove("window_end")
    chosen = rng.sample(changes, rng.choice([0, 0, 0, 1, 2] if len(contract.sides) == 2 else [1, 1, 1, 2]))
    if "window_start" in chosen:
        fields["window_start"] = time(0.001, 0.45)
        if rng.random() < 0.2:
            fields["barrier"], fields["lower"], fields["upper"] = level(-side), 70, 99
    if "window_end" in chosen:
        fields["window_end"] = _short(maturity - time(0.002, 0.5))
    if "rate" in chosen:
        fields["rate"] = f"{time(0.001, 0.9)}:{_uniform(rng, -0.03, 0.12)} {maturity}:{rate()}"
    if "model" in chosen:
        fields["model"] = f"{time(0.001, 0.9)}: {model_of(rng)}; {maturity}: {fields['model']}"
    return Case.from_fields({"contract": contract.name} | {k: v for k, v in fields.items() if k in contract.taken})
