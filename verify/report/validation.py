"""A check's outcome as a report, worst rows first."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from decimal import Context, Decimal
from pathlib import Path
from typing import Any

from reference.result import scientific
from verify.check import CheckedRow, CheckResult, Discrepancies
from verify.check.text import contract_label
from verify.check.verdicts import VERDICTS
from verify.files.reading import OWN_VALUE, Reading
from verify.report import provenance
from verify.report.document import Block, Document, Heading, Paragraph, Row, Section, Table
from verify.report.folder import Folder
from verify.report.notation import NOTHING, counted, listed, measured
from verify.report.plots import LIMIT, marks, plot

_NAME = "validation"
_WORST_FIRST = ("fail", "invalid", "undecided", "declined", "pass")
#: The page lists and draws at most this many rows. The CSV file has them all.
_MOST_SHOWN = 1000
_LONGEST_TEXT = 300


def write_validation(
    result: CheckResult, folder: str | os.PathLike[str], about: Mapping[str, str] | None = None
) -> Path:
    """Write validation.html, .md and .csv in `folder`, and return the page's path.

    `about` adds lines, such as what was checked, to the account of how the report was made. Raises InputError rather
    than replace a file that no validation wrote.
    """
    rows = sorted(result.rows, key=lambda row: (_WORST_FIRST.index(row.verdict), -_log_excess(row), row.line))
    document = Document(
        _NAME,
        "Validation of prices",
        "Each price is held against a reference value with a stated error. A price passes or fails only if that holds "
        "wherever within that error the truth lies; otherwise it is undecided. A discrepancy is the price less the "
        "reference.",
        [
            *([Section("How the file was read", _readings(result.reading))] if result.reading else []),
            Section("Summary", _summary(result, rows), _findings(result, rows)),
            Section("The rows, worst first", _listing(rows)),
        ],
        {_NAME: list(map(_record, rows))},
        {**(about or {}), "Written": provenance.now(), **provenance.environment()},
    )
    return validation_folder(folder).publish(document)


def validation_folder(path: str | os.PathLike[str]) -> Folder:
    """Raises InputError if a validation cannot be written there."""
    return Folder(path, _NAME, field="report")


def _log_excess(row: CheckedRow) -> float:
    """log₁₀ of the discrepancy over the tolerance. A row without a discrepancy is the worst of its verdict."""
    if row.discrepancy is None or (row.discrepancy and not row.tolerance):
        return math.inf
    return _log10(row.discrepancy) - _log10(row.tolerance) if row.discrepancy and row.tolerance else -math.inf


def _log10(number: Decimal) -> float:
    return float(number.copy_abs().log10(Context(prec=10)))


def _findings(result: CheckResult, rows: Sequence[CheckedRow]) -> list[str]:
    total = result.summary
    counts = [f"{total.verdicts[verdict]:,} {verdict}" for verdict in VERDICTS if total.verdicts[verdict]]
    outcome = "passed" if result.passed else "did not pass"
    findings = [f"The check {outcome}. Of {counted(total.rows, 'row')}: {listed(counts or ['none'])}."]
    if total.worst is not None:
        worst = next(
            row for row in result.rows if row.discrepancy is not None and row.discrepancy.copy_abs() == total.worst
        )
        findings.append(
            f"The largest discrepancy is {measured(total.worst, total.error)}, on {worst.place}. "
            f"Their RMS is {measured(total.rms, total.error)}."
        )
    if total.not_finite:
        findings.append(f"{counted(total.not_finite, 'row')} had no finite price, and no part in those figures.")
    if hinted := sum(bool(row.hint) for row in rows):
        findings.append(f"A known slip would explain the failure of {counted(hinted, 'row')}; see their remarks.")
    if total.verdicts["declined"]:
        findings.append(f"The pricer declined {counted(total.verdicts['declined'], 'row')}, which went unchecked.")
    if any(column.unit == OWN_VALUE for table in result.reading for column in table.columns):
        findings.append("The prices are the gold file's own values, so no price of the user's was tested.")
    findings += result.monte_carlo.sentences() if result.monte_carlo else []
    return findings + [f"Note: {note}." for note in result.notes]


def _readings(readings: Sequence[Reading]) -> list[Block]:
    blocks: list[Block] = []
    for reading in readings:
        if reading.sheet:
            blocks.append(Heading(f"The sheet {reading.sheet}"))
        columns = [
            [
                f"{own.origin}: {own.field} = {_shortened(own.value or '')}" if own.origin else own.heading,
                own.field,
                own.unit,
            ]
            for own in reading.columns
        ]
        blocks.append(Table("The columns that were read.", ["column", "read as", "unit"], "tlt", columns))
        assumed = [[own.field, own.value, reading.share(own)] for own in reading.defaults]
        header = ["field", "assumed to be", "in"]
        blocks.append(
            Table("The defaults that were assumed.", header, "tlt", assumed)
            if assumed
            else Paragraph("No default was assumed.")
        )
        blocks.append(Paragraph(f"Not read: {_shortened('; '.join(reading.unread), 5000) or 'no column'}."))
    return blocks


def _summary(result: CheckResult, rows: Sequence[CheckedRow]) -> list[Block]:
    blocks: list[Block] = []
    if drawn := [row for row in rows[:_MOST_SHOWN] if math.isfinite(_log_excess(row))]:
        blocks.append(_picture(drawn))
    for name, groups in (
        ("model", result.by_model),
        ("contract", result.by_contract),
        ("quantity", result.by_quantity),
    ):
        if groups:
            header = [name, "rows", "pass", "fail", "worst", "RMS", "correct digits"]
            failing = frozenset(index for index, group in enumerate(groups.values()) if group.verdicts["fail"])
            blocks.append(
                Table(
                    f"By {name}.",
                    header,
                    "lrrrrrr",
                    [[key, *_figures(group)] for key, group in groups.items()],
                    failing,
                )
            )
    return blocks or [Paragraph("No row holds a valid case.")]


def _figures(group: Discrepancies) -> list[object]:
    digits = NOTHING if group.worst is None else "all" if group.digits is None else group.digits
    sizes = measured(group.worst, group.error), measured(group.rms, group.error)
    return [group.rows, group.verdicts["pass"], group.verdicts["fail"], *sizes, digits]


def _picture(rows: Sequence[CheckedRow]) -> Block:
    def draw(axes: Any) -> None:
        for series, verdict in enumerate(("pass", "fail", "undecided")):
            if own := [row for row in rows if row.verdict == verdict]:
                axes.plot([row.line for row in own], list(map(_log_excess, own)), label=verdict, **marks(series))
        axes.axhline(0, label="the tolerance", **LIMIT)
        axes.locator_params(integer=True, min_n_ticks=1)
        axes.yaxis.set_major_formatter(lambda exponent, _: f"$10^{{{exponent:.0f}}}$")
        axes.set(xlabel="line of the input", ylabel="|discrepancy| ÷ tolerance")

    caption = "Of the rows listed below, those with a discrepancy and a tolerance, both other than 0."
    return plot(_NAME, "Each discrepancy against its tolerance", caption, draw, height=3.4)


def _listing(rows: Sequence[CheckedRow]) -> list[Block]:
    shown = rows[:_MOST_SHOWN]
    caption = "Failures come first, by their discrepancy over their tolerance."
    if any(row.scale for row in shown):
        caption += " Prices are those of one unit; the file's own are among each row's terms."
    if len(shown) < len(rows):
        caption += f" These are the worst {len(shown):,} of {len(rows):,} rows; {_NAME}.csv has them all."
    names = [name for name in ("sheet", "id") if any(getattr(row, name) for row in shown)]
    cells = [[row.line, *(_shortened(getattr(row, name) or "", 40) for name in names), *_cells(row)] for row in shown]
    header = ["line", *names, "verdict", "contract", "price", "reference", "within", "discrepancy", "tolerance"]
    failing = frozenset(index for index, row in enumerate(shown) if row.verdict == "fail")
    return [Table(caption, [*header, "remarks", "case"], f"r{'d' * len(names)}llddrrrff", cells, failing)]


def _cells(row: CheckedRow) -> list[object]:
    given = row.case.fields() if row.case else {}
    fields = {name: text for name, text in given.items() if name not in ("contract", "quantity")}
    extra = {name: text for name, text in row.extra.items() if text != row.id and text != f"{row.price}"}
    remarks = [
        row.message and ": ".join(filter(None, (row.field, row.message))),
        row.hint and f"Hint: {row.hint}",
        f"The standard error is {row.stderr:.2g}" if row.stderr else None,
    ]
    terms = [", ".join(f"{name}={_shortened(text)}" for name, text in own.items() if text) for own in (fields, extra)]
    return [
        row.verdict,
        contract_label(row.case) if row.case else NOTHING,
        NOTHING if row.price is None else str(row.price).lower(),
        f"{row.reference.value:f}" if row.reference else NOTHING,
        scientific(row.reference.error) if row.reference else NOTHING,
        measured(row.discrepancy, row.reference.error if row.reference else None),
        NOTHING if row.tolerance is None else scientific(row.tolerance),
        " · ".join(filter(None, remarks)),
        " · ".join(filter(None, terms)),
    ]


def _shortened(text: str, longest: int = _LONGEST_TEXT) -> str:
    return text if len(text) <= longest else f"{text[:longest]}…"


def _record(row: CheckedRow) -> Row:
    """The row of `check --json`, with the fields of its case as columns."""
    record = row.to_json()
    fields = record.pop("case") or {}
    return record | fields
