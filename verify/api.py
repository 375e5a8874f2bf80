"""`value` and `values`: the Python form of `levy-verify value`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, cast

from reference.arithmetic.exact import Number
from reference.case import Case
from reference.errors import AccuracyError, InputError
from reference.request import Grid, Progress, Request, read_request
from reference.result import Result
from reference.valuing.confirmation import confirmed
from reference.valuing.summing import multiprecision_summer
from reference.valuing.valuation import evaluate
from verify.fast import sum_in_doubles
from verify.results import Results, read_frame


def values(
    cases: Iterable[Any],
    *,
    digits: int | None = None,
    tol: Number | None = None,
    engine: str = "mpmath",
    method: str = "auto",
    confirm: bool = False,
    prove: bool = False,
    grid: Grid | None = None,
    progress: Progress | None = None,
) -> Results[Result]:
    """The results of `cases`, in their order. Cases that share a model, rates, maturity and dates share their work.

    `cases` may be a pandas DataFrame, which is read as a file is, and the list of results has `to_frame()`.
    The absolute error is at most 10^−digits, or `tol`. With neither it is 30 digits; with the engine "double", 12
    digits or as near as rounding allows. `confirm` adds a second computation, and `prove` an enclosure in ball
    arithmetic, which runs in Arb and takes the place of `confirm`. Raises InputError for a bad option, and
    AccuracyError if any case cannot be delivered.
    """
    request, (entries, results) = read_request(digits, tol, engine, method, grid), read_frame(cases)
    for entry in entries:
        if isinstance(entry, InputError):
            raise entry
    results.extend(_values(cast("list[Case]", entries), request, confirm, prove, progress))
    return results


def _values(cases: list[Case], request: Request, confirm: bool, prove: bool, progress: Progress | None) -> list[Result]:
    sensitive = [case for case in cases if case.is_sensitivity]
    if prove:
        if sensitive:
            raise AccuracyError(
                f"no proof: {sensitive[0].quantity} is a difference of prices, whose truncation error is estimated. "
                "Use --confirm for a second computation, with another step"
            )
        from reference import proving

        return proving.prove(cases, request, progress)
    summer = sum_in_doubles if request.engine == "double" else multiprecision_summer(request.engine)
    results = evaluate([case for case in cases if not case.is_sensitivity], request, summer, progress)
    if confirm:
        results = confirmed(results, request, summer, progress)
    if not sensitive:
        return results
    from reference.sensitivities import sensitivities

    integrals, differences = iter(results), iter(sensitivities(sensitive, request, summer, progress, confirm))
    return [next(differences if case.is_sensitivity else integrals) for case in cases]


def value(
    case: Case,
    *,
    digits: int | None = None,
    tol: Number | None = None,
    engine: str = "mpmath",
    method: str = "auto",
    confirm: bool = False,
    prove: bool = False,
    grid: Grid | None = None,
    progress: Progress | None = None,
) -> Result:
    """The result of one case. The options are those of `values`."""
    return values(
        [case],
        digits=digits,
        tol=tol,
        engine=engine,
        method=method,
        confirm=confirm,
        prove=prove,
        grid=grid,
        progress=progress,
    )[0]
