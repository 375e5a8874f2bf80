"""Seeded random trades on discrete dates, as a desk might book them: every market contract and model."""

from __future__ import annotations

import math
import random
from datetime import date, timedelta

from reference.errors import InputError
from reference.reducing.contracts import CONTRACTS, Contract
from verify import Case

_Fields = dict[str, object]
#: The longest life, in days, of a trade that is monitored this often.
_LONGEST = {"daily": 370, "weekly": 740, "monthly": 1830, "quarterly": 3660}


def _uniform(rng: random.Random, low: float, high: float) -> float:
    return float(f"{rng.uniform(low, high):.3g}")


def _model(rng: random.Random) -> str:
    """Volatilities from 5% to 60%, mostly with a negative skew."""
    name, sigma = rng.choice(["bs", "merton", "kou", "nig", "vg", "cgmy", "kobol"]), _uniform(rng, 0.05, 0.6)
    up, down, order = _uniform(rng, 5, 50), _uniform(rng, 2, 25), _uniform(rng, 0.1, 1.8)
    alpha, rate = (up + down) / 2, _uniform(rng, 0.1, 5)
    intensity = sigma**2 / math.gamma(2 - order) / (up ** (order - 2) + down ** (order - 2))
    parameters = {
        "bs": f"sigma={sigma}",
        "merton": f"sigma={sigma}, lam={rate}, muj={_uniform(rng, -0.2, 0.05)}, sigj={_uniform(rng, 0.04, 0.3)}",
        "kou": f"sigma={sigma}, lam={rate}, p_up={_uniform(rng, 0.1, 0.6)}, eta1={up}, eta2={down}",
        "nig": f"alpha={alpha:.6g}, beta={(down - up) / 2:.6g}, delta={sigma**2 * (up * down) ** 1.5 / alpha**2:.3g}",
        "vg": f"sigma={sigma}, theta={_uniform(rng, -0.4, 0.1)}, nu={_uniform(rng, 0.05, 0.8)}",
        "cgmy": f"C={intensity:.3g}, G={down}, M={up}, Y={order}",
        "kobol": f"nu={order}, lambda_minus={-up}, lambda_plus={down}, m2={sigma**2:.3g}",
    }
    return f"{name}({parameters[name]})"


def _times(rng: random.Random) -> tuple[_Fields, float]:
    """Equal periods, or a calendar's dates; sometimes within a window. Also the maturity, roughly."""
    frequency = rng.choice(list(_LONGEST))
    days = rng.randint(_LONGEST[frequency] // 12, _LONGEST[frequency])
    years = round(days / 365, 3)
    if rng.random() < 0.5:
        a_year = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4}[frequency]
        fields: _Fields = {"maturity": years, "dates": max(round(years * a_year), 1)}
    else:
        today = date(2025, 1, 1) + timedelta(rng.randrange(700))
        fields = {"valuation_date": today, "expiry_date": today + timedelta(days), "dates": frequency}
        fields["calendar"] = rng.choice(["weekends", "NYSE", "TARGET"])
    if rng.random() < 0.1:
        fields[rng.choice(["window_start", "window_end"])] = round(years * rng.uniform(0.3, 0.7), 3)
    return fields, years


def _market(rng: random.Random, years: float) -> _Fields:
    rate, dividend = _uniform(rng, -0.005, 0.07), _uniform(rng, 0, 0.05)
    curve = " ".join(f"{pillar}:{rate + rng.uniform(-0.01, 0.01):.4f}" for pillar in (0.25, 1, 2, 5))
    model = (
        _model(rng) if rng.random() < 0.9 else f"{years * rng.uniform(0.2, 0.8):.4f}: {_model(rng)}; 99: {_model(rng)}"
    )
    return {"model": model, "rate": curve if rng.random() < 0.2 else rate, "dividend": dividend, "spot": 100}


def _terms(rng: random.Random, contract: Contract, count: int) -> _Fields:
    """Barriers from 1% to 40% away, some of them stepped; rebates, digitals and seasoned lookbacks."""
    fields: _Fields = {"strike": rng.choice([100, _uniform(rng, 80, 120)])}
    for name, side in zip(contract.level_fields, contract.sides, strict=False):
        distance, steps = rng.uniform(0.01, 0.4), rng.random() < 0.1 and contract.has_barrier
        levels = [round(100 * (1 + side * distance * (1 - k / (2 * count))), 3) for k in range(count)]
        fields[name] = levels if steps else levels[0]
    if contract.is_lookback and rng.random() < 0.5:
        fields |= {"running_max": _uniform(rng, 101, 130), "running_min": _uniform(rng, 70, 99)}
    fields["quantity"] = rng.choice(["price", "price", "price", "delta", "gamma"])
    if contract.is_lookback and "running_max" not in fields:
        fields["quantity"] = "price"
    if rng.random() < 0.3:
        fields |= {"rebate": rng.randint(1, 5), "rebate_at": rng.choice(["hit", "expiry"])}
    return fields | {"pays": rng.choice(["vanilla", "vanilla", "vanilla", "cash", "asset"])}


def draw_realistic_case(rng: random.Random) -> Case:
    """A draw that is not a valid case is dropped."""
    contract = rng.choice([own for own in CONTRACTS.values() if own.is_market and "schedule" in own.optional])
    while True:
        times, years = _times(rng)
        try:
            count = Case("up-no-touch", model="bs(sigma=1)", spot=1, barrier=2, **times).timeline.monitoring.count
            fields = times | _market(rng, years) | _terms(rng, contract, count)
            return Case(contract.name, **{name: own for name, own in fields.items() if name in contract.taken})
        except InputError:
            continue
