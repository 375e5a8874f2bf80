"""Seeded random cases under continuous monitoring in which the drift dominates, with much weight near its reach."""

from __future__ import annotations

import math
import random

from benchmarks.random_cases import _log_uniform, _uniform, draw_model
from reference.case import Case
from reference.models import read_model
from reference.reducing.contracts import CONTRACTS
from reference.reducing.market import market_walk

_CONTRACTS = [name for name, own in CONTRACTS.items() if len(own.sides) == 1 and name != "exchange"]


def draw_quiet_model(rng: random.Random) -> str:
    """Finite variation, a user's own among them; or infinite variation with a volatility from 1e-7 to 2%."""
    sigma, kind = _log_uniform(rng, 1e-7, 0.02), rng.random()
    if kind < 0.05:  # Gamma jumps on each side, and a drift inside ψ₀.
        up, down, drift = _uniform(rng, 3, 40), _uniform(rng, 3, 40), _uniform(rng, -0.3, 0.3)
        rises, falls = _uniform(rng, 0.5, 5), _uniform(rng, 0.5, 5)
        psi = f"{rises}*log(1 - i*xi/{up}) + {falls}*log(1 + i*xi/{down}) + i*xi*({drift})"
        return f'custom(psi="{psi}", lambda_minus={-up}, lambda_plus={down}, cone=pi/2)'
    if kind < 0.55:
        while read_model(model := draw_model(rng)).order >= 1:
            pass
        return model
    rate, alpha, down = _log_uniform(rng, 0.05, 5), _log_uniform(rng, 3, 100), _log_uniform(rng, 2, 80)
    return rng.choice(
        [
            f"bs(sigma={sigma})",
            f"bs(sigma={_log_uniform(rng, 1e-3, 0.02)})",
            f"kou(sigma={sigma}, lam={rate}, p_up={_uniform(rng, 0, 1)}, eta1={alpha}, eta2={down})",
            f"merton(sigma={sigma}, lam={rate}, muj={_uniform(rng, -0.3, 0.2)}, sigj={_log_uniform(rng, 0.05, 0.4)})",
            f"nig(alpha={alpha}, beta={_uniform(rng, -0.6 * alpha, 0.5 * alpha)}, delta={sigma})",
            f"cgmy(C={sigma}, G={down}, M={alpha}, Y={_uniform(rng, 1, 1.9)})",
        ]
    )


def draw_drift_case(rng: random.Random) -> Case:
    """A day to 30 years. Half the levels lie where the drift alone would carry the path, or within 1e-6 to 1 of it."""
    contract, maturity = rng.choice([*_CONTRACTS, "joint-cdf"]), _log_uniform(rng, 1 / 365, 30)
    fields: dict[str, object] = {"model": draw_quiet_model(rng), "maturity": maturity, "dates": "continuous"}
    market = {"spot": 100, "rate": rng.choice([0, 0.05, _uniform(rng, -0.03, 0.4)]), "dividend": _uniform(rng, 0, 0.1)}
    mu = _uniform(rng, -0.3, 0.3)
    drift = market_walk(Case.from_fields({"contract": "floating-lookback-put", **fields, **market}), 1).far_drift
    reach = min(abs(mu if contract == "joint-cdf" else drift) * maturity, 3)

    def distance() -> float:
        if rng.random() < 0.5:
            return reach * math.exp(rng.choice([0, -1, -1, 1, 1]) * _log_uniform(rng, 1e-6, 1))
        return _log_uniform(rng, 1e-4, math.log(3))

    def level(sign: int) -> str:
        return f"{100 * math.exp(sign * distance()):.12g}"

    if contract == "joint-cdf":
        return Case.from_fields(
            {"contract": contract, **fields, "mu": mu, "a2": distance(), "a1": _uniform(rng, -0.5, 0.5)}
        )
    record = CONTRACTS[contract]
    barrier = level(*record.sides)
    fields |= market | {
        "barrier": barrier,
        "strike": rng.choice([100, level(rng.choice([-1, 1])), _uniform(rng, 85, 115)]),
        "quantity": rng.choice(["price", "price", "delta", "gamma"]),
        "pays": rng.choice(["vanilla", "vanilla", "vanilla", "cash", "asset"]),
        "rebate": rng.choice([0, 0, 3]),
    }
    # A fresh lookback struck at the spot has a kink there, and no derivatives.
    if rng.random() < 0.5 or (fields["strike"] == 100 and fields["quantity"] != "price"):
        fields |= {"running_max": barrier, "running_min": barrier}
    return Case.from_fields({"contract": contract} | {k: v for k, v in fields.items() if k in record.taken})
