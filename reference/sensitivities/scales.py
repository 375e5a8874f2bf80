"""How far a case's variable can move before the price changes its character. Steps are small shares of that.

A difference cannot see what happens between its points, so these distances are worked out from the terms, and not from
prices. They need only be roughly right: whether the differences converge is tested on the prices.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reference.arithmetic import DOUBLES
from reference.arithmetic.logarithms import log_fraction
from reference.case import Case
from reference.errors import AccuracyError, InputError
from reference.models import Model
from reference.reducing.contracts import CONTRACTS
from reference.reducing.market import regime_walk
from reference.reducing.payoffs import UP
from reference.sensitivities.shifts import first_event, shifted_model
from reference.terms.lists import MAX_SCHEDULE
from reference.terms.monitoring import Continuous, EvenDates, Window
from reference.terms.quantities import parameter_of
from reference.terms.timeline import Regime

#: A walk's width is _WIDTH/ξ, where its characteristic function has fallen to e^−_FALL. That is 0.87·σ√t under
#: Black–Scholes, and next to nothing if the walk still has an atom or a spike of more than that weight.
_FALL, _WIDTH = 6.0, 3.0
_FREQUENCIES = np.geomspace(1e-15, 1e30, 300)
#: The most times that a parameter's range is quartered in search of room. Inputs are resolved no finer than that.
_MOST_QUARTERINGS = 200
#: A difference is one-sided if that gives it this many times the room.
_LOPSIDED = 16
#: A custom model is examined anew for each try, so its range is quartered only so often.
_MOST_FOR_CUSTOM = 12


class Reach(NamedTuple):
    """The price is expected to be smooth for shifts of up to `scale`: both ways if `side` is 0, else with that sign."""

    scale: float
    side: int = 0


def reach_of(case: Case) -> Reach:
    """The least of the variable's own range, and of the shift at which the drift carries one level onto another."""
    timeline, legs = case.timeline, _Legs(case)
    if case.quantity == "theta":
        return Reach(min(float(first_event(timeline)), legs.time_scale()))
    if (name := parameter_of(case.quantity)) is None:
        return Reach(min(1 / float(case.maturity), legs.drift_scale()))
    regimes = {own.model: own for own in timeline.regimes if name in own.model.parameters()}
    rooms = {side: min((_room(model, name, side) for model in regimes), default=1.0) for side in (1, -1)}
    side = max(rooms, key=lambda side: rooms[side])
    is_lopsided = rooms[side] > _LOPSIDED * rooms[-side]
    cramped = (model for model in regimes if _LOPSIDED * _room(model, name, -side) < rooms[side])
    if not is_lopsided or not all(_is_smooth_to_limit(model, name, -side) for model in cramped):
        side = 0
    if not (room := rooms[side] if side else min(rooms.values())):
        raise AccuracyError(f"{name} is at a limit of the model, and has no room to move; move it away from there")
    step = Fraction(room) / _LOPSIDED * (side or 1)
    moved = (
        (own, Regime(own.end, shifted_model(own.model, name, step), own.rate, own.dividend)) for own in regimes.values()
    )
    speed = max((abs((_drift(after) - _drift(before)) / step) for before, after in moved), default=0.0)
    return Reach(min(room, legs.drift_scale() / speed) if speed else room, side)


@lru_cache(maxsize=256)
def _room(model: Model, name: str, side: int) -> float:
    """How far the parameter can move to this side, within a factor 4: by at most its own size, or 1.

    A model of the user's may be singular where a parameter is 0 and still pass its checks, so it keeps clear of 0.
    """
    size = abs(float(model.parameters()[name]))
    start = max(size, 1) if model.is_built_in() else size / 2 or 1
    room = Fraction(2) ** math.floor(math.log2(start))
    for _ in range(_MOST_FOR_CUSTOM if model.name == "custom" else _MOST_QUARTERINGS):
        if _allows(model, name, side * room):
            return float(room)
        room /= 4
    return 0.0


def _is_smooth_to_limit(model: Model, name: str, side: int) -> bool:
    """Whether the room on this side ends at a limit that is attained, like Kou's `lam` = 0 or CGMY's `Y` = 1.

    Such limits are whole numbers, and the price is smooth up to them. At any other it is singular.
    """
    value = model.parameters()[name]
    shift = (math.ceil(value) if side > 0 else math.floor(value)) - value
    is_attained = _moved(model, name, shift) is not None and not _allows(model, name, shift + Fraction(side, 2**100))
    return is_attained or (not shift and not _room(model, name, side))


def _allows(model: Model, name: str, shift: Fraction) -> bool:
    """Whether the shift leaves a model of the same kind: one of finite variation, or not."""
    moved = _moved(model, name, shift)
    return moved is not None and (moved.order < 1) == (model.order < 1)


def _moved(model: Model, name: str, shift: Fraction) -> Model | None:
    try:
        return shifted_model(model, name, shift)
    except InputError:
        return None


def _drift(regime: Regime) -> float:
    return regime_walk(regime, Continuous(regime.end), UP).far_drift


