"""Realistic cases, as points of a grid.

Each field has a menu of values, the plainest first, and a point holds one index for each. The values are short
decimals, so a pricer in doubles is given what the reference is given, but for rounding. Every combination is valid.
"""

from __future__ import annotations

import random
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from reference.arithmetic.exact import Number
from reference.case import Case
from reference.models import MODELS, Model, make_model, read_model
from reference.reducing.contracts import CONTRACTS
from reference.reducing.payoffs import UP
from verify.files.spelling import contract_name, model_name

_SIGMA = "0.2 0.1 0.3 0.15 0.4 0.05 0.6"
_MODELS = {
    "bs": {"sigma": f"{_SIGMA} 0.02 0.8"},
    "merton": {"sigma": _SIGMA, "lam": "1 0.5 3 0.1 5", "muj": "0 -0.1 -0.05 0.05 -0.2", "sigj": "0.1 0.2 0.05 0.3"},
    "kou": {
        "sigma": _SIGMA,
        "lam": "1 0.5 3 0.1 5",
        "p_up": "0.5 0.3 0.1 0.7",
        "eta1": "20 10 40 5",
        "eta2": "10 20 5 3",
    },
    "nig": {"alpha": "15 10 20 30 7", "beta": "0 -5 -2 2", "delta": "0.5 1 0.2 0.1"},
    "vg": {"sigma": "0.2 0.1 0.3 0.4", "theta": "0 -0.1 -0.2 -0.3 0.1", "nu": "0.2 0.1 0.5 0.05 1"},
    "cgmy": {"C": "0.5 0.1 1 0.02", "G": "10 5 20 50 2", "M": "10 20 5 60", "Y": "0.5 0.7 1.2 1 1.5 0.2"},
    "kobol": {
        "nu": "0.5 1.2 1.5 0.2",
        "lambda_minus": "-10 -20 -5",
        "lambda_plus": "10 5 20 2",
        "m2": "0.04 0.1 0.01 0.16",
    },
}
_ABOVE, _BELOW = "120 110 150 105 101 200 100.5", "80 90 70 95 99 50 99.5"
_TERMS = {
    "maturity": "1 0.5 2 0.25 5 0.1 10 0.025",
    "dates": "1 2 4 12 24 52 126 252",
    "lower": _BELOW,
    "upper": _ABOVE,
    "cash": "1 10",
    "strike": "100 90 110 80 120 70 150",
    "rate": "0 0.05 0.02 0.1 -0.01",
    "dividend": "0 0.02 0.05",
    "a1": "0 0.05 -0.05 0.1 -0.2",
    "a2": "0.1 0.2 0.05 0.01",
    "power": "1.5 2",
    "mu": "0 0.05 -0.05 0.2",
}
_MARKET_CONTRACTS = tuple(name for name, contract in CONTRACTS.items() if contract.is_market)
#: The name that stands for every market contract, digitals included.
ALL = "all"

Point: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Family:
    """One contract under one kind of model, or under one given model; `dates` is fixed unless it is None."""

    contract: str
    model: Model | str
    dates: Number | None
    pays: str | None = None

    @property
    def menus(self) -> Mapping[str, list[str]]:
        """The values of each field and model parameter that varies."""
        required, optional = CONTRACTS[self.contract].required, CONTRACTS[self.contract].optional
        terms = _TERMS | {"barrier": _ABOVE if UP in CONTRACTS[self.contract].sides else _BELOW}
        taken = {"maturity", *required, *optional} - (
            set() if self.dates is None and "dates" in required else {"dates"}
        )
        menus = {field: menu for field, menu in terms.items() if field in taken}
        if self.pays != "cash":
            menus.pop("cash", None)
        if isinstance(self.model, str):
            menus |= _MODELS[self.model]
        return {name: menu.split() for name, menu in menus.items()}

    def case(self, point: Point) -> Case:
        """The case at `point`. A market contract has the spot 100."""
        fields: dict[str, object] = {name: menu[k] for (name, menu), k in zip(self.menus.items(), point, strict=True)}
        model = self.model
        if isinstance(model, str):
            model = make_model(model, {name: fields.pop(name) for name in _MODELS[model]})
        spot = 100 if self.contract in _MARKET_CONTRACTS else None
        fixed = {"contract": self.contract, "model": model, "spot": spot, "dates": self.dates, "pays": self.pays}
        return Case.from_fields(fixed | fields)

    @property
    def plainest(self) -> Case:
        return self.case((0,) * len(self.menus))

    def draw(self, generator: random.Random) -> Point:
        """Any point."""
        return tuple(generator.randrange(len(menu)) for menu in self.menus.values())

    def neighbour(self, point: Point, generator: random.Random) -> Point:
        """`point`, with one or two of its coordinates drawn again."""
        moved, other = generator.choices(range(len(point)), k=2), self.draw(generator)
        return tuple(other[k] if k in moved else point[k] for k in range(len(point)))


def families(
    contract: str | None, model: Model | str | None, dates: Number | None, pays: str | None = None
) -> list[Family]:
    """What to search. Two barriers and digitals must be asked for, since most pricers do not claim them."""
    everything = contract is not None and contract.strip().lower() == ALL
    if contract is None or everything:
        contracts = [name for name in _MARKET_CONTRACTS if everything or len(CONTRACTS[name].sides) < 2]
        contracts = [name for name in contracts if pays is None or "pays" in CONTRACTS[name].taken]
    elif (contracts := [contract_name(contract)])[0] not in CONTRACTS:
        Case(contracts[0])  # Raises the error that suggests a contract.
    models: list[Model | str] = list(MODELS)
    if model is not None:
        models = [model if isinstance(model, Model) else model_name(model) or read_model(model)]
    payoffs = [(name, None if pays is None else pays.strip().lower()) for name in contracts]
    if everything and pays is None:
        payoffs += [(name, own) for name in contracts if "pays" in CONTRACTS[name].taken for own in ("cash", "asset")]
    found = [Family(name, kind, dates, own) for name, own in payoffs for kind in models]
    for family in found:
        _ = family.plainest  # Raises if the dates, the payoff or a given model do not suit the contract.
    return found
