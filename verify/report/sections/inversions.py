"""The trapezoid rule against sinh: nodes, time and error, in doubles and beyond, and the floor of sinh."""

from __future__ import annotations

from typing import Any

from verify.cli.progress import duration
from verify.report.document import (
    Block,
    Data,
    Heading,
    Paragraph,
    Row,
    Section,
    Table,
    column,
    grouped,
    understated,
    where,
)
from verify.report.measure.inversions import METHODS
from verify.report.notation import NOTHING, factor, listed, measured_in, size, span
from verify.report.plots import label_ticks, line, marks, plot
from verify.report.sections.floor import floor_blocks, floor_finding

_FAR_FEWER = 2
_SIDE_BY_SIDE = [f"{method}: {figure}" for method in METHODS for figure in ("nodes", "CPU", "bound", "true error")]


def inversions_section(data: Data) -> Section:
    known, real = data["inversions-known"], data["inversions-joint-cdf"]
    precise, doubles = where(known, engine="mpmath"), where(known, engine="double")
    summed = [row for row in known + real + data["sinh-floor"] if "error" in row]
    savings, remark = _savings(known), _remark(real, data["paper-grids"])
    blocks: list[Block] = [
        Paragraph(
            "The paper recovers the value on n dates from its Z-transform in two ways: by the trapezoid rule on a "
            "circle, and by the same rule on a sinh contour. The wide sweep below inverts 1/√(1 − z), taken to be "
            "analytic within the angle γ = 3π/4, whose coefficients are known exactly. Nodes are counted on the whole "
            "contour, and by symmetry half of them are evaluated. Times are of the sum, without its planning."
        ),
        _against(precise, "n", "digits", "inversions-by-dates", "Nodes and time against the number of dates"),
        _against(precise, "digits", "n", "inversions-by-digits", "Nodes and time against the digits asked for"),
        Paragraph(_winners(precise)),
        _side_by_side(
            precise,
            "In mpmath. The bound and the true error are of the decimals printed. Their last place often decides "
            "the true error, which is then the same for both methods, or 0.",
        ),
        Heading("What doubles do to each"),
        Paragraph(
            "The circle of radius R magnifies rounding by R to the power −n. With guard digits R can be small, and "
            "n + 1 nodes are enough. In doubles R must stay near 1, and only more nodes can then curb the aliasing. "
            f"For the same {savings[0]['digits']} digits, doubles cost the trapezoid rule "
            f"{span(column(savings, 'trapezoid'))} times its nodes in mpmath, and sinh "
            f"{span(column(savings, 'sinh'))} times. {_limits(doubles)}"
        ),
        _side_by_side(doubles, "In doubles. A method that cannot stand behind the digits refuses."),
        Heading("On joint cdfs"),
        Paragraph(
            "This is the first point of the paper's Table 1, monitored daily over n days. Each node in q now costs a "
            "Wiener–Hopf factorization, and the times are of the whole valuation. A time after ≈ is the planner's "
            "prediction, for a sum that was too long to run here."
        ),
        *(_side_by_side(own, f"With the engine {engine}.") for engine, own in grouped(real, "engine").items()),
        Paragraph(remark),
        Heading("The floor of the sinh inversion"),
        *floor_blocks(data),
    ]
    bounds = f"The bound failed in {len(understated(summed)) or 'none'} of {len(summed)} inversions."
    findings = [f"{_headline(precise)} {bounds}", remark, floor_finding(data)]
    return Section("Trapezoid against sinh", blocks, findings)


def _pairs(rows: list[Row]) -> list[tuple[Row, Row]]:
    """The trapezoid rule's row and sinh's, for each setting."""
    return [
        (where(own, method="trapezoid")[0], where(own, method="sinh")[0])
        for own in grouped(rows, "n", "engine", "digits").values()
    ]


def _headline(rows: list[Row]) -> str:
    def lead(pair: tuple[Row, Row]) -> float:
        return float(pair[0]["nodes"] / pair[1]["nodes"])

    def setting(row: Row) -> str:
        return f"n = {row['n']:,} and {row['digits']} digits"

    (few, against_few), *_, (many, against_many) = sorted(_pairs(rows), key=lead)
    return (
        f"At {setting(many)}, sinh needs {against_many['nodes']:,} nodes and the trapezoid rule {many['nodes']:,}. At "
        f"{setting(few)}, sinh needs {against_few['nodes']:,} and the trapezoid rule {few['nodes']:,}."
    )