class _Legs:
    """Pairs of points (time, level) between which the price has a kink, rounded off by the walk's width.

    They run from the spot to each barrier and to the strike, from each barrier to the strike, and from each barrier to
    those of the next date. A leg's `clearance` is the distance by which the drift alone misses its end, or the width
    of the walk over its `length` if that is more.
    """

    def __init__(self, case: Case) -> None:
        assert case.spot is not None
        regimes, maturity = case.timeline.regimes, float(case.maturity)
        self._drifts = np.array([_drift(own) for own in regimes])
        ends = np.array([0.0, *(float(own.end) for own in regimes)])
        travelled = np.concatenate([[0.0], np.cumsum(self._drifts * np.diff(ends))])

        def points(times: np.ndarray, levels: np.ndarray) -> np.ndarray:
            return np.stack([times, levels - np.interp(times, ends, travelled)])

        strike = [] if case.strike is None else [log_fraction(case.strike / case.spot)]
        strikes = [points(np.array([maturity]), np.array([level])) for level in strike]
        barriers = [points(*own) for own in _barriers(case, self._drifts[0], strike)]
        from_spot = np.concatenate([np.zeros((2, 0)), *strikes, *barriers], axis=1)
        onward = [end - start for start in barriers for end in strikes]
        onward += [end[:, 1:] - start[:, :-1] for start in barriers for end in barriers]
        if barriers and case.timeline.monitoring.is_continuous:
            instants = maturity * np.geomspace(1e-30, 1, 31)
            onward.append(np.stack([instants, instants * np.min(np.abs(self._drifts))]))
        self._from_spot = from_spot.shape[1]
        self._lengths, misses = np.concatenate([from_spot, *onward], axis=1)
        self._clearances = np.maximum(np.abs(misses), _widths({own.model for own in regimes}, self._lengths))

    def drift_scale(self) -> float:
        """The least change of the drift that uses up a leg's clearance."""
        moving = self._lengths > 0
        return float(np.min(self._clearances[moving] / self._lengths[moving], initial=math.inf))

    def time_scale(self) -> float:
        """The least time that does so, as the spot stands still while today moves on."""
        clearance = float(np.min(self._clearances[: self._from_spot], initial=math.inf))
        return clearance / abs(float(self._drifts[0])) if self._drifts[0] else math.inf


def _barriers(case: Case, drift: float, strike: list[float]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each barrier's times, and ln(level/spot) at them. A lookback is a sum of barriers, from some level on."""
    assert case.spot is not None
    today = (own.side * (case.spot - level) for own in case.timeline.barriers_at_start for level in own.levels if level)
    is_hit = case.already_hit or any(distance >= 0 for distance in today)
    rows = [own.levels for own in case.timeline.barriers if not is_hit]
    if CONTRACTS[case.contract].is_lookback:
        rows = [(level,) for level in {case.running_max or case.running_min or case.spot, case.strike} if level]
    # A date without a level is given one that nothing comes near.
    logs = [np.array([log_fraction(level / case.spot) if level else 1e3 for level in row]) for row in rows]
    times = _times(case, drift, [row[0] for row in logs], strike)
    return ((times, np.broadcast_to(row, times.shape)) for row in logs if len(times))


def _times(case: Case, drift: float, levels: list[float], strike: list[float]) -> np.ndarray:
    """The monitoring times at which a kink can show. Under continuous monitoring those between the ends smooth out."""
    monitoring = case.timeline.monitoring
    if isinstance(monitoring, Continuous | Window):
        start, end = (monitoring.start, monitoring.end) if isinstance(monitoring, Window) else (0, case.maturity)
        times = {start, end, *(own.end for own in case.timeline.regimes if start < own.end < end)}
        return np.array(sorted(float(time) for time in times if time))
    if not isinstance(monitoring, EvenDates):
        return np.array([float(time) for time in monitoring.times])
    count, interval = monitoring.count, float(monitoring.interval)
    if count <= MAX_SCHEDULE:
        return interval * np.arange(1, count + 1)
    # Of so many dates only the first and the last matter, and those next to where the drift crosses a level.
    crossings = [level / (drift * interval) for level in levels if drift]
    crossings += [count - (end - level) / (drift * interval) for level in levels for end in strike if drift]
    return interval * np.unique(np.clip(np.add.outer(np.round([1, count, *crossings]), [-1, 0, 1]), 1, count))


def _widths(models: set[Model], lengths: np.ndarray) -> np.ndarray:
    """The width of the narrowest of these models' walks, over each of the lengths."""
    decay = np.min([_decay(model) for model in models], axis=0)
    with np.errstate(divide="ignore"):
        places = np.searchsorted(decay, _FALL / lengths)
    return _WIDTH / _FREQUENCIES[np.minimum(places, len(decay) - 1)]


@lru_cache(maxsize=256)
def _decay(model: Model) -> np.ndarray:
    """At each of the frequencies, the least that Re ψ₀ is from there on."""
    with np.errstate(all="ignore"):
        xi = _FREQUENCIES.astype(complex)
        real = np.nan_to_num(model.least_real_part(xi, model.summands(DOUBLES, xi)), nan=math.inf)
    return np.minimum.accumulate(real[::-1])[::-1]
