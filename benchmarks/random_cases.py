"""Seeded random cases over all models, contracts and quantities, with much weight on the awkward corners."""

from __future__ import annotations

import math
import random

from reference.case import Case
from reference.models import read_model
from reference.reducing.contracts import CONTRACTS


def _log_uniform(rng: random.Random, low: float, high: float) -> float:
    return _short(math.exp(rng.uniform(math.log(low), math.log(high))))


def _uniform(rng: random.Random, low: float, high: float) -> float:
    return _short(rng.uniform(low, high))


def _short(number: float) -> float:
    return float(f"{number:.4g}")


def draw_model(rng: random.Random) -> str:
    """Volatilities from 1% to 80%; tails from barely integrable to light; orders near 0, 1 and 2."""
    name = rng.choice(["bs", "merton", "kou", "nig", "vg", "cgmy", "kobol"])
    sigma = _log_uniform(rng, 0.01, 0.8) if rng.random() < 0.3 else _uniform(rng, 0.1, 0.5)
    up, down = _short(1 + _log_uniform(rng, 0.1, 80)), _log_uniform(rng, 0.5, 80)
    if name == "bs":
        return f"bs(sigma={sigma})"
    if name == "merton":
        jumps = f"muj={_uniform(rng, -0.3, 0.2)}, sigj={_log_uniform(rng, 0.02, 0.4)}"
        return f"merton(sigma={sigma}, lam={_log_uniform(rng, 0.05, 10)}, {jumps})"
    if name == "kou":
        rate = min(_log_uniform(rng, 0.05, 10), _short(min(up - 1, down) ** 2))
        return f"kou(sigma={sigma}, lam={rate}, p_up={_uniform(rng, 0, 1)}, eta1={up}, eta2={down})"
    if name == "nig":
        alpha, beta = (up + down) / 2, (down - up) / 2
        delta = _short(sigma**2 * (up * down) ** 1.5 / alpha**2)
        return f"nig(alpha={alpha:.8g}, beta={beta:.8g}, delta={delta})"
    if name == "vg":
        nu = min(_log_uniform(rng, 0.01, 2), _short(0.9 / (0.2 + sigma**2 / 2)))
        return f"vg(sigma={sigma}, theta={_uniform(rng, -0.4, 0.2)}, nu={nu})"
    near = rng.choice([0.001, 0.05, 0.95, 0.999999, 1, 1.000001, 1.05, 1.95, 1.999])
    order = near if rng.random() < 0.4 else _uniform(rng, 0.05, 1.95)
    if name == "kobol":
        return f"kobol(nu={order}, lambda_minus={-up}, lambda_plus={down}, m2={_short(sigma**2)})"
    order = 0 if order == 0.001 else order
    intensity = _short(sigma**2 / math.gamma(2 - order) / (up ** (order - 2) + down ** (order - 2)))
    return f"cgmy(C={intensity}, G={down}, M={up}, Y={order})"


def draw_case(rng: random.Random) -> Case:
    """A day to 30 years; 1 to 10,000 dates or continuous; barriers from 0.01% to a factor of 3 away."""
    contract = rng.choice([*(name for name, own in CONTRACTS.items() if len(own.sides) < 2), "joint-cdf"])
    required, optional = CONTRACTS[contract].required, CONTRACTS[contract].optional
    model = draw_model(rng)
    most_dates = rng.choice([12, 300, 300, 10_000])
    fields: dict[str, object] = {
        "maturity": _log_uniform(rng, 1 / 365, 30),
        "dates": round(_log_uniform(rng, 1, most_dates)),
        "monitor_start": rng.random() < 0.8,
    }
    distance = _log_uniform(rng, 1e-4, math.log(3)) if rng.random() < 0.5 else _uniform(rng, 0.02, 0.5)
    if not fields["monitor_start"] and rng.random() < 0.4:
        distance = -distance / 4
    if contract == "joint-cdf":
        drift = rng.choice([0, _uniform(rng, -0.3, 0.3)])
        fields |= {"a2": distance, "a1": rng.choice([0, _uniform(rng, -0.5, 0.5)]), "mu": drift}
    elif contract == "exchange":
        own = read_model(model)
        power = _short(1 + rng.uniform(0.1, 0.9) * min(-own.strip[0] - 1, 1.5))
        drift = 0 if own.order < 1 else rng.choice([0, _uniform(rng, -0.1, 0.1)])
        start = _uniform(rng, -0.2, 0.2)
        fields |= {"power": power, "x1": start, "x2": start + rng.choice([0, abs(distance)]), "mu": drift}
    else:
        sign = (*CONTRACTS[contract].sides, -1)[0]
        level = f"{100 * math.exp(sign * distance):.8g}"
        fields |= {
            "spot": 100,
            "strike": rng.choice([100, _log_uniform(rng, 50, 200), _uniform(rng, 85, 115)]),
            "barrier": level,
            "rebate": rng.choice([0, 0, 3]),
            "rate": rng.choice([0, 0.05, _uniform(rng, -0.03, 0.12)]),
            "dividend": rng.choice([0, 0.05, _uniform(rng, 0, 0.1)]),
            "quantity": rng.choice(["price", "price", "price", "delta", "gamma"]),
        }
        # A fresh lookback struck at the spot has a kink there, and no derivatives.
        if rng.random() < 0.5 or (fields["strike"] == 100 and fields["quantity"] != "price"):
            fields |= {"running_max": level, "running_min": level}
    taken = {"maturity", *required, *optional}
    case = Case.from_fields({"contract": contract, "model": model} | {k: v for k, v in fields.items() if k in taken})
    return case.replace(dates="continuous") if rng.random() < 0.1 and distance > 0 else case
