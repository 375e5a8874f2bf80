"""Following the advice: what it recommends, the error that results, and the smallest grid that would have done."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from reference.request import read_request
from reference.result import Result
from verify.advice import advise
from verify.api import value
from verify.report.document import Data, Row
from verify.report.measure.cases import MODELS, standard_case
from verify.report.measure.comparison import distance, timed, value_and_plan
from verify.report.measure.sufficiency import smallest_counts
from verify.report.tasks import Task

#: Its value is the sum of one plan, with no closed form besides, and it needs every integral.
CONTRACT = "down-and-out-call"
#: The value that stands for the truth has this many digits more than the tightest tolerance.
_FURTHER_DIGITS = 4


def tasks(
    models: Iterable[str] = MODELS, dates: Iterable[int] = (12, 252, 1260), digits: tuple[int, ...] = (6, 10, 30, 50)
) -> list[Task]:
    return [
        Task(measure_advice, (model, count, digits), 2 if count < 100 else 20 if count < 1000 else 120)
        for model in models
        for count in dates
    ]


def measure_advice(model: str, dates: int, digits: tuple[int, ...]) -> Data:
    truth = value(standard_case(CONTRACT, model, dates), digits=max(digits) + _FURTHER_DIGITS, engine="arb")
    cases: list[Row] = []
    integrals: list[Row] = []
    for own in digits:
        key = {"model": model, "dates": dates, "tolerance": float(f"1e-{own}")}
        case, lines = _follow_advice(truth, own)
        cases.append(key | case)
        integrals += (key | line for line in lines)
    return {"step-sizes": cases, "step-size-integrals": integrals}


def _follow_advice(truth: Result, digits: int) -> tuple[Row, list[Row]]:
    advice = advise(truth.case, digits=digits)
    request = read_request(**advice.arguments)
    (result, plan, total), seconds = timed(lambda: value_and_plan(truth.case, request))
    case = {
        "method": result.method,
        "engine": result.engine,
        "bits": result.bits,
        "value": f"{result.value:f}",
        "stated_error": float(result.error),
        "error": distance(result.value, truth.value),
        "reference_error": float(truth.error),
        "predicted_seconds": advice.recommended.seconds,
        "cpu_seconds": seconds,
    }
    smallest = smallest_counts(plan, total, request.engine, Fraction(truth.value), request.tolerance)
    return case, [
        line.to_json()
        | {
            "nodes": line.nodes,
            "smallest_low": smallest[line.integral].low,
            "smallest_high": smallest[line.integral].high,
        }
        for line in result.budget
    ]
