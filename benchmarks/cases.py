"""The cases that the benchmarks share."""

from __future__ import annotations

from typing import Any

from verify import Case

MODELS = {
    "bs": "bs(sigma=0.2)",
    "nig": "nig(alpha=15, beta=-5, delta=0.5)",
    "cgmy": "cgmy(C=4, G=50, M=60, Y=0.7)",
    "kou": "kou(sigma=0.1, lam=3, p_up=0.3, eta1=40, eta2=12)",
    "merton": "merton(sigma=0.1, lam=3, muj=-0.05, sigj=0.086)",
    "vg": "vg(sigma=0.2, theta=-0.1, nu=0.2)",
}
_MARKET = {"maturity": 1, "spot": 100, "rate": "0.05", "dividend": "0.02"}


def barrier_terms(model: str, dates: int | str, strike: float = 100, barrier: float = 80) -> dict[str, Any]:
    own = {"contract": "down-and-out-call", "model": MODELS[model], "dates": dates}
    return own | {"strike": strike, "barrier": barrier} | _MARKET


def barrier_call(model: str, dates: int, strike: float = 100, barrier: float = 80) -> Case:
    return Case(**barrier_terms(model, dates, strike, barrier))


def double_barrier_call(model: str, years: int) -> Case:
    terms = _MARKET | {"maturity": years, "dates": 252 * years, "strike": 100, "lower": 80, "upper": 120}
    return Case("double-knock-out-call", model=MODELS[model], **terms)


def nyse_barrier_call(model: str, years: int) -> Case:
    days = {
        "valuation_date": "2026-01-02",
        "expiry_date": f"{2026 + years}-01-04",
        "calendar": "NYSE",
        "dates": "daily",
    }
    return Case(
        "down-and-out-call", model=MODELS[model], strike=100, barrier=80, **_MARKET | {"maturity": None}, **days
    )


def lookback_put(model: str, dates: int) -> Case:
    return Case("floating-lookback-put", model=MODELS[model], dates=dates, **_MARKET)


def table_one_terms(dates: int = 63) -> list[dict[str, Any]]:
    """The 25 points of the paper's Table 1, monitored daily."""
    model = "kobol(nu=0.2, lambda_minus=-2, lambda_plus=1, m2=0.1)"
    return [
        {"contract": "joint-cdf", "model": model, "maturity": f"{dates}/252", "dates": dates, "a1": a1, "a2": a2}
        for a2 in ("0.025", "0.05", "0.075", "0.1", "0.175")
        for a1 in ("-0.075", "-0.05", "-0.025", "0", "0.025")
    ]


def table_one(dates: int = 63) -> list[Case]:
    return [Case(**terms) for terms in table_one_terms(dates)]
