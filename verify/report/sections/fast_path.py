"""The fast path against the reference: how far off it is, and whether it says so."""

from __future__ import annotations

import math
import statistics
from typing import Any

from verify.report.document import Block, Data, Paragraph, Row, Section, Table, column, grouped, understated, where
from verify.report.measure.cases import BARRIERS, FINITE_VARIATION, LOG_TERMS, MODELS, TERM_SHEETS, TERMS
from verify.report.notation import NOTHING, counted, factor, listed, measured
from verify.report.plots import LIMIT, marks, plot

_CASE = ("model", "contract", "dates", "term_sheet")
_FIGURES = ("values", "worst error", "RMS error", "least ratio", "median ratio", "understated")


def fast_path_section(data: Data) -> Section:
    rows = data["fast-path"]
    compared, refused = where(rows, refused_by=None), [row for row in rows if row["refused_by"]]
    default, plain = where(compared, digits=None), where(rows, term_sheet=None)
    terms = listed(f"{name} {text}" for name, text in (TERMS | LOG_TERMS).items())
    blocks: list[Block] = [
        Paragraph(
            "The fast path computes in doubles, and the reference at any precision. The two share the planner, but not "
            f"their sums. Both valued each of {len(grouped(plain, 'contract'))} contracts with at most one barrier, "
            f"under each of {counted(len(grouped(rows, 'model')), 'model')}, with dates "
            f"{listed(grouped(plain, 'dates'))}. The standard terms, where they apply, are {terms}; the barriers are "
            f"{listed(BARRIERS.values())}. Under each model they also valued the term sheets that are listed below."
        ),
        Paragraph(
            "A value's error is that of the decimals it prints, and its ratio is its stated error over its true one. "
            "The default accuracy is 12 digits, or as near as rounding allows."
        ),
        _scatter(compared),
        _table(
            "By the accuracy asked for.",
            "asked for",
            {_setting(k): own for k, own in grouped(compared, "digits").items()},
        ),
        _table(
            "By model, at the default accuracy.",
            "model",
            {MODELS[k]: own for k, own in grouped(default, "model").items()},
        ),
        _table("By contract, at the default accuracy.", "contract", grouped(default, "contract")),
        _table("By monitoring or term sheet, at the default accuracy.", "kind", _by_kind(default)),
        _term_sheets(),
    ]
    for (who, reason), own in grouped(refused, "refused_by", "refusal").items():
        cases = counted(len(grouped(own, *_CASE)), "case")
        blocks.append(
            Paragraph(f"The {who} refused {cases} ({listed(grouped(own, 'model'))}), left out above: “{reason}”.")
        )
    _, worst, rms, *_ = _figures(default)
    *_, least, median, wrong = _figures(compared)
    finding = (
        f"Over {len(default)} cases, from plain options to term sheets, the fast path errs by {worst} at worst and "
        f"{rms} in RMS. It understates its error in {wrong or 'none'} of {len(compared):,} values: the stated error "
        f"is at least {least} times the true one, and {median} times in the median."
    )
    if refused:
        finding += f" Another {counted(len(grouped(refused, *_CASE)), 'case')} could not be valued."
    return Section("The fast path against the reference", blocks, [finding])


def _setting(digits: int | None) -> str:
    return f"{digits} digits" if digits else "the default"


def _by_kind(rows: list[Row]) -> dict[str, list[Row]]:
    def kind(row: Row) -> str:
        if row["term_sheet"]:
            return str(row["term_sheet"])
        if row["dates"] != "continuous":
            return f"{row['dates']} dates"
        return "continuous, under VG and CGMY" if row["model"] in FINITE_VARIATION else "continuous, other models"

    return grouped((row | {"kind": kind(row)} for row in rows), "kind")


def _term_sheets() -> Table:
    def written(changes: dict[str, str]) -> str:
        return ", ".join(f"{field} “{text.format(model='MODEL')}”" for field, text in changes.items())

    return Table(
        "The term sheets. What is not listed is as in the standard terms, and MODEL is each model in turn.",
        ["term sheet", "contract", "dates", "other terms"],
        "llrt",
        [
            [name, own.contract, own.dates or NOTHING, written(own.changes) or NOTHING]
            for name, own in TERM_SHEETS.items()
        ],
    )


def _resolved(rows: list[Row]) -> list[Row]:
    """The rows whose error stands out from the reference's own."""
    return [row for row in rows if row["error"] > 10 * row["reference_error"]]


def _figures(rows: list[Row]) -> list[object]:
    errors, resolution = column(rows, "error"), max(column(rows, "reference_error"))
    ratios = [row["stated_error"] / row["error"] for row in _resolved(rows)]
    return [
        len(rows),
        measured(max(errors), resolution),
        measured(math.hypot(*errors) / math.sqrt(len(errors)), resolution),
        *((factor(min(ratios)), factor(statistics.median(ratios))) if ratios else (NOTHING, NOTHING)),
        len(understated(rows)),
    ]


def _table(caption: str, name: str, groups: dict[str, list[Row]]) -> Table:
    marked = frozenset(index for index, own in enumerate(groups.values()) if understated(own))
    return Table(caption, [name, *_FIGURES], "lrrrrrr", [[key, *_figures(own)] for key, own in groups.items()], marked)


def _scatter(rows: list[Row]) -> Block:
    shown = _resolved(rows)

    def draw(axes: Any) -> None:
        for series, (digits, own) in enumerate(grouped(shown, "digits").items()):
            points = column(own, "stated_error"), column(own, "error")
            axes.loglog(
                *points, label=f"asked for {_setting(digits)}", markersize=4, markeredgewidth=0.7, **marks(series)
            )
        ends = axes.get_xlim()
        axes.plot(ends, ends, label="true = stated", **LIMIT)
        axes.set(xlim=ends, xlabel="stated error", ylabel="true error")

    caption = "A point above the line would be a false claim."
    return plot("fast-path", "The fast path's true error against its stated error", caption, draw, height=4.4)
