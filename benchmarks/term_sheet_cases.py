"""Seeded random term sheets on discrete dates: every field that the plain cases lack, in any combination."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from datetime import date, timedelta

from benchmarks.random_cases import draw_model
from reference.errors import InputError
from reference.reducing.contracts import CONTRACTS, Contract
from verify import Case

_Fields = dict[str, object]
_DAY_COUNTS = "act/365f", "act/360", "act/act", "30/360", "bus/252"


def _log_uniform(rng: random.Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _times(rng: random.Random) -> _Fields:
    """Even dates, a frequency, calendar dates or a list of times, two of which may be an hour apart; and a window."""
    maturity, kind = round(_log_uniform(rng, 0.02, 10), 3), rng.choice(["even", "tenor", "calendar", "list", "list"])
    fields: _Fields = {"maturity": maturity}
    if kind == "even":
        fields["dates"] = round(_log_uniform(rng, 2, 40))
    elif kind == "tenor":
        months = rng.randint(1, 30)
        maturity, frequencies = months / 12, ["monthly", "quarterly", *["weekly"] * (months < 8)]
        fields = {"maturity": f"{months}M", "dates": rng.choice(frequencies)}
    elif kind == "calendar":
        frequency, days = rng.choice([("daily", 40), ("weekly", 200), ("monthly", 700), ("quarterly", 2000)])
        today, length = date(2024, 1, 1) + timedelta(rng.randrange(1500)), rng.randint(days // 8, days)
        maturity = length / 366
        fields = {"valuation_date": today, "expiry_date": today + timedelta(length), "dates": frequency}
        fields |= {"calendar": rng.choice(["weekends", "NYSE", "TARGET"]), "day_count": rng.choice(_DAY_COUNTS)}
    else:
        times = {round(rng.uniform(0.001, 1) * maturity, 6) for _ in range(round(_log_uniform(rng, 1, 16)))}
        times |= {round(min(times) + 1 / 8760, 6)} if rng.random() < 0.2 else set()
        fields["schedule"] = sorted(times | ({maturity} if rng.random() < 0.7 else set()))
    if rng.random() < 0.2:
        ends = {"window_start": rng.uniform(0, 0.5), "window_end": rng.uniform(0.5, 0.95)}
        fields |= {name: round(share * maturity, 6) for name, share in ends.items() if rng.random() < 0.7}
    return fields


def _market(rng: random.Random, maturity: float) -> _Fields:
    """Flat terms or curves, and one model or several."""

    def rates(low: float, high: float) -> object:
        if rng.random() < 0.6:
            return round(rng.uniform(low, high), 4)
        level, pillars = (
            rng.uniform(low, high),
            sorted({round(maturity * k / 4, 4) for k in rng.sample(range(1, 7), 3)}),
        )
        return " ".join(f"{pillar}:{level + rng.uniform(-0.02, 0.02):.4f}" for pillar in pillars)

    model = draw_model(rng)
    if rng.random() < 0.25:
        ends = [*sorted(round(maturity * rng.uniform(0.05, 0.95), 5) for _ in range(rng.randint(1, 2))), 99]
        model = "; ".join(f"{end}: {draw_model(rng)}" for end in ends)
    return {"model": model, "rate": rates(-0.02, 0.1), "dividend": rates(0, 0.08)}


def _terms(rng: random.Random, contract: Contract, count: int) -> _Fields:
    """Levels from 0.1% to a factor of 2 away, or behind an unmonitored spot; lists with gaps; rebates and digitals."""

    def listed(draw: Callable[[], float], gaps: bool = False) -> object:
        if rng.random() < 0.75 or not contract.has_barrier:
            return draw()
        return ["none" if gaps and rng.random() < 0.2 else draw() for _ in range(count)]

    distance = _log_uniform(rng, 1e-3, math.log(2)) if rng.random() < 0.4 else rng.uniform(0.05, 0.35)
    fields: _Fields = {"spot": 100, "monitor_start": rng.random() < 0.8}
    middle = 100 * math.exp(0 if fields["monitor_start"] else rng.uniform(-1.5, 1.5) * distance)

    def level(side: int) -> float:
        return round(middle * math.exp(side * distance * rng.uniform(0.5, 1.5)), 5)

    fields["strike"] = rng.choice([100, round(rng.uniform(80, 120), 2)])
    fields["quantity"] = rng.choice(["price", "price", "price", "delta", "gamma"])
    for name, side in zip(contract.level_fields, contract.sides, strict=False):
        fields[name] = listed(lambda side=side: level(side), gaps=True)
    if contract.is_lookback and (rng.random() < 0.5 or fields["quantity"] != "price"):
        fields |= {"running_max": level(1), "running_min": level(-1)}
    rebates = rng.choice([(), (), ("rebate",), ("rebate_lower", "rebate_upper")])
    fields |= {name: listed(lambda: rng.randint(0, 5)) for name in rebates}
    fields |= {"rebate_at": rng.choice(["hit", "expiry"]), "already_hit": rng.random() < 0.03}
    fields["pays"] = rng.choice(["vanilla", "vanilla", "cash", "asset"])
    return fields | ({"cash": rng.randint(1, 20)} if fields["pays"] == "cash" else {})


def draw_term_sheet(rng: random.Random) -> Case:
    """A draw that is not a valid case is dropped."""
    contracts = [own for own in CONTRACTS.values() if "schedule" in own.optional]
    contract = rng.choice(contracts + [own for own in contracts if len(own.sides) == 2])
    while True:
        times = _times(rng)
        try:
            plain = Case("up-no-touch", model="bs(sigma=1)", spot=1, barrier=2, **times)
            fields = (
                times | _market(rng, float(plain.maturity)) | _terms(rng, contract, plain.timeline.monitoring.count)
            )
            fields |= {
                "a1": round(rng.uniform(-0.3, 0.3), 3),
                "a2": round(rng.uniform(0, 0.3), 3),
                "mu": rng.choice([0, 0.1]),
            }
            return Case(contract.name, **{name: own for name, own in fields.items() if name in contract.taken})
        except InputError:
            continue
