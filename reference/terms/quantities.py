"""What may be asked of a case: its price, a derivative by the spot, or a sensitivity to anything else."""

from __future__ import annotations

import re

from reference.errors import InputError
from reference.models import Model, has_text
from reference.terms.piecewise import PiecewiseModel, models_in

#: These come from the integrand. All others are sensitivities, which are differences of prices.
FROM_INTEGRAND = ("price", "delta", "gamma")
QUANTITIES = (*FROM_INTEGRAND, "vega", "rho", "dividend-rho", "theta")
_BY = "d/d"
_BY_PARAMETER = re.compile(r"[d∂] ?/ ?[d∂] ?(\w+)", re.IGNORECASE)


def read_quantity(field: str, value: object) -> str:
    """One of QUANTITIES, or d/dNAME with the name as it is written."""
    text = " ".join(str(value).split())
    if match := _BY_PARAMETER.fullmatch(text):
        return _BY + match[1]
    if (word := re.sub("[ _]", "-", text.lower())) not in QUANTITIES:
        raise InputError(
            field, f"must be one of {', '.join(QUANTITIES)}, or d/dNAME for a model's parameter, not {text[:40]!r}"
        )
    return word


def parameter_of(quantity: str) -> str | None:
    """The model's parameter by which this quantity is a derivative, if any."""
    return "sigma" if quantity == "vega" else quantity.removeprefix(_BY) if quantity.startswith(_BY) else None


def quantity_under(model: Model | PiecewiseModel, quantity: str) -> str:
    """The quantity, with its parameter spelt as the model spells it. Raises InputError if the model has no such."""
    if (name := parameter_of(quantity)) is None:
        return quantity
    models = models_in(model)
    if any(own.name == "custom" and not has_text(own) for own in models):
        raise InputError(
            "quantity", f"is {quantity[:40]}, but a psi that is a function has no parameters; write psi as a formula"
        )
    names = list(dict.fromkeys(known for own in models for known in own.parameters()))
    if name in names:
        return quantity
    if quantity != "vega" and len(alike := [known for known in names if known.lower() == name.lower()]) == 1:
        return _BY + alike[0]
    remedy = f"ask for one of {', '.join(_BY + known for known in names)}" if names else "name one in its formula"
    raise InputError(
        "quantity", f"is {quantity[:40]}, but the model {model.name} has no parameter {name[:40]}; {remedy}"
    )
