"""Discrete dates against continuous monitoring, under risk-neutral models of finite variation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from reference.arithmetic import DOUBLES
from reference.arithmetic.exact import read_number
from reference.models import read_model
from reference.reducing.contracts import CONTRACTS
from verify.api import value
from verify.report.document import Data, Row
from verify.report.measure.cases import BARRIERS, FINITE_VARIATION, MODELS, standard_case
from verify.report.tasks import Task

#: The standard maturity is a year.
DAILY = 252
_CONTRACTS = ("up-and-out-call", "down-and-out-call")
_DIGITS = 10
#: −ζ(1/2)/√(2π), as Broadie, Glasserman and Kou quote it.
_SHIFT = 0.5826
#: At this ξ, Re ψ₀ is σ²ξ²/2 to seven digits under the report's models.
_SMALL = 1e-3


def tasks(models: Iterable[str] = FINITE_VARIATION, dates: Sequence[int] = (63, DAILY, 1008, 4032)) -> list[Task]:
    return [Task(measure_monitoring, (model, own, tuple(dates)), 2) for model in models for own in _CONTRACTS]


def measure_monitoring(model: str, contract: str, dates: Sequence[int]) -> Data:
    """For each number of dates: the gap to the continuous value, its order, and the error of the shifted barrier.

    The order is ln(gap before/gap)/ln(dates/dates before). The shift moves the barrier outward by the factor
    exp(0.5826·σ·√Δ), with σ² the variance of a year's log return.
    """
    continuous, (side,) = standard_case(contract, model, "continuous"), CONTRACTS[contract].sides
    limit = value(continuous, digits=_DIGITS, engine="double")
    sigma = math.sqrt(2 * read_model(MODELS[model]).exponent(DOUBLES, _SMALL + 0j).real) / _SMALL
    rows: list[Row] = []
    for count in dates:
        discrete = value(continuous.replace(dates=count), digits=_DIGITS, engine="double")
        outward = math.exp(side * _SHIFT * sigma * math.sqrt(continuous.maturity / count))
        barrier = read_number("barrier", BARRIERS[side]) * outward
        shifted = value(continuous.replace(barrier=barrier), digits=_DIGITS, engine="double")
        gap = float(discrete.value - limit.value)
        rows.append(
            {
                "model": model,
                "contract": contract,
                "dates": count,
                "discrete": f"{discrete.value:.{_DIGITS - 2}f}",
                "continuous": f"{limit.value:.{_DIGITS - 2}f}",
                "gap": gap,
                "order": math.log(rows[-1]["gap"] / gap, count / rows[-1]["dates"]) if rows else None,
                "shift_error": float(shifted.value - discrete.value),
                "reference_error": float(discrete.error + max(limit.error, shifted.error)),
            }
        )
    return {"monitoring": rows}
