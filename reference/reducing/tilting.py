"""The Esscher transform, which turns E[e^{θX}·payoff] into a plain expectation."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from reference.arithmetic import Arithmetic, Value
from reference.models import Model


@dataclass(frozen=True, kw_only=True)
class Tilted(Model):
    """`base` under the measure with density proportional to e^{tilt·X}: ψ₀(ξ − i·tilt) − ψ₀(−i·tilt).

    Its strip is said to end at `ceiling`, if not before, which keeps the contours below a pole.
    """

    name = "tilted"
    base: Model
    tilt: Fraction
    ceiling: float = float("inf")

    def __post_init__(self) -> None:
        # Near the end of the base's strip, ψ₀ magnifies the rounding of ξ − i·tilt.
        stable = self.base.stable_in_doubles and -self.strip[0] > self.tilt / 2
        object.__setattr__(self, "stable_in_doubles", stable)

    def check_parameters(self) -> None:
        self.base.check_parameters()

    def check_forward(self) -> None:
        self._require_forward("tilt", self.strip[0] < -1, "exponential moments beyond tilt + 1")

    def summands(self, ar: Arithmetic, xi: Value) -> tuple[Value, ...]:
        origin = ar.i * -ar.number(self.tilt)
        return (*self.base.summands(ar, xi + origin), *(-part for part in self.base.summands(ar, origin)))

    @property
    def strip(self) -> tuple[float, float]:
        lower, upper = self.base.strip
        return lower + float(self.tilt), min(upper + float(self.tilt), self.ceiling)

    @property
    def cone(self) -> float:
        return self.base.cone

    @property
    def order(self) -> float:
        return self.base.order

    @property
    def hidden_drift(self) -> float:
        return self.base.hidden_drift

    @property
    def resolution(self) -> float:
        return self.base.resolution
