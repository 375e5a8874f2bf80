"""A result: a decimal value, the error claimed for it, and where that error comes from."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal, localcontext
from fractions import Fraction
from typing import Any

from reference.arithmetic.exact import write_number
from reference.case import Case
from reference.terms.monitoring import Continuous, Window

_UPWARD = Context(prec=2, rounding=ROUND_CEILING, Emin=-(10**9), Emax=10**9)
_LN10 = math.log(10)
_FORMAT = re.compile(r"(?P<layout>.*?)(?:\.(?P<precision>\d+))?(?P<kind>[eEfFgG%]?)", re.DOTALL)


def from_log(logarithm: float) -> Decimal:
    """exp(logarithm), rounded up to two digits. Bounds are carried as logarithms, since doubles end at 1e-308."""
    if logarithm == -math.inf:
        return Decimal(0)
    exponent, fraction = divmod(max(logarithm, -1e5) / _LN10, 1)
    return Decimal(f"{math.ceil(10 ** (fraction + 1))}e{int(exponent) - 1}")


def scientific(number: Decimal) -> str:
    """Text like 2.5e-31."""
    return f"{number:.1e}" if number else "0"


@dataclass(frozen=True)
class BudgetLine:
    """One integral, summed by the trapezoid rule: discretization ≤ H·e^(−2πd/ζ)/(1 − e^(−2πd/ζ)).

    H is the Hardy norm on the strip of half-width d, and ζ the step. For an inner integral, H and both bounds are
    already carried outward, so they are in the units of the result. The three are held as natural logarithms.
    """

    integral: str
    contour: str
    step: float
    nodes: int
    strip_half_width: float
    log_hardy_norm: float
    log_discretization: float
    log_truncation: float

    @property
    def hardy_norm(self) -> Decimal:
        return from_log(self.log_hardy_norm)

    @property
    def discretization(self) -> Decimal:
        return from_log(self.log_discretization)

    @property
    def truncation(self) -> Decimal:
        return from_log(self.log_truncation)

    def to_json(self) -> dict[str, str]:
        return {
            "integral": self.integral,
            "contour": self.contour,
            "step": repr(self.step),
            "nodes": str(self.nodes),
            "strip_half_width": f"{self.strip_half_width:.6g}",
            "hardy_norm": scientific(self.hardy_norm),
            "discretization": scientific(self.discretization),
            "truncation": scientific(self.truncation),
        }


@dataclass(frozen=True)
class Result:
    """The claim that the true value of `case` lies within `error` of `value`.

    `grade` is "estimated", "confirmed" (then `confirmed_by` names the second computation) or "proved". `error`
    covers the budget, the `rounding` of arithmetic with `bits` bits, and the rounding of `value` to decimals.
    """

    value: Decimal
    error: Decimal
    grade: str
    method: str
    engine: str
    case: Case
    budget: tuple[BudgetLine, ...]
    rounding: Decimal
    bits: int
    confirmed_by: str | None = None

    def __float__(self) -> float:
        return float(self.value)

    def __str__(self) -> str:
        return f"{self.value:f} ± {scientific(self.error)}"

    def __repr__(self) -> str:
        return f"<Result {self} ({self.grade}) for {self.case.contract}>"

    def __format__(self, spec: str) -> str:
        """With a precision or a type, as in ".6f", the value alone, and never with more digits than it has."""
        match = _FORMAT.fullmatch(spec)
        assert match is not None
        layout, precision, kind = match.groups()
        if precision is None and not kind:
            return format(str(self), spec)
        if precision is not None and self.error:
            digits, places = len(self.value.as_tuple().digits), -int(self.value.as_tuple().exponent)
            known = {"f": places, "%": places - 2, "e": digits - 1}.get(kind.lower(), digits)
            spec = f"{layout}.{max(min(int(precision), known), 0)}{kind}"
        with localcontext(Context()):
            return format(self.value, spec)

    @property
    def times(self) -> tuple[Fraction, ...] | None:
        """The monitoring times after today, in years; None if monitoring is continuous. A European has its maturity."""
        monitoring = self.case.timeline.monitoring
        return None if isinstance(monitoring, Continuous | Window) else monitoring.times

    def to_json(self) -> dict[str, Any]:
        """The object that `levy-verify value --json` prints. Numbers are decimal strings."""
        return {
            "value": f"{self.value:f}",
            "error": scientific(self.error),
            "grade": self.grade,
            **({"confirmed_by": self.confirmed_by} if self.confirmed_by else {}),
            "method": self.method,
            "engine": self.engine,
            "case": self.case.fields(),
            **({"times": self._times_to_json()} if self.case.has_derived_times else {}),
            "budget": [line.to_json() for line in self.budget],
            "rounding": scientific(self.rounding),
            "bits": str(self.bits),
        }

    def _times_to_json(self) -> dict[str, Any]:
        timeline, maturity = self.case.timeline, self.case.maturity
        shown: dict[str, Any] = {"maturity": write_number(maturity), "monitors_start": timeline.monitors_start}
        if self.times is None:
            window = timeline.monitoring
            ends = (window.start, window.end) if isinstance(window, Window) else (Fraction(0), maturity)
            return shown | {"continuous": [write_number(end) for end in ends]}
        shown["years"] = [write_number(time) for time in self.times]
        return shown | ({"dates": [day.isoformat() for day in timeline.days]} if timeline.days else {})


def to_decimals(value: Fraction | float, error: Decimal, most_places: int) -> tuple[Decimal, Decimal]:
    """`value` rounded where `error` makes further digits meaningless, and the error with that rounding added."""
    top, bottom = value.as_integer_ratio()
    places = max(0, min(most_places, -error.adjusted()) if error else most_places)
    units, remainder = divmod(2 * top * 10**places + bottom, 2 * bottom)
    shortfall = _UPWARD.divide(abs(remainder - bottom), 2 * bottom).scaleb(-places, _UPWARD)
    if not error and not shortfall:
        while places and units % 10 == 0:
            units, places = units // 10, places - 1
        return Decimal(f"{units}e-{places}"), Decimal(0)
    return Decimal(f"{units}e-{places}"), _UPWARD.add(error, shortfall)
