"""A case: one contract under one model, with every number exact and checked."""

from __future__ import annotations

import dataclasses
import difflib
from collections.abc import Iterable, Mapping
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, TypeAlias

from reference.arithmetic.exact import Number
from reference.errors import InputError
from reference.models import Model, has_text
from reference.reducing.contracts import CONTRACTS, Contract
from reference.reducing.resolving import resolve, years_to_expiry
from reference.terms.calendars import WEEKENDS
from reference.terms.curves import Curve
from reference.terms.day_counts import Clock
from reference.terms.fields import read_field, write_field
from reference.terms.lists import Amounts, Levels
from reference.terms.piecewise import PiecewiseModel, models_in
from reference.terms.quantities import FROM_INTEGRAND, quantity_under
from reference.terms.timeline import Timeline
from reference.terms.times import When

_List: TypeAlias = Number | Iterable[Number | None]
_ZERO = Fraction(0)


@dataclasses.dataclass(frozen=True, init=False)
class Case:
    """What to value. Numbers may be given as text ("0.1", "1/252", "5%"), int, float, Fraction or Decimal.

    The attributes hold the terms as they were given, but exact: a list is a tuple, and `dates` is a count, the name
    of a frequency, or None for continuous monitoring or a `schedule`. `maturity` is always in years. `timeline` holds
    what they come to. A field that is missing, out of range or foreign to the contract raises InputError.
    """

    contract: str
    model: Model | PiecewiseModel
    maturity: Fraction
    valuation_date: date | None = None
    expiry_date: date | None = None
    calendar: str = WEEKENDS
    day_count: str = "act/365f"
    dates: int | str | None = None
    schedule: tuple[When, ...] | None = None
    window_start: When | None = None
    window_end: When | None = None
    spot: Fraction | None = None
    strike: Fraction | None = None
    barrier: Levels | None = None
    lower: Levels | None = None
    upper: Levels | None = None
    rate: Fraction | Curve = _ZERO
    dividend: Fraction | Curve = _ZERO
    rebate: Amounts = _ZERO
    rebate_lower: Amounts | None = None
    rebate_upper: Amounts | None = None
    rebate_at: str = "hit"
    pays: str = "vanilla"
    cash: Fraction = Fraction(1)
    already_hit: bool = False
    running_max: Fraction | None = None
    running_min: Fraction | None = None
    monitor_start: bool = True
    quantity: str = "price"
    x1: Fraction = _ZERO
    x2: Fraction = _ZERO
    a1: Fraction | None = None
    a2: Fraction | None = None
    power: Fraction | None = None
    mu: Fraction = _ZERO

    def __init__(
        self,
        contract: str,
        *,
        model: Model | PiecewiseModel | str | Iterable[Any] | None = None,
        maturity: Number | None = None,
        valuation_date: date | str | None = None,
        expiry_date: date | str | None = None,
        calendar: str | None = None,
        day_count: str | None = None,
        dates: Number | None = None,
        schedule: Number | date | Iterable[Number | date] | None = None,
        window_start: Number | date | None = None,
        window_end: Number | date | None = None,
        spot: Number | None = None,
        strike: Number | None = None,
        barrier: _List | None = None,
        lower: _List | None = None,
        upper: _List | None = None,
        rate: Number | Curve | Iterable[Any] | None = None,
        dividend: Number | Curve | Iterable[Any] | None = None,
        rebate: _List | None = None,
        rebate_lower: _List | None = None,
        rebate_upper: _List | None = None,
        rebate_at: str | None = None,
        pays: str | None = None,
        cash: Number | None = None,
        already_hit: bool | str | None = None,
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
        arguments = locals()
        given = {field: arguments[field] for field in FIELDS[1:] if arguments[field] is not None}
        record, dated = _read_contract(contract), valuation_date is not None or expiry_date is not None
        _check_presence(record, given)
        vars(self)["contract"] = record.name
        for field, text in given.items():
            value = read_field(field, text, dated)
            if field in record.taken:
                vars(self)[field] = value
            elif value != getattr(Case, field) and (field, value) not in record.implied:
                raise InputError(field, f"does not apply to {record.name}; leave it out")
        if self.expiry_date is not None:
            vars(self)["maturity"] = years_to_expiry(self.clock, self.expiry_date)
        for field in ("calendar", "day_count"):
            if not dated and getattr(self, field) != getattr(Case, field):
                raise InputError(field, "needs calendar dates; give valuation_date and expiry_date, or leave it out")
        if cash is not None and "pays" in record.taken and self.pays != "cash":
            raise InputError("cash", f"is given, but pays is {self.pays}; set pays to cash, or leave cash out")
        if self.is_sensitivity:
            vars(self)["quantity"] = quantity_under(self.model, self.quantity)
        vars(self)["timeline"] = resolve(record, self)

    @cached_property
    def timeline(self) -> Timeline:
        """The monitoring times, barriers, models and forward rates that the terms come to."""
        return resolve(CONTRACTS[self.contract], self)

    def __repr__(self) -> str:
        """The call that makes it, without the fields that are at their defaults. A long list is cut short."""
        given = {name: value for name, value in self._arguments().items() if value != getattr(Case, name, None)}
        texts = {name: write_field(value) for name, value in given.items() if name != "contract"}
        shown = (f"{name}={text if len(text) <= 120 else text[:100] + '…'!r}" for name, text in texts.items())
        return f"Case({self.contract!r}, {', '.join(shown)})"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "timeline"}

    @property
    def clock(self) -> Clock:
        return Clock(self.valuation_date, self.day_count, self.calendar)

    @property
    def is_sensitivity(self) -> bool:
        """Whether its quantity is a derivative by anything but the spot, and so is a difference of prices."""
        return self.quantity not in FROM_INTEGRAND

    @property
    def has_text(self) -> bool:
        """Whether `fields()` says all about the case. It does not if a model is written in Python."""
        return all(map(has_text, models_in(self.model)))

    @property
    def has_derived_times(self) -> bool:
        """Whether its times come from calendar dates, a frequency, a schedule or a window, and so are worth showing."""
        terms = self.expiry_date, self.schedule, self.window_start, self.window_end
        return isinstance(self.dates, str) or any(term is not None for term in terms)

    @property
    def uses_term_sheet(self) -> bool:
        """Whether it has a field, or a form of one, that the first release lacked."""
        values = self._arguments()
        varies = any(isinstance(value, tuple | Curve | PiecewiseModel) for value in values.values())
        return varies or isinstance(self.dates, str) or not TERM_SHEET_FIELDS.isdisjoint(values)

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Case:
        """The case of a row such as `fields()` returns. Empty text stands for a field left out."""
        for name in fields:
            if name not in FIELDS:
                raise InputError(name, f"is not a field; the fields are {', '.join(FIELDS)}")
        given = {name: value for name, value in fields.items() if not (isinstance(value, str) and not value.strip())}
        return cls(given.pop("contract", ""), **given)

    def fields(self) -> dict[str, str]:
        """The fields that the contract takes, as exact text, in the order of FIELDS.

        Those of TERM_SHEET_FIELDS are left out at their defaults, but calendar dates come with their conventions.
        """
        return {name: write_field(value) for name, value in self._arguments().items()}

    def replace(self, **changes: Any) -> Case:
        """A copy with some fields changed. None removes a field."""
        return Case.from_fields({**self._arguments(), **changes})

    def _arguments(self) -> dict[str, Any]:
        contract, dated = CONTRACTS[self.contract], self.expiry_date is not None
        values = {name: getattr(self, name) for name in FIELDS if name in contract.taken}
        for name in TERM_SHEET_FIELDS & values.keys():
            if values[name] == getattr(Case, name) and not (dated and name in ("calendar", "day_count")):
                del values[name]
        if dated:
            del values["maturity"]
        if self.rebate_lower is not None or self.rebate_upper is not None:
            del values["rebate"]
        if self.dates is None and self.schedule is None and "dates" in contract.required:
            values["dates"] = "continuous"
        return {name: value for name, value in values.items() if value is not None}


