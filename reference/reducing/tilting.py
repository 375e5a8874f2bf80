"""The Esscher transform, which turns E[e^{θX}·payoff] into a plain expectation."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from reference.arithmetic import Arithmetic, Value, working_precision
from reference.errors import AccuracyError
from reference.models import Model
from reference.models.base import Esscher

#: A weight must stay inside the range of doubles, with room for the sums that it multiplies.
_LARGEST_LOG_WEIGHT = 600
#: A weight is computed with this many bits more than is asked for. Half of them allow for cancellation in its exponent.
_GUARD_BITS = 1200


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
        # Without exact parameters, ψ₀ magnifies the rounding of ξ − i·tilt near the end of the base's strip.
        has_room = self._exact is not None or -self.strip[0] > self.tilt / 2
        object.__setattr__(self, "stable_in_doubles", self.base.stable_in_doubles and has_room)

    @cached_property
    def _exact(self) -> Esscher | None:
        return self.base.esscher(self.tilt)

    def check_parameters(self) -> None:
        self.base.check_parameters()

    def check_forward(self) -> None:
        self._require_forward("tilt", self.strip[0] < -1, "exponential moments beyond tilt + 1")

    def summands(self, ar: Arithmetic, xi: Value) -> tuple[Value, ...]:
        if self._exact:
            drift = (xi * (ar.i * ar.number(-self._exact.drift)),) if self._exact.drift else ()
            return *self._exact.model.summands(ar, xi), *drift
        origin = ar.i * -ar.number(self.tilt)
        return (*self.base.summands(ar, xi + origin), *(-part for part in self.base.summands(ar, origin)))

    @property
    def strip(self) -> tuple[float, float]:
        lower, upper = self._exact.model.strip if self._exact else (end + float(self.tilt) for end in self.base.strip)
        return lower, min(upper, self.ceiling)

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

    @property
    def far_field(self) -> float:
        return (self._exact.model if self._exact else self.base).far_field + float(self.tilt)

    def rounding(self, xi: Value, summands: tuple[Value, ...]) -> Value:
        return self._exact.model.rounding(xi, summands) if self._exact else super().rounding(xi, summands)

    def least_real_part(self, xi: Value, summands: tuple[Value, ...]) -> Value:
        if not self._exact:
            return super().least_real_part(xi, summands)
        own = summands[:-1] if self._exact.drift else summands
        return self._exact.model.least_real_part(xi, own) + float(self._exact.drift) * xi.imag


@dataclass(frozen=True)
class Weight:
    """exp(exponent − maturity·ψ₀(−i·tilt)), which is e^level·E exp(tilt·X_T). `name` labels it in the budget."""

    name: str
    model: Model
    tilt: Fraction
    level: Fraction
    exponent: Fraction
    maturity: Fraction

    @cached_property
    def log_size(self) -> float:
        with working_precision("mpmath", _GUARD_BITS) as ar:
            logarithm = float(self._logarithm(ar))
        if not max(logarithm, logarithm - self.level) < _LARGEST_LOG_WEIGHT:
            raise AccuracyError(
                "exp(x2) or the mean of exp(power·X) is beyond 1e260; x1 and x2 are logarithms, so check them, and "
                "the power, mu and the maturity"
            )
        return logarithm

    def value(self, bits: int) -> tuple[Fraction, int]:
        """The weight, and how many of its bits hold: at least `bits`, or none if it is so small that it counts as 0."""
        with working_precision("mpmath", bits + _GUARD_BITS) as ar:
            weight = ar.to_fraction(ar.exp(self._logarithm(ar)))
        return weight, bits + _GUARD_BITS // 2 if weight else 0

    def _logarithm(self, ar: Arithmetic) -> Value:
        return ar.number(self.exponent) - sum(self.model.moment_summands(ar, self.tilt)) * ar.number(self.maturity)
