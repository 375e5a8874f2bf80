"""Common slips in pricers, each written as the case that a pricer with that slip values instead."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from reference.arithmetic import DOUBLES
from reference.case import Case
from reference.errors import InputError
from reference.models import Model
from reference.models.tempered_stable import CGMY, KoBoL
from reference.reducing.contracts import CONTRACTS

#: −ζ(1/2)/√(2π), as it is usually quoted and in full.
_BGK_CONSTANTS = (0.5826, 0.5825971579390107)
_BGK = "the Broadie–Glasserman–Kou shift"


class Slip(NamedTuple):
    """A pricer with this slip returns the value of `case`, plus `offset`."""

    hint: str
    case: Case
    offset: float = 0.0


_Change = tuple[str, dict[str, Any], float]


def slips_of(case: Case) -> list[Slip]:
    """The slips that apply to `case`. One that leads to no valid case is left out."""
    slips = []
    for family in (_monitoring, _continuity_correction, _drift, _tails):
        with suppress(InputError, OverflowError):
            for hint, changes, offset in family(case):
                with suppress(InputError):
                    slips.append(Slip(hint, case.replace(**changes), offset))
    return slips


def _monitoring(case: Case) -> Iterator[_Change]:
    if case.dates is None or not CONTRACTS[case.contract].sides:
        return
    yield f"one date more: this is the value for {case.dates + 1} monitoring dates", {"dates": case.dates + 1}, 0
    yield f"one date fewer: this is the value for {case.dates - 1} monitoring dates", {"dates": case.dates - 1}, 0
    yield "continuous monitoring: this is the value if every instant is monitored", {"dates": "continuous"}, 0
    if not CONTRACTS[case.contract].has_barrier or _starts_beyond_barrier(case):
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


def _starts_beyond_barrier(case: Case) -> bool:
    return case.barrier is not None and case.spot is not None and _side(case) * (case.spot - case.barrier) >= 0


def _side(case: Case) -> int:
    """+1 if the contract watches the maximum, −1 if the minimum."""
    return CONTRACTS[case.contract].sides[0]


def _continuity_correction(case: Case) -> Iterator[_Change]:
    """The discrete extremum is taken for the continuous one, drawn in by the factor exp(βσ√Δ).

    So a barrier moves out by that factor. For a lookback the path starts that much further in, which changes the
    forward in a floating payoff as well; the offset restores it.
    """
    if case.dates is None or case.spot is None:
        return
    approximation = f"{_BGK}: this is the continuous value with that correction, which is only approximate"
    for shift in (beta * sigma for sigma in _volatilities(case.model) for beta in _BGK_CONSTANTS):
        outward = math.exp(_side(case) * shift * math.sqrt(case.maturity / case.dates))
        if case.barrier is not None:
            yield approximation, {"dates": "continuous", "barrier": case.barrier * outward}, 0
            hint = f"{_BGK}, the wrong way: this is the continuous value with the barrier moved towards the spot"
            yield hint, {"dates": "continuous", "barrier": case.barrier / outward}, 0
        elif CONTRACTS[case.contract].is_lookback and case.quantity == "price":
            name = "running_max" if _side(case) > 0 else "running_min"
            changes = {"dates": "continuous", "spot": case.spot / outward, name: getattr(case, name) or case.spot}
            forward = 0 if case.strike else case.spot * math.exp(-case.dividend * case.maturity)
            yield approximation, changes, _side(case) * forward * (1 / outward - 1)


def _volatilities(model: Model) -> list[float]:
    """What a pricer might take for σ: the parameter of that name, or √ψ₀''(0), here by Cauchy's formula on a circle."""
    named = [float(sigma)] if (sigma := model.parameters().get("sigma")) else []
    if model.name == "bs":
        return named
    points = min(1, -model.strip[0], model.strip[1]) / 4 * np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32)
    return [*named, math.sqrt(abs(2 * np.mean(model.exponent(DOUBLES, points) / points**2)))]


def _drift(case: Case) -> Iterator[_Change]:
    """The drift is r − q + ψ₀(−i), so a wrong drift is a wrong dividend."""
    if case.spot is None:
        return
    if case.rate:
        hint = "no discounting: this is the expected payoff, not its present value"
        yield hint, {"rate": 0, "dividend": case.dividend - case.rate}, 0
    if case.dividend:
        yield "no dividend: this is the value with a dividend yield of 0", {"dividend": 0}, 0
    correction = float(case.model.exponent(DOUBLES, np.array([-1j]))[0].real)
    hint = "no martingale correction: this is the value if the log price drifts at rate − dividend"
    yield hint, {"dividend": case.dividend + correction}, 0


def _tails(case: Case) -> Iterator[_Change]:
    model, hint = case.model, "G and M swapped: this is the value with the upward and downward tails exchanged"
    if isinstance(model, CGMY):
        yield hint, {"model": dataclasses.replace(model, G=model.M, M=model.G)}, 0
    elif isinstance(model, KoBoL):
        swapped = dataclasses.replace(model, lambda_minus=-model.lambda_plus, lambda_plus=-model.lambda_minus)
        yield hint, {"model": swapped}, 0
