"""The verdict on one row, and the summary of several."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal, localcontext
from typing import Any, Literal, TypeAlias, get_args

from reference.case import Case
from reference.result import Result, scientific
from verify.files.cases import place_of

Verdict: TypeAlias = Literal["pass", "fail", "invalid", "undecided", "declined"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)


@dataclass(frozen=True, slots=True, kw_only=True)
class CheckedRow:
    """One row's verdict. `line` is its line in the file, or its place from 1 in a list.

    `discrepancy` is price − reference, and so is known to within the reference's error. `hint` names a slip that
    explains a failing price. `message` says why a row has no number or no verdict, and `field` what to correct in an
    invalid one. `extra` holds the columns that are not fields. `from_pricer` is whether a function gave the price.
    `id` is the user's name for the trade, and `sheet` is set if several were read. `price` and `stderr` are those of
    one unit: the file's, over `scale` if it has one.

    A Greek beside a price has a row of its own, with the heading of its `column`. `price` is then the Greek.
    """

    line: int
    verdict: Verdict
    extra: Mapping[str, str]
    case: Case | None = None
    price: Decimal | None = None
    reference: Result | None = None
    discrepancy: Decimal | None = None
    tolerance: Decimal | None = None
    hint: str | None = None
    field: str | None = None
    message: str | None = None
    from_pricer: bool = False
    id: str | None = None
    sheet: str | None = None
    stderr: Decimal | None = None
    scale: Decimal | None = None
    column: str | None = None

    @property
    def place(self) -> str:
        """Its line, with its sheet and its id if it has them."""
        return place_of(self.line, self.sheet, self.id)

    def __repr__(self) -> str:
        said = self.hint or self.message
        place = f"{self.place}, {self.column}" if self.column else self.place
        return f"<CheckedRow {place}: {self.verdict}{f', {said[:60]}' if said else ''}>"

    def to_json(self) -> dict[str, Any]:
        """The row of `check --json`. A column that bears the name of one of its keys gets the prefix input_."""
        reference = self.reference
        row = {
            "line": self.line,
            "verdict": self.verdict,
            "price": _text(self.price),
            "reference": reference and f"{reference.value:f}",
            "error": reference and scientific(reference.error),
            "discrepancy": _text(self.discrepancy),
            "tolerance": _text(self.tolerance),
            "hint": self.hint,
            "field": self.field,
            "message": self.message,
            "engine": reference and reference.engine,
            "case": self.case and self.case.fields(),
        }
        if self.column:
            row["column"] = self.column
        for column, cell in self.extra.items():
            if column == "price" and not (self.from_pricer or self.column) and self.scale is None:
                row["price"] = row["price"] or cell or None
                continue
            key = column
            while key in row or (key != column and key in self.extra):
                key = f"input_{key}"
            row[key] = cell
        optional = {"id": self.id, "sheet": self.sheet, "stderr": _text(self.stderr), "scale": _text(self.scale)}
        return row | {key: text for key, text in optional.items() if text is not None and key not in row}


@dataclass(frozen=True)
class Discrepancies:
    """A summary of rows.

    `worst` and `rms` are over the rows that have both a finite price and a reference; each is known to within `error`,
    the largest error of those references. Every such price is within 10^−`digits` of the truth, unless `digits` is 0;
    it is None if there is no such row, or if all are exact.
    `not_finite` counts the rows that failed for want of a finite price.
    """

    rows: int
    verdicts: Mapping[Verdict, int]
    not_finite: int
    worst: Decimal | None = None
    worst_line: int | None = None
    rms: Decimal | None = None
    error: Decimal | None = None
    digits: int | None = None

    @classmethod
    def of(cls, rows: Sequence[CheckedRow]) -> Discrepancies:
        counts = Counter(row.verdict for row in rows)
        verdicts = {verdict: counts[verdict] for verdict in VERDICTS}
        not_finite = sum(row.verdict == "fail" and row.price is None for row in rows)
        measured = [
            (row.discrepancy.copy_abs(), row.reference.error, row.line)
            for row in rows
            if row.discrepancy is not None and row.reference
        ]
        if not measured:
            return cls(len(rows), verdicts, not_finite)
        worst, _, line = max(measured, key=lambda triple: triple[0])
        with localcontext(Context(prec=30, rounding=ROUND_CEILING)):
            rms = (sum(size * size for size, _, _ in measured) / Decimal(len(measured))).sqrt()
            bound = max(size + error for size, error, _ in measured)
            digits = max(0, -bound.next_minus().adjusted() - 1) if bound else None
        error = max(error for _, error, _ in measured)
        return cls(len(rows), verdicts, not_finite, worst, line, Context(prec=6).plus(rms), error, digits)

    def to_json(self) -> dict[str, Any]:
        return {
            "rows": self.rows,
            **{str(verdict): count for verdict, count in self.verdicts.items()},
            "not_finite": self.not_finite,
            "worst": _text(self.worst),
            "worst_line": self.worst_line,
            "rms": _text(self.rms),
            "error": None if self.error is None else scientific(self.error),
            "digits": self.digits,
        }


def _text(number: Decimal | None) -> str | None:
    return None if number is None else str(number).lower() if number else "0"