def _winners(rows: list[Row]) -> str:
    """For each accuracy, the least n from which sinh is the faster at every larger n of the sweep."""
    parts = []
    for digits, own in grouped(rows, "digits").items():
        pairs = _pairs(own)
        lost = max(
            (sinh["n"] for trapezoid, sinh in pairs if sinh["cpu_seconds"] >= trapezoid["cpu_seconds"]), default=0
        )
        won = min((sinh["n"] for _, sinh in pairs if sinh["n"] > lost), default=None)
        parts.append(f"at {digits} digits {'nowhere' if won is None else f'from n = {won:,}'}")
    return f"Among the n of this sweep, sinh is the faster {listed(parts)}."


def _limits(rows: list[Row]) -> str:
    parts = []
    for method, own in grouped(rows, "method").items():
        most = [
            max((row["digits"] for row in rows if "error" in row), default=0) for rows in grouped(own, "n").values()
        ]
        parts.append(f"{span(most, str)} by the method {method}")
    return f"Of the digits asked for below, the most that doubles deliver, as n varies, are {listed(parts)}."


def _savings(rows: list[Row]) -> list[Row]:
    """For each n and digits tried in doubles and beyond, each method's nodes in doubles over its nodes beyond."""
    savings = []
    for (n, digits), own in grouped((row for row in rows if "nodes" in row), "n", "digits").items():
        nodes = {(row["method"], row["engine"] == "double"): row["nodes"] for row in own}
        if len(nodes) == 2 * len(METHODS):
            savings.append({"n": n, "digits": digits} | {m: nodes[m, True] / nodes[m, False] for m in METHODS})
    return savings


def _remark(rows: list[Row], grids: list[Row]) -> str:
    """The circle's nodes in high precision, against the planner's in doubles and against the paper's own."""
    savings = _savings(rows)
    precise = where(rows, engine="arb", digits=savings[0]["digits"])
    pairs = [pair for pair in _pairs(precise) if all("nodes" in row for row in pair)]
    ours = column(savings, "trapezoid")
    papers = [
        (2 * grid["paper_m0"] + 1) / circle["nodes"]
        for circle, _ in pairs
        for grid in where(grids, method="trapezoid", dates=circle["n"])
    ]
    trapezoid, sinh = pairs[-1]
    return (
        "The paper's remark that high precision lets the trapezoid rule use far fewer terms "
        f"{'holds' if min(ours + papers) >= _FAR_FEWER else 'does not always hold'}. On joint cdfs to "
        f"{sinh['digits']} digits it then needs {span(papers)} times fewer than the paper used, and {span(ours)} "
        f"times fewer than it needs in doubles. But it needs more nodes than dates: at n = {sinh['n']:,}, "
        f"{factor(trapezoid['nodes'] / sinh['nodes'])} times as many as sinh."
    )


def _against(rows: list[Row], variable: str, fixed: str, name: str, title: str) -> Block:
    """Nodes and time against one variable, at the least, a middle and the greatest value of the other."""
    values = sorted(grouped(rows, fixed))
    shown = dict.fromkeys((values[0], values[len(values) // 2], values[-1]))

    def draw(nodes: Any, seconds: Any) -> None:
        for series, value in enumerate(shown):
            setting = f"{value} digits" if fixed == "digits" else f"n = {value:,}"
            for kind, method in enumerate(METHODS):
                own = where(rows, method=method, **{fixed: value})
                style = marks(series) | line(kind) | ({"markerfacecolor": None} if method == "trapezoid" else {})
                for axes, figure in ((nodes, "nodes"), (seconds, "cpu_seconds")):
                    axes.loglog(column(own, variable), column(own, figure), label=f"{method}, {setting}", **style)
        for axes, label in ((nodes, "nodes"), (seconds, "seconds of CPU")):
            axes.set(xlabel="dates, n" if variable == "n" else "digits", ylabel=label)
            label_ticks(axes, sorted(grouped(rows, variable)))

    caption = "Solid lines with filled marks are the trapezoid rule, and dashed lines with open marks are sinh."
    return plot(name, title, caption, draw, (1, 2), height=4.1)


def _side_by_side(rows: list[Row], caption: str) -> Table:
    def figures(row: Row) -> list[str]:
        if "nodes" not in row:
            return ["refused", NOTHING, NOTHING, NOTHING]
        time = duration(row["cpu_seconds"]) if "error" in row else f"≈ {duration(row['predicted_seconds'])}"
        return [f"{row['nodes']:,}", time, size(row.get("stated_error")), measured_in(row)]

    return Table(
        caption,
        ["n", "digits", *_SIDE_BY_SIDE],
        "r" * 10,
        [[f"{sinh['n']:,}", sinh["digits"], *figures(trapezoid), *figures(sinh)] for trapezoid, sinh in _pairs(rows)],
    )
