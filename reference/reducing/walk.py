"""The walk: a Lévy process with its drift, its discounting and its monitoring."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from reference.arithmetic import DOUBLES, Arithmetic, Value, working_precision
from reference.errors import AccuracyError
from reference.models import Model
from reference.reducing.monitoring import EvenDates, Stationary

#: A sum smaller than this share of its parts is computed again, at _TIE_BITS bits.
CANCELLATION = 1e-7
_TIE_BITS = 320


def careful_sum(in_doubles: float, parts: float, compute: Callable[[Arithmetic], Value]) -> float:
    """A sum of numbers of total size `parts`, with its right sign and leading digits even if they nearly cancel."""
    if abs(in_doubles) >= CANCELLATION * parts:
        return in_doubles
    with working_precision("mpmath", _TIE_BITS) as ar:
        exact = float(ar.to_fraction(compute(ar)))
    return exact if abs(exact) > 2.0 ** (16 - _TIE_BITS) * parts else 0.0


@dataclass(frozen=True)
class Walk:
    """The process `sign`·X, discounted at `rate` and seen by `monitoring`.

    X has the drift `carry`; if `martingale`, the drift that makes E exp(X_t) = exp(carry·t). If `accruing`, the
    values V_k for k dates are combined as V_n + (1 − e^{−rate·Δ})·Σ_{k<n} V_k, which pays at the first crossing.
    """

    model: Model
    monitoring: Stationary
    rate: Fraction
    carry: Fraction
    martingale: bool
    sign: int = 1
    accruing: bool = False

    @property
    def maturity(self) -> Fraction:
        return self.monitoring.maturity

    @property
    def even_dates(self) -> EvenDates:
        """The monitoring, for the methods that apply to discrete dates only."""
        assert isinstance(self.monitoring, EvenDates)
        return self.monitoring

    @property
    def strip(self) -> tuple[float, float]:
        lower, upper = self.model.strip
        return (lower, upper) if self.sign > 0 else (-upper, -lower)

    @cached_property
    def mirrored(self) -> Walk:
        return replace(self, sign=-self.sign)

    def drift(self, ar: Arithmetic) -> Value:
        """μ."""
        correction = ar.real(self.model.exponent(ar, -ar.i)) if self.martingale else 0
        return (ar.number(self.carry) + correction) * self.sign

    @cached_property
    def far_drift(self) -> float:
        """The coefficient of z in ψ at infinity: μ, and any drift that the model's ψ₀ holds."""
        parts = self.drift_parts
        return careful_sum(
            float(self.drift(DOUBLES)) + self.sign * self.model.hidden_drift,
            parts,
            lambda ar: self.drift(ar) + self.sign * self.model.hidden_drift,
        )

    @cached_property
    def drift_parts(self) -> float:
        """The sum of the sizes of the numbers that make up the drift."""
        with np.errstate(all="ignore"):
            parts = self.model.summands(DOUBLES, -1j) if self.martingale else ()
            total = float(abs(self.carry) + sum(map(abs, parts)))
        if not total < 1e100:
            raise AccuracyError("the drift that makes this model a martingale is beyond 1e100; check its parameters")
        return total

    @property
    def drift_dominates(self) -> bool:
        """Finite variation with drift: Φ is then unbounded on one of the two contours."""
        return self.model.order < 1 and self.far_drift != 0

    def crosses_at_once(self, distance: Fraction) -> bool:
        """Whether a continuously monitored path is beyond a barrier at once. Only the sign of `distance` counts."""
        if not self.monitoring.is_continuous or distance > 0:
            return False
        if distance == 0 and self.model.order < 1 and (self.drift_dominates or not self.model.stable_in_doubles):
            raise AccuracyError(
                "a path of finite variation that starts on the barrier may or may not cross it at once; "
                "move the start, or monitor on discrete dates"
            )
        return True

    def exponent(self, ar: Arithmetic, z: Value) -> Value:
        """ψ at ξ = iz, discounting included: rate + μz + ψ₀(±iz)."""
        return self.model.exponent(ar, z * (ar.i * self.sign)) + z * self.drift(ar) + ar.number(self.rate)
