"""The models and contracts over which the report ranges."""

from __future__ import annotations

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
TERMS = {"maturity": "1", "spot": "100", "strike": "100", "rate": "0.05", "dividend": "0.02"}
BARRIERS = {UP: "120", DOWN: "80"}
LOG_TERMS = {"a1": "0.05", "a2": "0.15", "mu": "0.02", "power": "2"}


def standard_case(contract: str, model: str, dates: int | str) -> Case:
    """The contract under the model of this name, on the standard terms."""
    record = CONTRACTS[contract]
    levels = {field: BARRIERS[side] for field, side in zip(record.level_fields, record.sides, strict=False)}
    fields = {name: text for name, text in (TERMS | LOG_TERMS | levels).items() if name in record.taken}
    return Case.from_fields({"contract": contract, "model": MODELS[model], "dates": dates, **fields})
