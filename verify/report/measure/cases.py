"""The models and contracts over which the report ranges."""

from __future__ import annotations

from typing import NamedTuple

from reference.case import Case
from reference.reducing.contracts import CONTRACTS
from reference.reducing.payoffs import DOWN, UP

MODELS = {
    "bs": "bs(sigma=0.2)",
    "merton": "merton(sigma=0.1, lam=3, muj=-0.05, sigj=0.086)",
    "kou": "kou(sigma=0.1, lam=3, p_up=0.3, eta1=40, eta2=12)",
    "nig": "nig(alpha=15, beta=-5, delta=0.5)",
    "vg": "vg(sigma=0.2, theta=-0.1, nu=0.2)",
    "cgmy": "cgmy(C=4, G=50, M=60, Y=0.7)",
    "kobol": "kobol(nu=1.2, lambda_minus=-8, lambda_plus=4, m2=0.1)",
}
#: With the risk-neutral drift, these have finite variation and a drift.
FINITE_VARIATION = ("vg", "cgmy")
TERMS = {"maturity": "1", "spot": "100", "strike": "100", "rate": "0.05", "dividend": "0.02"}
BARRIERS = {UP: "120", DOWN: "80"}
LOG_TERMS = {"a1": "0.05", "a2": "0.15", "mu": "0.02", "power": "2"}


class TermSheet(NamedTuple):
    """A contract, and the `changes` to its standard terms. In them, `{model}` stands for the model's text."""

    contract: str
    dates: int | str | None
    changes: dict[str, str]


TERM_SHEETS = {
    "two barriers": TermSheet("double-knock-out-call", 12, {"rebate_lower": "1", "rebate_upper": "2"}),
    "two barriers, daily": TermSheet("double-knock-in-put", 252, {}),
    "two barriers, continuous": TermSheet("double-no-touch", "continuous", {}),
    "cash digital": TermSheet("up-and-out-call", 12, {"pays": "cash", "cash": "10"}),
    "asset digital": TermSheet("down-and-in-put", 12, {"pays": "asset"}),
    "schedule": TermSheet("floating-lookback-put", None, {"schedule": "0.02 0.25 0.3 0.75 1"}),
    "stepped levels": TermSheet("up-and-out-put", 4, {"barrier": "115 110 none 105", "rebate": "2 4 0 8"}),
    "window": TermSheet("down-and-in-call", 52, {"window_start": "0.25", "window_end": "0.75"}),
    "window, continuous": TermSheet("down-and-out-call", "continuous", {"window_end": "0.5"}),
    "curves": TermSheet("double-one-touch", 12, {"rate": "0.25:3% 2:5%", "dividend": "0.5:1% 1:2%"}),
    "piecewise model": TermSheet("down-and-out-call", 12, {"model": "0.3: bs(sigma=0.3); 1: {model}"}),
}


def standard_case(contract: str, model: str, dates: int | str | None, /, **changes: str) -> Case:
    """The contract under the model of this name, on the standard terms but for the `changes`."""
    record = CONTRACTS[contract]
    levels = {field: BARRIERS[side] for field, side in zip(record.level_fields, record.sides, strict=False)}
    fields = {name: text for name, text in (TERMS | LOG_TERMS | levels).items() if name in record.taken}
    return Case.from_fields({"contract": contract, "model": MODELS[model], "dates": dates, **fields, **changes})


def term_sheet_case(name: str, model: str) -> Case:
    contract, dates, changes = TERM_SHEETS[name]
    written = {field: text.format(model=MODELS[model]) for field, text in changes.items()}
    return standard_case(contract, model, dates, **written)
