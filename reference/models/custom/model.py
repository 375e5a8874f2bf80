"""The model that a user declares, and the order in which the declaration is checked."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from reference.arithmetic import DOUBLES, Arithmetic, Value
from reference.arithmetic.exact import Number, read_parameter, write_number
from reference.errors import InputError
from reference.models.base import Model
from reference.models.custom import growth
from reference.models.custom.formula import Formula, constant
from reference.models.custom.parser import NAME, RESERVED, tidy
from reference.models.custom.region import SHARE_OF_CONE, SHARE_OF_STRIP, Region, check_hazards, check_loops
from reference.models.custom.sampling import Exponent, check_digits, check_identities, rounded

_EXAMPLE = 'custom(psi="sigma^2*xi^2/2", lambda_minus=-inf, lambda_plus=inf, cone=pi/4, sigma=0.2)'
_INFINITIES = {sign + word: float(f"{sign}inf") for sign in ("", "+", "-") for word in ("inf", "infinity", "oo", "∞")}


@dataclass(frozen=True, kw_only=True)
class CustomModel(Model):
    """A checked declaration; see `custom_model`. Its `terms` are the strip, the cone and any order, as written."""

    name = "custom"
    stable_in_doubles = False

    psi: str | Exponent
    terms: tuple[tuple[str, str], ...]
    values: tuple[tuple[str, Fraction], ...]
    _function: Exponent = field(compare=False, repr=False)
    _numbers: dict[str, float] = field(compare=False, repr=False)
    _good_in_doubles: bool = field(compare=False, repr=False)

    def __post_init__(self) -> None:
        """The fields are not parameters, and are already read."""

    def check_parameters(self) -> None:
        """`custom_model` has checked them."""

    def check_forward(self) -> None:
        if not self.strip[0] * SHARE_OF_STRIP < -1:
            raise InputError(
                "lambda_minus",
                f"the model custom needs lambda_minus < -1 for a finite forward price, and {-1 / SHARE_OF_STRIP:.8g} "
                f"or less for its checks to reach that far, but it is {self.strip[0]:.15g}",
            )

    def summands(self, ar: Arithmetic, xi: Value) -> tuple[Value, ...]:
        if ar is DOUBLES:
            return (_in_doubles(self._function, self._good_in_doubles, xi),)
        return (self._function(ar, xi),)

    @property
    def strip(self) -> tuple[float, float]:
        return self._numbers["lambda_minus"], self._numbers["lambda_plus"]

    @property
    def cone(self) -> float:
        return self._numbers["cone"]

    @property
    def order(self) -> float:
        return self._numbers["order"]

    @property
    def hidden_drift(self) -> float:
        return self._numbers["hidden_drift"]

    @property
    def resolution(self) -> float:
        return self._numbers["resolution"]

    def parameters(self) -> dict[str, Fraction]:
        return dict(self.values)

    def __str__(self) -> str:
        psi = f'"{self.psi}"' if isinstance(self.psi, str) else f"<function {getattr(self.psi, '__name__', 'object')}>"
        written = [("psi", psi), *self.terms, *((name, write_number(value)) for name, value in self.values)]
        return f"custom({', '.join(map('='.join, written))})"

    def __reduce__(self) -> tuple[Any, ...]:
        from reference.models import read_model

        if isinstance(self.psi, str):
            return read_model, (str(self),)
        return partial(custom_model, self.psi, **dict(self.terms)), ()


def custom_model(
    psi: str | Exponent | None = None,
    *,
    lambda_minus: Number | None = None,
    lambda_plus: Number | None = None,
    cone: Number | None = None,
    order: Number | None = None,
    **parameters: Number,
) -> Model:
    """The model with E exp(iξX_t) = exp(−t·psi(ξ)), before the drift is added.

    `psi` is a formula in xi and the `parameters`, or a function psi(ar, xi) of an arithmetic and its complex scalars
    or arrays. It must be analytic for lambda_minus < Im ξ < lambda_plus and within the angle `cone` of that strip,
    where its real part must grow to +∞. The `order` of that growth is measured; if given, it is checked. These four
    may be formulas in the parameters. Raises InputError if the declaration fails a check.
    """
    given = {"psi": psi, "lambda_minus": lambda_minus, "lambda_plus": lambda_plus, "cone": cone}
    for name in (name for name, value in given.items() if value is None):
        raise InputError(name, f"is missing; write the model like {_EXAMPLE}")
    terms = {name: str(value) for name, value in (given | {"order": order}).items() if value is not None}
    values = {name: _read_value(name, parameters[name]) for name in sorted(parameters)}
    if callable(psi):
        del terms["psi"]
    formulas = {name: Formula(name, text, values) for name, text in terms.items() if _infinity(text) is None}
    for name in sorted(values.keys() - {name for formula in formulas.values() for name in formula.names}):
        raise InputError(name[:40], "is not used in any formula of the model; remove it, or check its spelling")
    function = psi if callable(psi) else formulas.get("psi")
    if function is None or (isinstance(function, Formula) and function.is_constant):
        raise InputError("psi", f"must depend on xi; write the model like {_EXAMPLE}")
    terms = {name: tidy(text) for name, text in terms.items()}
    declaration = psi if callable(psi) else terms.pop("psi")
    numbers = _read_terms(terms, formulas)
    try:
        hash(declaration)
        measured, good_in_doubles = _examine(function, numbers)
    except InputError:
        raise
    except Exception as error:  # The user's function may raise anything.
        raise InputError(
            "psi",
            f"cannot be evaluated ({type(error).__name__}: {str(error)[:200]}); a function psi(ar, xi) must be "
            "hashable, and use only + - * / and the functions of ar, on scalars and on arrays",
        ) from error
    return CustomModel(
        psi=declaration,
        terms=tuple(terms.items()),
        values=tuple(values.items()),
        _function=function,
        _numbers=numbers | measured,
        _good_in_doubles=good_in_doubles,
    )


def _read_value(name: str, value: Number) -> Fraction:
    if name in RESERVED or not NAME.fullmatch(name):
        raise InputError(name[:40], f"cannot name a parameter; choose a word other than {', '.join(RESERVED)}")
    return read_parameter(name, value)


def _infinity(text: str) -> float | None:
    return _INFINITIES.get(tidy(text).lower())


def _read_terms(terms: Mapping[str, str], formulas: Mapping[str, Formula]) -> dict[str, float]:
    ranges = {
        "lambda_minus": (lambda x: x < 0, "negative, or -inf"),
        "lambda_plus": (lambda x: x > 0, "positive, or inf"),
        "cone": (lambda x: 0 < x <= math.pi / 2, "an angle in radians, above 0 and at most pi/2"),
        "order": (lambda x: 0 <= x <= 2, "from 0 to 2"),
    }
    numbers = {}
    for name, text in terms.items():
        holds, condition = ranges[name]
        number = _infinity(text) or (constant(formulas[name]) if formulas[name].is_constant else math.nan)
        if number.imag or not holds(number.real):
            raise InputError(name, f"must be {condition}, but is {text[:40]}")
        numbers[name] = number.real
    return numbers


def _examine(psi: Exponent, declared: Mapping[str, float]) -> tuple[dict[str, float], bool]:
    """Check ψ against its declaration. Returns what was measured, and whether ψ is accurate in doubles.

    The real line comes first, so that a fault of ψ itself is not blamed on the strip or the cone.
    """
    cone = declared["cone"] * SHARE_OF_CONE
    region = Region(declared["lambda_minus"] * SHARE_OF_STRIP, declared["lambda_plus"] * SHARE_OF_STRIP, cone)
    points = region.inner_points()
    check_identities(psi, points[(points.imag == 0) & (abs(points) < 10)])
    growth.check_real_part(psi)
    order = growth.measure_order(psi)
    if abs(declared.get("order", order) - order) > 0.01:
        raise InputError("order", f"is {declared['order']:g}, but psi has the order {order:.4g}; leave it out")
    if isinstance(psi, Formula):
        psi.check_towers(points)
    check_digits(psi, points[points.imag == 0])
    if isinstance(psi, Formula):
        check_hazards(psi.hazards, region)
    drift = growth.measure_drift(psi, order, cone)
    check_identities(psi, points)
    good_in_doubles = check_digits(psi, points)
    in_doubles = partial(_in_doubles, psi, good_in_doubles)
    check_loops(in_doubles, region)
    resolution = growth.measure_resolution(in_doubles, cone)
    return {"order": order, "hidden_drift": drift, "resolution": resolution}, good_in_doubles


def _in_doubles(psi: Exponent, good: bool, xi: Value) -> Value:
    """ψ for the planner. A scalar is always rounded from a higher precision: the fast path's drift is ψ(−i)."""
    if not good or not np.ndim(xi):
        return rounded(psi, xi)
    with np.errstate(all="ignore"):
        return psi(DOUBLES, np.asarray(xi, dtype=complex))
