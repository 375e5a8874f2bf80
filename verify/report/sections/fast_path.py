"""The fast path against the reference: how far off it is, and whether it says so."""

from __future__ import annotations

import math
import statistics
from typing import Any

from verify.report.document import Block, Data, Paragraph, Row, Section, Table, column, grouped, understated, where
from verify.report.measure.cases import BARRIERS, LOG_TERMS, MODELS, TERMS
from verify.report.notation import NOTHING, counted, factor, listed, measured
from verify.report.plots import LIMIT, marks, plot

_CASE = ("model", "contract", "dates")
_FIGURES = ("values", "worst error", "RMS error", "least ratio", "median ratio", "understated")


def fast_path_section(data: Data) -> Section:
    rows = data["fast-path"]
    compared, refused = where(rows, refused_by=None), [row for row in rows if row["refused_by"]]
    default = where(compared, digits=None)
    terms = listed(f"{name} {text}" for name, text in (TERMS | LOG_TERMS).items())
    blocks: list[Block] = [
        Paragraph(
            f"Each of {len(grouped(rows, 'contract'))} contracts was valued under each of "
            f"{counted(len(grouped(rows, 'model')), 'model')}, with dates {listed(grouped(rows, 'dates'))}, by the "
            "reference and by the fast path. The two share the planner, but not their sums. The terms, where they "
            f"apply, are {terms}; the barriers are {listed(BARRIERS.values())}. A value's error is that of the "
            "decimals it prints, and its ratio is its stated error over its true one. The default accuracy is 12 "
            "digits, or as near as rounding allows."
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
    ]
    for (who, reason), own in grouped(refused, "refused_by", "refusal").items():
        cases = counted(len(grouped(own, *_CASE)), "case")
        blocks.append(
            Paragraph(f"The {who} refused {cases} ({listed(grouped(own, 'model'))}), left out above: “{reason}”.")
        )
    _, worst, rms, *_ = _figures(default)
    *_, least, median, wrong = _figures(compared)
    finding = (
        f"Over {len(default)} cases, of every model and contract, the fast path errs by {worst} at worst and {rms} in "
        f"RMS. It understates its error in {wrong or 'none'} of {len(compared):,} values: the stated error is at least "
        f"{least} times the true one, and {median} times in the median."
    )
    if refused:
        finding += f" Another {counted(len(grouped(refused, *_CASE)), 'case')} could not be valued."
    return Section("The fast path against the reference", blocks, [finding])


def _setting(digits: int | None) -> str:
    return f"{digits} digits" if digits else "the default"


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
