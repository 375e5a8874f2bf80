"""A check's outcome, for people."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, Context, Decimal

from reference.case import Case
from reference.result import scientific
from verify.alignment import aligned, printable
from verify.check.verdicts import VERDICTS, CheckedRow, Discrepancies

_UPWARD = Context(prec=2, rounding=ROUND_CEILING)
#: Beyond this many rows, those that pass are only counted.
_MOST_LISTED = 50


def describe(
    rows: Sequence[CheckedRow],
    *groupings: Mapping[str, Discrepancies],
    most: int | None = None,
    remarks: Sequence[str] = (),
) -> str:
    """The rows, and a summary of each group. With `most`, only that many rows are listed, and none that pass."""
    everything = most is None and len(rows) <= _MOST_LISTED
    wanted = [row for row in rows if everything or row.verdict != "pass"]
    listed = wanted[:most]
    lines = []
    if listed:
        names = [name for name in ("sheet", "id") if any(getattr(row, name) for row in listed)]
        header = ("line", *names, "verdict", "contract", "model", "price", "reference", "discrepancy")
        places = ((str(row.line), *(printable(getattr(row, name) or "")[:40] for name in names)) for row in listed)
        heading, *body = aligned([header, *((*place, *_cells(row)) for place, row in zip(places, listed, strict=True))])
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
    apart = f" ({total.not_finite} with no finite price, left out of worst and RMS)" if total.not_finite else ""
    if total.rows and total.verdicts["declined"] == total.rows:
        apart = "; the pricer declined every row, so nothing was checked"
    if greeks := sum(bool(row.column) for row in rows):
        apart += f"; {greeks} of them from columns of Greeks"
    return "\n".join(map(printable, [*lines, *remarks, counts(total) + apart]))


def counts(total: Discrepancies) -> str:
    """As in "4 rows: 2 pass, 2 fail"."""
    each = ", ".join(f"{total.verdicts[verdict]} {verdict}" for verdict in VERDICTS if total.verdicts[verdict])
    return f"{total.rows} row{'s' * (total.rows != 1)}: {each}"


def contract_label(case: Case) -> str:
    """As in "european-call", or "european-call rho" for a Greek."""
    return case.contract + ("" if case.quantity == "price" else f" {case.quantity}")


def _cells(row: CheckedRow) -> tuple[str, ...]:
    case, reference = row.case, row.reference
    if case is None or row.verdict == "invalid":
        return (row.verdict,)
    return (
        "FAIL" if row.verdict == "fail" else row.verdict,
        contract_label(case),
        case.model.name,
        "-" if row.price is None else str(row.price).lower() + (f" ± {row.stderr:.2g}" if row.stderr else ""),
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
