"""The two Z-inversions side by side: on a transform whose coefficients are known, and on joint cdfs."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import mpmath

from reference.case import Case
from reference.errors import AccuracyError
from reference.formulas import ZTransform, inverse_z, plan_inverse_z
from reference.quadrature.inversion import Circle, Hyperbola
from reference.quadrature.steps import short_step
from reference.request import MAX_DIGITS, read_request
from reference.result import Result
from verify.api import value
from verify.report.document import Data, Row
from verify.report.measure.comparison import distance, first_plan, nodes_of, sum_of, timed
from verify.report.paper import printed_values
from verify.report.tasks import Task

METHODS = ("trapezoid", "sinh")
#: The digits asked for in doubles. The last is beyond them, to see how near each method comes.
_DIGITS_IN_DOUBLES = (6, 10, 13, 16)
#: A joint cdf that is predicted to take longer is planned, but not summed.
_AFFORDABLE_SECONDS = 8
#: A walk with a strong drift, whose floor is high.
FLOOR_CASE = Case("joint-cdf", model="bs(sigma=0.2)", mu="0.3", maturity=1, dates=12, a1="0.3", a2="0.3")


def tasks(
    indices: Iterable[int] = (12, 100, 1000, 10_000, 100_000),
    digits: tuple[int, ...] = (10, 30, 100, 200),
    dates: Iterable[int] = (12, 63, 252, 1260, 3780),
    floor_dates: Iterable[int] = (6, 12, 18, 24, 36, 48),
) -> list[Task]:
    return [
        *(Task(measure_known, (n, digits), 4 + n / 5000) for n in indices),
        *(Task(measure_joint_cdf, (count, (10, 20)), 10) for count in dates),
        *(Task(measure_floor, (count,), 2) for count in floor_dates),
        Task(measure_stall, (), 5),
    ]


def measure_known(n: int, digits: tuple[int, ...]) -> Data:
    """Ṽ = (1 − z)^(−1/2), with V_n = C(2n, n)/4ⁿ: the chance that a symmetric walk stays below 0 for n steps."""
    truth, rows = Fraction(math.comb(2 * n, n), 4**n), []
    settings = [("mpmath", own) for own in digits] + [("double", own) for own in _DIGITS_IN_DOUBLES]
    for engine, own in settings:
        for method in METHODS:
            key = {"n": n, "engine": engine, "digits": own, "method": method}
            rows.append(key | _invert(n, engine, own, method, truth))
    return {"inversions-known": rows}


def _invert(n: int, engine: str, digits: int, method: str, truth: Fraction) -> Row:
    root = mpmath.sqrt if engine == "mpmath" else lambda z: z**0.5
    transform = ZTransform(lambda z: 1 / root(1 - z), angle=3 * math.pi / 4)
    try:
        plan, planning = timed(lambda: plan_inverse_z(transform, n, digits=digits, engine=engine, method=method))
        result, seconds = timed(lambda: inverse_z(plan))
    except AccuracyError as refusal:
        return {"refusal": str(refusal)}
    return {
        "nodes": plan.budget.nodes,
        "bits": plan.bits,
        "planning_cpu_seconds": planning,
        "cpu_seconds": seconds,
        "stated_error": float(result.error),
        "error": distance(result.value, truth),
        "refusal": None,
    }


def measure_joint_cdf(dates: int, digits: tuple[int, ...]) -> Data:
    """The first point of the paper's Table 1, on this many daily dates."""
    case = printed_values(1)[0].case.replace(dates=dates, maturity=Fraction(dates, 252))
    truth, rows = value(case, digits=max(digits) + 4, engine="arb"), []
    for engine, own in [("double", digits[0])] + [("arb", own) for own in digits]:
        for method in METHODS:
            key = {"n": dates, "engine": engine, "digits": own, "method": method}
            rows.append(key | _by_method(truth, engine, own, method))
    return {"inversions-joint-cdf": rows}


def _by_method(truth: Result, engine: str, digits: int, method: str) -> Row:
    request = read_request(digits, None, engine, method)
    try:
        plan = first_plan(truth.case, request)
        assert plan.inversion is not None
        if plan.seconds > _AFFORDABLE_SECONDS:
            return {"nodes": plan.inversion.count, "bits": plan.bits, "predicted_seconds": plan.seconds}
        result, seconds = timed(lambda: value(truth.case, digits=digits, engine=engine, method=method))
    except AccuracyError as refusal:
        return {"refusal": str(refusal)}
    return {
        "nodes": nodes_of(result, "z-inversion"),
        "bits": result.bits,
        "predicted_seconds": plan.seconds,
        "cpu_seconds": seconds,
        "stated_error": float(result.error),
        "error": distance(result.value, truth.value),
        "reference_error": float(truth.error),
    }


def measure_floor(dates: int) -> Data:
    """The most digits for which the planner accepts the sinh inversion, and the error that it then makes."""
    case = FLOOR_CASE.replace(dates=dates)
    digits = _most_digits(case)
    row = {"n": dates, "most_digits": digits}
    if digits:
        row |= _by_method(value(case, digits=digits + 12, engine="arb", method="march"), "arb", digits, "sinh")
    return {"sinh-floor": [row]}


def _most_digits(case: Case) -> int:
    def refused(digits: int) -> bool:
        try:
            first_plan(case, read_request(digits, None, "arb", "sinh"))
        except AccuracyError:
            return True
        return False

    return bisect.bisect(range(1, MAX_DIGITS + 1), False, key=refused)


def measure_stall() -> Data:
    """Both inversions with ever more nodes, the sinh inversion past where the planner stops it.

    The grids in ξ are those of a far tighter tolerance, so the error is the inversion's own. The hyperbola is the last
    that the planner accepts: its step shrinks, and its reach grows, with the number of nodes.
    """
    digits = _most_digits(FLOOR_CASE)
    tightest = digits + 14
    truth = value(FLOOR_CASE, digits=tightest + 8, engine="arb", method="march")
    hyperbola = first_plan(FLOOR_CASE, read_request(digits, None, "arb", "sinh")).inversion
    tight = first_plan(FLOOR_CASE, read_request(tightest, None, "arb", "trapezoid"))
    assert isinstance(hyperbola, Hyperbola) and isinstance(tight.inversion, Circle)
    rules: list[Circle | Hyperbola] = [tight.inversion]
    for share in (0.1, 0.2, 0.4, 0.7, 1, 2, 3):
        count = 2 * math.ceil(hyperbola.count * share / 2)
        reach = hyperbola.step * hyperbola.count / 2 + math.log(share) / 2
        rules.append(replace(hyperbola, count=count, step=short_step(2 * max(reach, 0.5) / count)))
    rows = []
    for rule in rules:
        method = "sinh" if isinstance(rule, Hyperbola) else "trapezoid"
        total = sum_of(replace(tight, inversion=rule), "arb")
        row = {"n": FLOOR_CASE.dates, "method": method, "nodes": rule.count, "error": distance(total, truth.value)}
        rows.append(row | {"reference_error": float(truth.error), "most_digits": digits})
    return {"sinh-stall": rows}
