"""The paper's tables again: by the reference, by the fast path, and by the paper's two schemes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from reference.case import Case
from reference.errors import AccuracyError
from reference.result import Result
from verify.api import values
from verify.report.document import Data, Row
from verify.report.measure.comparison import distance, nodes_of, timed
from verify.report.paper import Printed, PrintedGrid, printed_grids, printed_values
from verify.report.tasks import Task

#: The tolerance that the paper names for its grids.
_PAPER_TOLERANCE = 1e-10


def tasks(tables: Iterable[int], digits: int = 30) -> list[Task]:
    return [Task(measure_table, (table, digits), 6 if table == 1 else 30) for table in tables]


def measure_table(table: int, digits: int) -> Data:
    printed = printed_values(table)
    cases = [point.case for point in printed]
    (references, refusal), seconds = timed(lambda: _best_graded(cases, digits))
    fast, fast_seconds = timed(lambda: values(cases, engine="double"))
    return {
        "paper-values": [
            {"table": table, **_point(*triple), "proof_refused": refusal}
            for triple in zip(printed, references, fast, strict=True)
        ],
        "paper-budgets": [*_budget(table, references[0], seconds), *_budget(table, fast[0], fast_seconds)],
        "paper-grids": [{"table": table, **_beside(grid, references)} for grid in printed_grids(table)],
    }


def misses_claim(printed: Printed, reference: Result) -> bool:
    """Whether the claim is false for certain: even after the rounding of the last printed place is forgiven."""
    rounding = Fraction(10) ** int(printed.value.as_tuple().exponent) / 2
    allowed = Fraction(printed.claimed_error) + rounding + Fraction(reference.error)
    return abs(Fraction(printed.value) - Fraction(reference.value)) > allowed


def _best_graded(cases: Sequence[Case], digits: int) -> tuple[list[Result], str | None]:
    """Proved results; or confirmed ones, and the reason for it."""
    try:
        return values(cases, digits=digits, engine="arb", prove=True), None
    except AccuracyError as refusal:
        return values(cases, digits=digits, engine="arb", confirm=True), str(refusal)


def _point(printed: Printed, reference: Result, fast: Result) -> Row:
    fields = printed.case.fields()
    return {
        **{name: fields[name] for name in ("contract", "model", "maturity", "dates", "a1", "a2")},
        "reference": f"{reference.value:f}",
        "reference_error": float(reference.error),
        "grade": reference.grade,
        "printed": f"{printed.value:f}",
        "printed_discrepancy": float(Fraction(printed.value) - Fraction(reference.value)),
        "claimed_error": float(printed.claimed_error),
        "misses_claim": misses_claim(printed, reference),
        "fast": f"{fast.value:f}",
        "fast_discrepancy": float(Fraction(fast.value) - Fraction(reference.value)),
        "fast_error": float(fast.error),
    }


def _budget(table: int, result: Result, seconds: float) -> list[Row]:
    common = {"table": table, "engine": result.engine, "method": result.method, "bits": result.bits}
    return [{**common, **line.to_json(), "cpu_seconds": seconds} for line in result.budget]


def _beside(grid: PrintedGrid, references: Sequence[Result]) -> Row:
    """The paper's grid and the planner's, for the same method and tolerance, both in doubles."""
    cases = [reference.case for reference in references]
    results = values(cases, tol=_PAPER_TOLERANCE, engine="double", method=grid.method)
    return {
        "dates": cases[0].dates,
        "method": grid.method,
        "tolerance": _PAPER_TOLERANCE,
        "paper_m0": grid.m0,
        "paper_n": grid.n,
        "paper_error": grid.largest_error,
        "m0": nodes_of(results[0], "z-inversion") // 2,
        "n": max(nodes_of(results[0], integral) for integral in ("outer", "inner")) // 2,
        "n_factors": nodes_of(results[0], "factors") // 2,
        "stated_error": max(float(result.error) for result in results),
        "error": max(distance(own.value, true.value) for own, true in zip(results, references, strict=True)),
    }