FIELDS: tuple[str, ...] = tuple(field.name for field in dataclasses.fields(Case))
#: The fields that the first release lacked. A case that leaves them alone keeps the text, and so the hash, that it had.
TERM_SHEET_FIELDS = frozenset(
    (
        *("valuation_date", "expiry_date", "calendar", "day_count", "schedule", "window_start", "window_end"),
        *("lower", "upper", "rebate_lower", "rebate_upper", "rebate_at", "pays", "cash", "already_hit"),
    )
)


def _read_contract(text: object) -> Contract:
    name = str(text or "").strip().lower()
    if name in CONTRACTS:
        return CONTRACTS[name]
    close = difflib.get_close_matches(name, CONTRACTS, n=1, cutoff=0.8)
    remedy = f"did you mean {close[0]}?" if close else f"choose one of {', '.join(CONTRACTS)}"
    raise InputError("contract", f"{name[:40]!r} is not a contract; {remedy}" if name else f"is missing; {remedy}")


def _check_presence(contract: Contract, given: Mapping[str, object]) -> None:
    """Each required field must be given, or else what stands in its place, but not both."""
    required = ("model", "maturity", *contract.required)
    stand_ins = {"maturity": ("valuation_date", "expiry_date"), "dates": ("schedule",)}
    if given.keys() >= set(required) and given.keys().isdisjoint(chain(*stand_ins.values())):
        return
    for field in dict.fromkeys((*required, "dates")):
        others = [other for other in stand_ins.get(field, ()) if other in given]
        if not others:
            if field in required and field not in given:
                raise InputError(field, f"is missing; {contract.name} needs {', '.join(required)}")
        elif others[0] not in contract.taken:
            raise InputError(others[0], f"does not apply to {contract.name}; give {field} instead")
        elif field in given:
            raise InputError(others[0], f"cannot be given with {field}; give {' and '.join(stand_ins[field])}, or that")
        elif missing := [other for other in stand_ins[field] if other not in given]:
            raise InputError(missing[0], f"is missing; give it with {others[0]}, or give {field} in place of both")
