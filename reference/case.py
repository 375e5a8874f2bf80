"""A case: one contract under one model, with every number exact and checked."""

from __future__ import annotations

import dataclasses
import difflib
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from reference.arithmetic.exact import Number, read_parameter, write_number
from reference.errors import InputError
from reference.models import Model, read_model
from reference.reducing.contracts import CONTRACTS

MAX_DATES = 10_000_000
_MAX_LOG_GROWTH = 100
QUANTITIES = ("price", "delta", "gamma")

_ZERO = Fraction(0)
_DEFAULTS: dict[str, object] = {
    **dict.fromkeys(("rate", "dividend", "rebate", "x1", "x2", "mu"), _ZERO),
    "monitor_start": True,
    "quantity": "price",
}
_POSITIVE = ("maturity", "spot", "strike", "barrier", "running_max", "running_min")
_FLAGS = {"yes": True, "y": True, "true": True, "1": True, "no": False, "n": False, "false": False, "0": False}


@dataclasses.dataclass(frozen=True, init=False)
class Case:
    """What to value. Numbers may be given as text ("0.1", "1/252", "5%"), int, float, Fraction or Decimal.

    `dates` is a count or "continuous"; the attribute is None for continuous monitoring. A field that is missing, out
    of range or foreign to the contract raises InputError.
    """

    contract: str
    model: Model
    maturity: Fraction
    dates: int | None
    spot: Fraction | None
    strike: Fraction | None
    barrier: Fraction | None
    rate: Fraction
    dividend: Fraction
    rebate: Fraction
    running_max: Fraction | None
    running_min: Fraction | None
    monitor_start: bool
    quantity: str
    x1: Fraction
    x2: Fraction
    a1: Fraction | None
    a2: Fraction | None
    power: Fraction | None
    mu: Fraction

    def __init__(
        self,
        contract: str,
        *,
        model: Model | str | None = None,
        maturity: Number | None = None,
        dates: Number | None = None,
        spot: Number | None = None,
        strike: Number | None = None,
        barrier: Number | None = None,
        rate: Number | None = None,
        dividend: Number | None = None,
        rebate: Number | None = None,
        running_max: Number | None = None,
        running_min: Number | None = None,
        monitor_start: bool | str | None = None,
        quantity: str | None = None,
        x1: Number | None = None,
        x2: Number | None = None,
        a1: Number | None = None,
        a2: Number | None = None,
        power: Number | None = None,
        mu: Number | None = None,
    ) -> None:
        given = locals()
        contract = _read_contract(contract)
        required, optional = ("model", "maturity", *CONTRACTS[contract].required), CONTRACTS[contract].optional
        object.__setattr__(self, "contract", contract)
        for field in FIELDS[1:]:
            default = _DEFAULTS.get(field)
            if given[field] is None and field in required:
                raise InputError(field, f"is missing; {contract} needs {', '.join(required)}")
            value = default if given[field] is None else _read_field(field, given[field])
            if field not in required and field not in optional and value != default:
                raise InputError(field, f"does not apply to {contract}; leave it out")
            object.__setattr__(self, field, value)
        self._check_together()

    def _check_together(self) -> None:
        if self.spot is not None:
            self.model.check_forward()
            for field in ("rate", "dividend"):
                if abs(float(getattr(self, field)) * float(self.maturity)) > _MAX_LOG_GROWTH:
                    raise InputError(
                        field, f"times the maturity must lie within ±{_MAX_LOG_GROWTH}; write 5% as 0.05, and years"
                    )
            for field, sign, side in (("running_max", 1, "below"), ("running_min", -1, "above")):
                extremum = getattr(self, field)
                if (
                    extremum is not None
                    and sign * (extremum - self.spot) < 0
                    and (self.monitor_start or not self.dates)
                ):
                    raise InputError(
                        field,
                        f"is {side} the spot, which is monitored too; correct it, or use discrete dates with "
                        "monitor_start set to no",
                    )
        if self.power is not None:
            if self.power <= 1:
                raise InputError("power", f"must be greater than 1, but is {write_number(self.power)}")
            if self.model.strip[0] >= -self.power:
                limit = -self.model.strip[0]
                raise InputError("power", f"must be less than {limit:g}, where this model's exponential moments end")
            if self.x1 > self.x2:
                raise InputError("x2", "is the running maximum, so it must be at least x1")

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Case:
        """The case of a row such as `fields()` returns. Empty text stands for a field left out."""
        for name in fields:
            if name not in FIELDS:
                raise InputError(name, f"is not a field; the fields are {', '.join(FIELDS)}")
        given = {name: value for name, value in fields.items() if not (isinstance(value, str) and not value.strip())}
        return cls(given.pop("contract", ""), **given)

    def fields(self) -> dict[str, str]:
        """Every field that the contract takes, as exact text, in the order of FIELDS."""
        return {name: _write_field(value) for name, value in self._arguments().items()}

    def replace(self, **changes: Any) -> Case:
        """A copy with some fields changed. None removes a field."""
        return Case.from_fields({**self._arguments(), **changes})

    def _arguments(self) -> dict[str, Any]:
        contract = CONTRACTS[self.contract]
        taken = {"contract", "model", "maturity", *contract.fields}
        values = {name: getattr(self, name) for name in FIELDS if name in taken}
        if self.dates is None and "dates" in contract.required:
            values["dates"] = "continuous"
        return {name: value for name, value in values.items() if value is not None}


FIELDS: tuple[str, ...] = tuple(field.name for field in dataclasses.fields(Case))


def _read_contract(text: object) -> str:
    name = str(text or "").strip().lower()
    if name in CONTRACTS:
        return name
    close = difflib.get_close_matches(name, CONTRACTS, n=1, cutoff=0.8)
    remedy = f"did you mean {close[0]}?" if close else f"choose one of {', '.join(CONTRACTS)}"
    raise InputError("contract", f"{name[:40]!r} is not a contract; {remedy}" if name else f"is missing; {remedy}")


def _read_field(field: str, value: object) -> object:
    if field == "model":
        return value if isinstance(value, Model) else read_model(str(value))
    if field == "dates":
        return _read_dates(value)
    if field == "monitor_start":
        flag = _FLAGS.get(str(value).strip().lower())
        if flag is None:
            raise InputError(field, f"must be yes or no, not {str(value)[:40]!r}")
        return flag
    if field == "quantity":
        if str(value).strip().lower() not in QUANTITIES:
            raise InputError(field, f"must be one of {', '.join(QUANTITIES)}, not {str(value)[:40]!r}")
        return str(value).strip().lower()
    number = read_parameter(field, value)
    if field in _POSITIVE and number.numerator <= 0:
        raise InputError(field, f"must be positive, but is {write_number(number)}")
    if field == "rebate" and number.numerator < 0:
        raise InputError(field, f"must not be negative, but is {write_number(number)}")
    return number


def _read_dates(value: object) -> int | None:
    if str(value).strip().lower() == "continuous":
        return None
    try:
        count = read_parameter("dates", value)
    except InputError:
        count = _ZERO
    if count.denominator != 1 or not 1 <= count.numerator <= MAX_DATES:
        raise InputError(
            "dates", f"must be a whole number from 1 to {MAX_DATES:,}, or continuous, not {str(value)[:40]!r}"
        )
    return count.numerator


def _write_field(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return write_number(value) if isinstance(value, Fraction) else str(value)
