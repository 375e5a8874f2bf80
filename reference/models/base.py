"""What the methods need to know about a Lévy model."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import ClassVar

from reference.arithmetic import Arithmetic, Value
from reference.arithmetic.exact import read_parameter, write_number
from reference.errors import InputError


@dataclasses.dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A Lévy process without its drift: E exp(iξX_t) = exp(−tψ(ξ)), ψ(ξ) = −iμξ + ψ₀(ξ).

    A subclass is a frozen dataclass whose fields are the parameters, held as exact fractions.
    """

    name: ClassVar[str]
    #: Whether `summands` is accurate to a few units in the last place in doubles. If not, the fast path rounds ψ₀
    #: from a higher precision.
    stable_in_doubles: ClassVar[bool] = True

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
        """ν in [0, 2]: ψ₀ grows like |ξ|^ν, or like ln|ξ| for ν = 0. Below 1 the paths have finite variation."""

    @property
    def hidden_drift(self) -> float:
        """μ₀, if ψ₀ itself holds a term −iμ₀ξ at infinity."""
        return 0.0

    @property
    def resolution(self) -> float:
        """A step in ln|ξ| fine enough to see every rise of |exp(−ψ₀)| along a ray in the cone."""
        return 0.25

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

    def _require(self, parameter: str, holds: bool, condition: str) -> None:
        if not holds:
            given = write_number(getattr(self, parameter))
            raise InputError(parameter, f"the model {self.name} needs {condition}, but {parameter} is {given}")

    def _require_positive(self, *parameters: str) -> None:
        for parameter in parameters:
            self._require(parameter, getattr(self, parameter) > 0, f"{parameter} > 0")

    def _require_forward(self, parameter: str, holds: bool, condition: str) -> None:
        self._require(parameter, holds, f"{condition} for a finite forward price")
