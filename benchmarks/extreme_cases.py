"""Seeded random cases out to the documented limits.

A case starts as an ordinary one. Then each of its numbers may be moved towards one of its limits, to a distance that
is log-uniform down to 1e-6, 1e-15 or 1e-60; a number with no upper limit also upward, as far. Moving every number at
once would give only absurd cases, so each moves with a chance of its own, and at least one does.
"""

from __future__ import annotations

import random
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from benchmarks.random_cases import draw_case
from reference.errors import InputError
from reference.models import make_model
from verify import Case

_Parameters = dict[str, Fraction]
#: Moves parameters towards a limit, to the distance d.
_Move = Callable[[_Parameters, Fraction], _Parameters]


def _positive(*names: str) -> list[_Move]:
    return [lambda p, d, name=name, power=power: {name: d**power} for name in names for power in (1, -1)]


def _signed(name: str) -> list[_Move]:
    return [lambda p, d, sign=sign, power=power: {name: sign * d**power} for sign in (1, -1) for power in (1, -1)]


def _near(name: str, *limits_and_sides: tuple[int, int]) -> list[_Move]:
    return [lambda p, d, limit=limit, side=side: {name: limit + side * d} for limit, side in limits_and_sides]


_ORDERS = (0, 1), (1, -1), (1, 1), (2, -1)
_MODEL_MOVES: dict[str, list[_Move]] = {
    "bs": _positive("sigma"),
    "merton": _positive("sigma", "lam", "sigj") + _signed("muj"),
    "kou": _positive("sigma", "lam", "eta1", "eta2") + _near("p_up", (0, 1), (1, -1)) + 2 * _near("eta1", (1, 1)),
    "nig": [
        *_positive("delta"),
        lambda p, d: {"alpha": 1 / d},
        lambda p, d: {"alpha": 1 / d, "delta": p["delta"] / (d * p["alpha"])},
        lambda p, d: {"beta": p["alpha"] - 1 - d},
        lambda p, d: {"beta": p["alpha"] - d},
        lambda p, d: {"beta": d - p["alpha"]},
        lambda p, d: {"alpha": Fraction(1, 2) + d, "beta": Fraction(-1, 2)},
    ],
    "vg": [
        *_positive("sigma", "nu"),
        *_signed("theta"),
        *2 * [lambda p, d: {"theta": (1 - d) / p["nu"] - p["sigma"] ** 2 / 2}],
    ],
    "cgmy": _positive("C", "G", "M") + _near("M", (1, 1)) + _near("Y", *_ORDERS),
    "kobol": [
        *_positive("m2", "lambda_plus"),
        *_signed("lambda_minus")[2:],
        *_near("lambda_minus", (-1, -1)),
        *_near("nu", *_ORDERS),
    ],
}
_PRICES = ("spot", "strike", "barrier", "lower", "upper", "running_max", "running_min", "rebate")


def _scaled(terms: _Parameters, factor: Fraction) -> _Parameters:
    return {name: value * factor for name, value in terms.items() if name in _PRICES}


def _towards_spot(terms: _Parameters, distance: Fraction, *names: str) -> _Parameters:
    spot = terms["spot"]
    return {name: spot * (1 + distance if terms[name] > spot else 1 - distance) for name in names if name in terms}


def _from_spot(terms: _Parameters, distance: Fraction, *names: str) -> _Parameters:
    spot = terms["spot"]
    return {name: spot / distance if terms[name] > spot else spot * distance for name in names if name in terms}


_LEVELS = "barrier", "running_max", "running_min"
_MARKET_MOVES: list[_Move] = [
    *_positive("maturity"),
    _scaled,
    lambda t, d: _scaled(t, 1 / d),
    *(
        lambda t, d, move=move, names=names: move(t, d, *names)
        for move in (_towards_spot, _from_spot)
        for names in (_LEVELS, ("strike",))
    ),
    *(
        lambda t, d, name=name, sign=sign: {name: sign * 100 * (1 - d) ** 8 / t["maturity"]}
        for name in ("rate", "dividend")
        for sign in (1, -1)
    ),
    *_signed("rate")[::2],
]
_PAPER_MOVES: list[_Move] = [
    *_positive("maturity"),
    *_signed("mu"),
    *_signed("a1"),
    *_positive("a2"),
    *_near("power", (1, 1)),
]


def _distance(rng: random.Random) -> Fraction:
    decades = rng.uniform(0.01, rng.choice([6, 15, 60]))
    return Fraction(f"{10**-decades:.3e}")


def _moved(rng: random.Random, numbers: _Parameters, moves: list[_Move], count: int) -> _Parameters:
    for move in rng.choices(moves, k=count):
        numbers = numbers | {name: own for name, own in move(numbers, _distance(rng)).items() if name in numbers}
    return numbers


def draw_extreme_case(rng: random.Random) -> Case:
    """Most have few dates, where a proof is affordable."""
    while True:
        case = draw_case(rng)
        changes: dict[str, Any] = (
            {"dates": rng.choice([2, 2, 3, 4, 6, 12])} if case.dates and rng.random() < 0.85 else {}
        )
        terms = {name: value for name in case.fields() if isinstance(value := getattr(case, name), Fraction)}
        of_model, of_terms = rng.choice([(1, 0), (1, 0), (1, 0), (2, 0), (2, 0), (3, 0), (0, 1), (1, 1), (2, 2)])
        changes |= _moved(rng, terms, _PAPER_MOVES if case.spot is None else _MARKET_MOVES, of_terms)
        name = case.model.name
        with suppress(InputError):
            model = make_model(name, _moved(rng, case.model.parameters(), _MODEL_MOVES[name], of_model))
            return case.replace(model=model, **changes)
