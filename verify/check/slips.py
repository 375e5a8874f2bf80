"""Common slips in pricers, each written as the case that a pricer with that slip values instead."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from reference.arithmetic import DOUBLES
from reference.case import Case
from reference.errors import InputError
from reference.models import Model
from reference.models.tempered_stable import CGMY, KoBoL
from reference.reducing.contracts import CONTRACTS
from reference.terms.curves import Curve
from reference.terms.monitoring import EvenDates
from verify.check.conventions import Change, clock, days, payment

#: −ζ(1/2)/√(2π), as it is usually quoted and in full.
_BGK_CONSTANTS = (0.5826, 0.5825971579390107)
_BGK = "the Broadie–Glasserman–Kou shift"
_CONTINUOUS: dict[str, Any] = {"dates": "continuous", "schedule": None}


class Slip(NamedTuple):
    """A pricer with this slip returns the value of `case`, plus `offset`."""

    hint: str
    case: Case
    offset: float = 0.0


def slips_of(case: Case) -> list[Slip]:
    """The slips that apply to `case`."""
    families = _monitoring, _continuity_correction, _drift, _tails, payment, clock, days
    return [slip for family in families for slip in slips_from(case, family(case))]


def slips_from(case: Case, changes: Iterable[Change]) -> list[Slip]:
    """One that leads to no valid case is left out."""
    slips = []
    with suppress(InputError, OverflowError):
        for hint, fields, offset in changes:
            with suppress(InputError):
                slips.append(Slip(hint, case.replace(**fields), offset))
    return slips


def _monitoring(case: Case) -> Iterator[Change]:
    if case.timeline.monitoring.is_continuous or not CONTRACTS[case.contract].sides:
        return
    if isinstance(case.dates, int):
        yield f"one date more: this is the value for {case.dates + 1} monitoring dates", {"dates": case.dates + 1}, 0
        yield f"one date fewer: this is the value for {case.dates - 1} monitoring dates", {"dates": case.dates - 1}, 0
    yield "continuous monitoring: this is the value if every instant is monitored", _CONTINUOUS, 0
    if not CONTRACTS[case.contract].has_barrier or starts_beyond_barrier(case):
        fresh = {name: None for name in ("running_max", "running_min") if getattr(case, name) == case.spot}
        if case.monitor_start:
            hint = "the start left out of the extremum: this is the value if time 0 is not monitored"
            yield hint, {"monitor_start": False, **fresh}, 0
        else:
            yield (
                "the start counted in the extremum: this is the value if time 0 is monitored",
                {"monitor_start": True},
                0,
            )


def starts_beyond_barrier(case: Case) -> bool:
    barriers, spot = case.timeline.barriers_at_start or case.timeline.barriers, case.spot
    return any(spot and (level := own.levels[0]) and own.side * (spot - level) >= 0 for own in barriers)


def _continuity_correction(case: Case) -> Iterator[Change]:
    """The discrete extremum is taken for the continuous one, drawn in by the factor exp(βσ√Δ).

    So a barrier moves out by that factor. For a lookback the path starts that much further in, which changes the
    forward in a floating payoff as well; the offset restores it. The shift is defined for even dates and one model.
    """
    contract, monitoring = CONTRACTS[case.contract], case.timeline.monitoring
    levels = {field: getattr(case, field) for field in contract.level_fields}
    if not isinstance(monitoring, EvenDates) or not isinstance(case.model, Model) or case.spot is None:
        return
    if case.window_start is not None or any(isinstance(level, tuple) for level in levels.values()):
        return

    def moved(factor: float) -> dict[str, Any]:
        pairs = zip(levels.items(), contract.sides, strict=True)
        return _CONTINUOUS | {field: level * factor**side for (field, level), side in pairs}

    approximation = f"{_BGK}: this is the continuous value with that correction, which is only approximate"
    for shift in (beta * sigma for sigma in _volatilities(case.model) for beta in _BGK_CONSTANTS):
        factor = math.exp(shift * math.sqrt(monitoring.interval))
        if contract.has_barrier:
            yield approximation, moved(factor), 0
            hint = f"{_BGK}, the wrong way: this is the continuous value with the barrier moved towards the spot"
            yield hint, moved(1 / factor), 0
            for word, count in (("more", monitoring.count + 1), ("fewer", monitoring.count - 1))[: monitoring.count]:
                hint = f"{_BGK} with one date {word}: this is the continuous value, corrected for {count} dates"
                yield hint, moved(math.exp(shift * math.sqrt(case.maturity / count))), 0
        elif contract.is_lookback and case.quantity == "price":
            (side,) = contract.sides
            name, outward = "running_max" if side > 0 else "running_min", factor**side
            changes = _CONTINUOUS | {"spot": case.spot / outward, name: getattr(case, name) or case.spot}
            forward = 0 if case.strike else case.spot * math.exp(-case.timeline.accrued()[1])
            yield approximation, changes, side * forward * (1 / outward - 1)


def _volatilities(model: Model) -> list[float]:
    """What a pricer might take for σ: the parameter of that name, or √ψ₀''(0), here by Cauchy's formula on a circle."""
    named = [float(sigma)] if (sigma := model.parameters().get("sigma")) else []
    if model.name == "bs":
        return named
    points = min(1, -model.strip[0], model.strip[1]) / 4 * np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32)
    return [*named, math.sqrt(abs(2 * np.mean(model.exponent(DOUBLES, points) / points**2)))]


def _drift(case: Case) -> Iterator[Change]:
    """The drift is r − q + ψ₀(−i), so a wrong drift is a wrong dividend."""
    if case.spot is None:
        return
    if case.rate and isinstance(case.rate, Fraction):
        hint = "no discounting: this is the expected payoff, not its present value"
        yield hint, {"rate": 0, "dividend": _shifted(case.dividend, -case.rate)}, 0
    if case.dividend:
        yield "no dividend: this is the value with a dividend yield of 0", {"dividend": 0}, 0
    if isinstance(case.model, Model):
        correction = float(case.model.exponent(DOUBLES, np.array([-1j]))[0].real)
        hint = "no martingale correction: this is the value if the log price drifts at rate − dividend"
        yield hint, {"dividend": _shifted(case.dividend, correction)}, 0


def _shifted(rate: Fraction | Curve, shift: Fraction | float) -> object:
    return [(time, zero + shift) for time, zero in rate.pillars] if isinstance(rate, Curve) else rate + shift


def _tails(case: Case) -> Iterator[Change]:
    model, hint = case.model, "G and M swapped: this is the value with the upward and downward tails exchanged"
    if isinstance(model, CGMY):
        yield hint, {"model": dataclasses.replace(model, G=model.M, M=model.G)}, 0
    elif isinstance(model, KoBoL):
        swapped = dataclasses.replace(model, lambda_minus=-model.lambda_plus, lambda_plus=-model.lambda_minus)
        yield hint, {"model": swapped}, 0
