"""The walk: a Lévy process with its drift, its discounting and its monitoring."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reference.arithmetic import DOUBLES, Arithmetic, Value, working_precision
from reference.arithmetic.doubles import to_double
from reference.errors import AccuracyError
from reference.models import Model
from reference.models.base import SUMMAND_ROUNDING
from reference.terms.monitoring import EvenDates, Stationary

#: A sum smaller than this share of its parts is computed again in high precision. One that is larger keeps at
#: least eight digits in doubles, so its sign is safe.
CANCELLATION = 1e-7
#: The precisions of that second computation. The last resolves any difference of inputs of 2,000 digits.
_TIE_BITS = (320, 16_000)
#: Bits of such a sum that its own rounding may spoil.
_TIE_GUARD_BITS = 80
#: A drift that a user's ψ₀ holds is a rounded double. This share of it covers that, and the planner's own rounding.
HIDDEN_DRIFT_ERROR = 1e-14
#: Products of the drift with a few other numbers must stay inside the range of doubles.
_LARGEST_DRIFT = 1e100
#: With less room than this between the forward's pole and the end of the strip, or with a larger drift over the
#: maturity, the offset of a node from that pole would lose more than four bits beside the pole itself.
_LEAST_ROOM, _MOST_DRIFT = 1 / 8, 16.0
_ONE = Fraction(1)


def careful_sum(in_doubles: float, parts: float, compute: Callable[[Arithmetic], Value]) -> float:
    """A sum of numbers of total size `parts`, with its right sign and leading digits even if they nearly cancel."""
    if abs(in_doubles) >= CANCELLATION * parts:
        return in_doubles
    for bits in _TIE_BITS:
        with working_precision("mpmath", bits) as ar:
            exact = ar.to_fraction(compute(ar))
        if abs(exact) * 2 ** (bits - _TIE_GUARD_BITS) > parts:
            if abs(exact) < Fraction(1, 10**280):
                raise AccuracyError("the drift and a level cancel to below 1e-280, but not to 0; write fewer digits")
            return float(exact)
    return 0.0


class Rounded(NamedTuple):
    """A walk's exact numbers as doubles. `dividend` is the rate less the carry."""

    maturity: float
    interval: float
    rate: float
    dividend: float

    def exponent_at_pole(self, pole: int) -> float:
        return self.dividend if pole else self.rate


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

    @cached_property
    def dates_before_maturity(self) -> tuple[Fraction, Fraction]:
        """The first and the last of them."""
        return self.monitoring.interval, self.maturity - self.monitoring.interval

    @cached_property
    def in_doubles(self) -> Rounded:
        return Rounded(*map(to_double, (self.maturity, self.monitoring.interval, self.rate, self.rate - self.carry)))

    @property
    def strip(self) -> tuple[float, float]:
        lower, upper = self.model.strip
        return (lower, upper) if self.sign > 0 else (-upper, -lower)

    @cached_property
    def mirrored(self) -> Walk:
        walk = Walk(self.model, self.monitoring, self.rate, self.carry, self.martingale, -self.sign, self.accruing)
        vars(walk).update(in_doubles=self.in_doubles, _drift_in_doubles=self._drift_in_doubles)
        return walk

    @property
    def is_cramped(self) -> bool:
        """Whether the forward's pole is z = 1, and contours around it would have to keep very close to it."""
        if not self.martingale or self.sign > 0:
            return False
        return self.strip[1] - 1 < _LEAST_ROOM or self.drift_parts * self.in_doubles.maturity > _MOST_DRIFT

    @cached_property
    def under_share_measure(self) -> Walk | None:
        """The walk whose ψ(z) is this one's ψ(z + 1), if this one is cramped.

        That is the put-call symmetry: the model's Esscher transform, mirrored, with the rate and the dividend
        exchanged. Its parameters are exact, so that M − 1 and its like are never formed from rounded numbers.
        """
        if not self.is_cramped or self.accruing:
            return None
        esscher = self.model.esscher(_ONE, -1)
        return esscher and Walk(esscher.model, self.monitoring, self.rate - self.carry, -self.carry, True)

    @cached_property
    def has_rational_drift(self) -> bool:
        """Whether μ is exactly sign·carry."""
        return not self.martingale or self.model.has_unit_forward

    def drift(self, ar: Arithmetic) -> Value:
        """μ."""
        correction = 0 if self.has_rational_drift else sum(self.model.moment_summands(ar, _ONE))
        return (ar.number(self.carry) + correction) * self.sign

    @cached_property
    def far_drift(self) -> float:
        """The coefficient of z in ψ at infinity: μ, and any drift that the model's ψ₀ holds."""
        (drift, parts), hidden = self._drift_in_doubles, self.sign * self.model.hidden_drift
        return careful_sum(self.sign * drift + hidden, parts, lambda ar: self.drift(ar) + hidden)

    @property
    def drift_parts(self) -> float:
        """The sum of the sizes of the numbers that make up the drift."""
        return self._drift_in_doubles[1]

    @cached_property
    def _drift_in_doubles(self) -> tuple[float, float]:
        """The drift of X itself, and `drift_parts`."""
        with np.errstate(all="ignore"):
            summands = () if self.has_rational_drift else self.model.moment_summands(DOUBLES, _ONE)
        carry, parts = to_double(self.carry), list(map(float, summands))
        if not (total := abs(carry) + sum(map(abs, parts))) < _LARGEST_DRIFT:
            raise AccuracyError("the drift that makes this model a martingale is beyond 1e100; check its parameters")
        return carry + sum(parts), total

    @cached_property
    def drift_rounding(self) -> float:
        """The rounding error of `far_drift`, in units of the unit roundoff."""
        recomputed = abs(self.far_drift) < CANCELLATION * self.drift_parts
        return abs(self.far_drift) + (0.0 if recomputed else SUMMAND_ROUNDING * self.drift_parts)

    @property
    def drift_dominates(self) -> bool:
        """Finite variation with drift: Φ is then unbounded on one of the two contours."""
        return self.model.order < 1 and self.far_drift != 0

    def crosses_at_once(self, distance: Fraction) -> bool:
        """Whether a continuously monitored path is beyond a barrier at once. Only the sign of `distance` counts.

        From the barrier itself, a path of infinite variation is (Rogozin). One of finite variation is if its drift
        points at the barrier, since X_t/t tends to the drift (Shtatland); and so is a built-in model's path with no
        drift at all, whose small jumps are alike on both sides (Bertoin). Any other start on the barrier is refused.
        A proof relies on this answer, so nothing in it is rounded.
        """
        if not self.monitoring.is_continuous or distance > 0:
            return False
        driftless = self.has_rational_drift and not self.carry and self.model.is_built_in()
        if distance < 0 or self.model.order >= 1 or driftless or self._certain_sign_of_drift > 0:
            return True
        cause = (
            "drifts away from it, so that it crosses only later, by a jump; no method values that"
            if self._certain_sign_of_drift
            else "has a drift that cannot be told from 0, so that it may or may not cross at once"
        )
        raise AccuracyError(
            f"a path of finite variation starts on the barrier or the extremum and {cause}. Move the start slightly, "
            "or monitor on discrete dates"
        )

    @cached_property
    def _certain_sign_of_drift(self) -> int:
        """The sign of `far_drift`, from Arb's balls; 0 if they cannot tell it."""
        hidden = self.sign * self.model.hidden_drift
        for bits in _TIE_BITS:
            with working_precision("arb", bits) as ar:
                drift, doubt = self.drift(ar) + ar.number(hidden), ar.number(abs(hidden) * HIDDEN_DRIFT_ERROR)
                if sign := (drift > doubt) - (drift < -doubt):
                    return int(sign)
        return 0

    def exponent(self, ar: Arithmetic, z: Value) -> Value:
        """ψ at ξ = iz, discounting included: rate + μz + ψ₀(±iz)."""
        return self.model.exponent(ar, z * (ar.i * self.sign)) + z * self.drift(ar) + ar.number(self.rate)

    def exponent_at_pole(self, pole: int) -> Fraction:
        """ψ at z = 0, or at the pole that stands for the forward price, where the martingale condition gives it."""
        assert pole == 0 or (self.martingale and pole == -self.sign)
        return self.rate - self.carry if pole else self.rate
