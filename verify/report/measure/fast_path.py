"""The fast path against the reference, on plain contracts and on term sheets."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from reference.case import Case
from reference.errors import AccuracyError
from reference.reducing.contracts import CONTRACTS
from reference.result import Result
from verify.api import value, values
from verify.report.document import Data, Row
from verify.report.measure.cases import MODELS, TERM_SHEETS, standard_case, term_sheet_case
from verify.report.measure.comparison import distance
from verify.report.tasks import Task

_REFERENCE_DIGITS = 16
#: The digits asked of the fast path. None is its default: 12, or as near as rounding allows.
_SETTINGS = (6, 9, None)


def tasks(models: Iterable[str] = MODELS, dates: Iterable[int | str] = (12, 252, "continuous")) -> list[Task]:
    return [
        Task(measure_fast_path, (model, own), 1 + own / 50 if isinstance(own, int) else 25)
        for model in models
        for own in dates
    ]


def term_sheet_tasks(models: Iterable[str] = MODELS, names: Iterable[str] = TERM_SHEETS) -> list[Task]:
    return [Task(measure_term_sheets, (model, tuple(names)), 20) for model in models]


def measure_fast_path(model: str, dates: int | str) -> Data:
    """Every contract with at most one barrier, on the standard terms."""
    cases = [standard_case(contract, model, dates) for contract, own in CONTRACTS.items() if len(own.sides) < 2]
    rows = []
    for case, reference in zip(cases, _references(cases), strict=True):
        rows += _rows({"model": model, "contract": case.contract, "dates": dates, "term_sheet": None}, case, reference)
    return {"fast-path": rows}


def measure_term_sheets(model: str, names: Sequence[str]) -> Data:
    rows = []
    for name in names:
        case = term_sheet_case(name, model)
        key = {"model": model, "contract": case.contract, "dates": TERM_SHEETS[name].dates, "term_sheet": name}
        rows += _rows(key, case, *_references([case]))
    return {"fast-path": rows}


def _rows(key: Row, case: Case, reference: Result | AccuracyError) -> list[Row]:
    return [
        key | {"digits": digits} | _compared(reference, _attempt(case, digits=digits, engine="double"))
        for digits in _SETTINGS
    ]


def _references(cases: Sequence[Case]) -> Sequence[Result | AccuracyError]:
    options: dict[str, Any] = {"digits": _REFERENCE_DIGITS, "engine": "arb"}
    try:
        return values(cases, **options)
    except AccuracyError:
        return [_attempt(case, **options) for case in cases]


def _attempt(case: Case, **options: Any) -> Result | AccuracyError:
    try:
        return value(case, **options)
    except AccuracyError as refusal:
        return refusal


def _compared(reference: Result | AccuracyError, fast: Result | AccuracyError) -> Row:
    if isinstance(reference, AccuracyError):
        return {"refused_by": "reference", "refusal": str(reference)}
    if isinstance(fast, AccuracyError):
        return {"refused_by": "fast path", "refusal": str(fast)}
    return {
        "reference": f"{reference.value:f}",
        "reference_error": float(reference.error),
        "fast": f"{fast.value:f}",
        "method": fast.method,
        "stated_error": float(fast.error),
        "error": distance(fast.value, reference.value),
        "refused_by": None,
        "refusal": None,
    }
