"""What the methods need to know about a Lévy model."""

from __future__ import annotations

import dataclasses
import math
from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cached_property, reduce
from operator import add
from typing import Any, ClassVar, NamedTuple

import numpy as np

from reference.arithmetic import DOUBLES, Arithmetic, Value
from reference.arithmetic.exact import read_parameter, write_number
from reference.errors import InputError
from reference.models.bounds import ExponentBounds

#: The rounding error of one summand of ψ₀ in doubles, in units of the unit roundoff. Fitted: a summand is a few
#: products and one elementary function, and the sweep finds the fast path's errors within what this states.
SUMMAND_ROUNDING = 4.0
#: What a model may know in closed form. A user's subclass of a built-in model may change ψ₀, and inherits none of it.
_CLOSED_FORMS = (
    "moment_summands",
    "has_moment",
    "has_unit_forward",
    "rounding",
    "least_real_part",
    "esscher",
    "diffusion",
    "bounds",
)


class Esscher(NamedTuple):
    """A process as a `model` and a further `drift`."""

    model: Model
    drift: Fraction


class Diffusion(NamedTuple):
    """Brownian motion of this `variance`, and finitely many jumps, at the rate `jump_rate`."""

    variance: Fraction
    jump_rate: Value


@dataclasses.dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A Lévy process without its drift: E exp(iξX_t) = exp(−tψ(ξ)), ψ(ξ) = −iμξ + ψ₀(ξ).

    A subclass is a frozen dataclass whose fields are the parameters, held as exact fractions. It must give the
    abstract members. The others have defaults, which a model may sharpen with what it knows in closed form.
    """

    name: ClassVar[str]
    #: Whether `summands` is accurate to a few units in the last place in doubles. If not, the fast path rounds ψ₀
    #: from a higher precision.
    stable_in_doubles: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        if not cls.is_built_in():
            for member in _CLOSED_FORMS:
                if member not in vars(cls):
                    setattr(cls, member, vars(Model)[member])

    @classmethod
    def is_built_in(cls) -> bool:
        return cls.__module__.rpartition(".")[0] == __package__

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if value is not None:
                object.__setattr__(self, field.name, read_parameter(field.name, value))
        self.check_parameters()

    @abstractmethod
    def check_parameters(self) -> None:
        """Raise InputError if a parameter is out of range."""

    @abstractmethod
    def check_forward(self) -> None:
        """Raise InputError unless E exp(X_t) is finite, with room to spare: the strip must reach below −1."""

    @abstractmethod
    def summands(self, ar: Arithmetic, xi: Value) -> tuple[Value, ...]:
        """Terms that add up to ψ₀(ξ), each free of cancellation, with all cuts on the imaginary axis."""

    @property
    @abstractmethod
    def strip(self) -> tuple[float, float]:
        """(λ₋, λ₊) with λ₋ < 0 < λ₊: ψ₀ is analytic for λ₋ < Im ξ < λ₊."""

    @property
    @abstractmethod
    def cone(self) -> float:
        """γ ≤ π/2: ψ₀ is analytic, and Re ψ₀ → +∞, as ξ → ∞ within the angle γ of the real axis."""

    @property
    @abstractmethod
    def order(self) -> float:
        """ν in [0, 2]: ψ₀ grows like |ξ|^ν, or like ln|ξ| for ν = 0. Below 1 the paths have finite variation.

        As a double it must lie on the same side of 1 as the exact order does.
        """

    @property
    def hidden_drift(self) -> float:
        """μ₀, if ψ₀ itself holds a term −iμ₀ξ at infinity."""
        return 0.0

    @property
    def resolution(self) -> float:
        """A step in ln|ξ| fine enough to see every rise of |exp(−ψ₀)| along a ray in the cone."""
        return 0.25

    @property
    def far_field(self) -> float:
        """A |ξ| beyond which ψ₀ has no more features, and follows its power law."""
        return max((abs(end) for end in self.strip if math.isfinite(end)), default=0.0)

    def moment_summands(self, ar: Arithmetic, power: Fraction) -> tuple[Value, ...]:
        """Real terms that add up to ψ₀(−i·power) = −ln E exp(power·X₁).

        Near the end of the strip, `summands` would round `power` and a parameter before they cancel. A model
        forms that difference exactly here.
        """
        return tuple(map(ar.real, self.summands(ar, ar.i * -ar.number(power))))

    def has_moment(self, power: Fraction) -> bool:
        """Whether −i·power lies strictly inside the strip."""
        return self.strip[0] < -power < self.strip[1]

    @property
    def has_unit_forward(self) -> bool:
        """True only if ψ₀(−i) is exactly 0. A model of finite variation should say so whenever it is."""
        return False

    def rounding(self, xi: Value, summands: tuple[Value, ...]) -> Value:
        """The rounding error of the `summands` at ξ in doubles, in units of the unit roundoff."""
        return SUMMAND_ROUNDING * reduce(add, map(np.abs, summands))

    def least_real_part(self, xi: Value, summands: tuple[Value, ...]) -> Value:
        """For the planner: Re ψ₀ from its `summands` at ξ, or a lower bound that `resolution` does resolve."""
        return reduce(add, summands).real

    def esscher(self, tilt: Fraction, sign: int = 1) -> Esscher | None:
        """sign·X under the measure with density proportional to e^{tilt·X}, with exact parameters; if that is known."""
        return None

    def diffusion(self, ar: Arithmetic) -> Diffusion | None:
        """The Brownian part and the jump rate, if the model is known to be a jump diffusion."""
        return None

    def bounds(self, ar: Arithmetic) -> ExponentBounds | None:
        """What a proof needs to know of ψ₀, in the ball arithmetic `ar`. Without it, nothing is proved."""
        return None

    def exponent(self, ar: Arithmetic, xi: Value) -> Value:
        """ψ₀(ξ), for a complex scalar or array of the arithmetic `ar`."""
        first, *others = self.summands(ar, xi)
        return sum(others, first)

    def parameters(self) -> dict[str, Fraction]:
        """The parameters as given, by name."""
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def __str__(self) -> str:
        return f"{self.name}({', '.join(f'{k}={write_number(v)}' for k, v in self.parameters().items())})"

    def __getstate__(self) -> dict[str, object]:
        """What a model has worked out and kept is not stored."""
        kept = {name for name in vars(self) if isinstance(getattr(type(self), name, None), cached_property)}
        return {name: value for name, value in vars(self).items() if name not in kept}

    def _constants(self, ar: Arithmetic) -> Any:
        """The numbers in ψ₀ that do not depend on ξ. In doubles, where they are much of its cost, they are kept."""
        return self._constants_in_doubles if ar is DOUBLES else self._new_constants(ar)

    def _new_constants(self, ar: Arithmetic) -> Any:
        return ()

    @cached_property
    def _constants_in_doubles(self) -> Any:
        return self._new_constants(DOUBLES)

    def _derived(self, kind: type[Model] | None = None, **changes: Fraction) -> Model:
        """A copy, or one of a subclass `kind`, whose exact parameters need not obey the limits on input."""
        model = object.__new__(kind or type(self))
        vars(model).update(self.parameters() | changes)
        return model

    def _require(self, parameter: str, holds: bool, condition: str) -> None:
        if not holds:
            given = write_number(getattr(self, parameter))
            raise InputError(parameter, f"the model {self.name} needs {condition}, but {parameter} is {given}")

    def _require_positive(self, *parameters: str) -> None:
        for parameter in parameters:
            self._require(parameter, getattr(self, parameter).numerator > 0, f"{parameter} > 0")

    def _require_forward(self, parameter: str, holds: bool, condition: str) -> None:
        self._require(parameter, holds, f"{condition} for a finite forward price")
