"""A check's outcome, for people."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, Context, Decimal

from reference.result import scientific
from verify.alignment import aligned
from verify.check.verdicts import VERDICTS, CheckedRow, Discrepancies

_UPWARD = Context(prec=2, rounding=ROUND_CEILING)
#: Beyond this many rows, those that pass are only counted.
_MOST_LISTED = 50


def describe(rows: Sequence[CheckedRow], *groupings: Mapping[str, Discrepancies], most: int | None = None) -> str:
    """The rows, and a summary of each group. With `most`, only that many rows are listed, and none that pass."""
    everything = most is None and len(rows) <= _MOST_LISTED
    wanted = [row for row in rows if everything or row.verdict != "pass"]
    listed = wanted[:most]
    lines = []
    if listed:
        header = ("line", "verdict", "contract", "model", "price", "reference", "discrepancy")
        heading, *body = aligned([header, *map(_cells, listed)])
        lines.append(heading)
        for row, line in zip(listed, body, strict=True):
            if row.verdict == "invalid":
                lines.append(f"{line}  {row.field}: {row.message}")
            else:
                lines += [
                    line,
                    *(f"      {remark}" for remark in (row.message, row.hint and f"hint: {row.hint}") if remark),
                ]
        lines += [f"… and {len(wanted) - len(listed)} more", ""] if len(listed) < len(wanted) else [""]
    total = Discrepancies.of(rows)
    if groups := [group for grouping in groupings for group in grouping.items()]:
        table = [_figures(name, group) for name, group in (*groups, ("all", total))]
        lines += [*aligned([("", "rows", "pass", "fail", "worst", "RMS", "correct digits"), *table]), ""]
    counts = ", ".join(f"{total.verdicts[verdict]} {verdict}" for verdict in VERDICTS if total.verdicts[verdict])
    apart = f" ({total.not_finite} with no finite price, left out of worst and RMS)" if total.not_finite else ""
    lines.append(f"{total.rows} row{'s' * (total.rows != 1)}: {counts}{apart}")
    return "\n".join("".join(c if c.isprintable() else repr(c)[1:-1] for c in line) for line in lines)


def _cells(row: CheckedRow) -> tuple[str, ...]:
    case, reference = row.case, row.reference
    if case is None:
        return str(row.line), row.verdict
    return (
        str(row.line),
        "FAIL" if row.verdict == "fail" else row.verdict,
        case.contract + ("" if case.quantity == "price" else f" {case.quantity}"),
        case.model.name,
        "-" if row.price is None else str(row.price).lower(),
        str(reference or "-"),
        known_digits(row.discrepancy, reference.error if reference else None),
    )


def _figures(name: str, group: Discrepancies) -> tuple[str, ...]:
    digits = "-" if group.worst is None else "all" if group.digits is None else str(group.digits)
    counts = (str(count) for count in (group.rows, group.verdicts["pass"], group.verdicts["fail"]))
    return name, *counts, known_digits(group.worst, group.error), known_digits(group.rms, group.error), digits


def known_digits(discrepancy: Decimal | None, error: Decimal | None) -> str:
    """Two digits if the reference's error leaves them standing; else only a bound."""
    if discrepancy is None or error is None:
        return "-"
    if discrepancy.copy_abs() < _UPWARD.multiply(20, error):
        return f"< {scientific(_UPWARD.add(discrepancy.copy_abs(), error))}"
    return scientific(discrepancy)
