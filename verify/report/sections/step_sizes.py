"""Step sizes: what the advice recommends, what following it achieves, and the paper's own grids beside it."""

from __future__ import annotations

import statistics
from typing import Any

from reference.reducing.payoffs import DOWN
from verify.cli.progress import duration
from verify.report.document import Block, Data, Heading, Paragraph, Row, Section, Table, column, grouped, where
from verify.report.measure.cases import BARRIERS
from verify.report.measure.step_sizes import CONTRACT
from verify.report.measure.sufficiency import LARGE_RATIO
from verify.report.notation import NOTHING, listed, measured_in, power, size, span
from verify.report.plots import LIMIT, marks, plot

_KEY = ("model", "dates", "tolerance")
#: The columns of node counts. The march's principal values stand where the inner integral does.
_INTEGRALS = ("european", "outer", "inner", "factors", "z-inversion")


def step_sizes_section(data: Data) -> Section:
    cases = data["step-sizes"]
    lines = [
        row
        | {
            "ratio": row["nodes"] / row["smallest_low"],
            "column": row["integral"] if row["integral"] in _INTEGRALS else "inner",
        }
        for row in data["step-size-integrals"]
    ]
    blocks: list[Block] = [
        Paragraph(
            f"The contract is the {CONTRACT} of the last section, with its barrier at {BARRIERS[DOWN]}. For each "
            f"model, for {listed(grouped(cases, 'dates'))} dates, and for the tolerances "
            f"{listed(map(power, grouped(cases, 'tolerance')))}, the command advise chose a method, an engine and the "
            "grids. Its advice was then followed, and the value held against a tighter one."
        ),
        Paragraph(
            "The smallest sufficient grid of an integral is sought on the same contour, with the rest of the plan "
            "unchanged. The step is lengthened, and apart from that the contour is shortened, by stages, until the "
            "tolerance is first missed; so an error that happens to pass through zero does not count. The stages "
            "bracket the smallest node count. The ratios here divide by the bracket's lower end, so they are upper "
            "bounds. They are coarser where a sum is slow."
        ),
        _ratios(cases, lines),
        _by_tolerance(cases, lines),
        Paragraph("The appendix to this section lists every case's contours, steps, precision and node counts."),
        Heading("The paper's grids beside the planner's"),
        _paper_grids(data["paper-grids"]),
    ]
    by_case = grouped(lines, *_KEY)
    appendix: list[Block] = []
    for model, own in grouped(cases, "model").items():
        pairs = [(case, by_case[model, case["dates"], case["tolerance"]]) for case in own]
        appendix += [Heading(f"The model {model}"), _contours(pairs), _counts(pairs)]
    return Section("Step sizes", blocks, [_finding(cases, lines)], appendix)


def _meets(case: Row) -> bool:
    return bool(case["error"] + case["reference_error"] <= case["tolerance"])


def _ratio(number: float) -> str:
    """Rounded up, since it is a bound."""
    return f"{number + 0.04999:.1f}"


def _finding(cases: list[Row], lines: list[Row]) -> str:
    ratios, above = column(lines, "ratio"), [line for line in lines if line["ratio"] > LARGE_RATIO]
    large = ""
    if above:
        large = (
            f" The ratio may be above {LARGE_RATIO} for {len(above)} of {len(lines)} integrals, at tolerances of "
            f"{listed(map(power, sorted(grouped(above, 'tolerance'), reverse=True)))}."
        )
    return (
        f"Following the advice met the tolerance in {sum(map(_meets, cases))} of {len(cases)} cases, from "
        f"{power(max(column(cases, 'tolerance')))} to {power(min(column(cases, 'tolerance')))}. An integral has at "
        f"most {_ratio(max(ratios))} times the smallest sufficient node count, and in the median at most "
        f"{_ratio(statistics.median(ratios))} times.{large}"
    )


def _ratios(cases: list[Row], lines: list[Row]) -> Block:
    tolerances = list(grouped(cases, "tolerance"))

    def draw(errors: Any, ratios: Any) -> None:
        for place, own in enumerate(grouped(cases, "tolerance").values()):
            places = [place + 0.6 * ((k + 0.5) / len(own) - 0.5) for k in range(len(own))]
            shares = [max(case["error"], case["reference_error"]) / case["tolerance"] for case in own]
            errors.semilogy(places, shares, ".", color="#444444")
        for series, integral in enumerate(_INTEGRALS):
            if own := where(lines, column=integral):
                places = [tolerances.index(line["tolerance"]) + 0.15 * (series - 2) for line in own]
                ratios.plot(places, column(own, "ratio"), label=integral, **marks(series))
        errors.axhline(1, **LIMIT)
        errors.set(ylabel="true error ÷ tolerance", title="The error achieved")
        ratios.set(ylabel="nodes ÷ smallest sufficient", title="The nodes spent", ylim=(1, None))
        for axes in (errors, ratios):
            axes.set_xticks(range(len(tolerances)), list(map(power, tolerances)))
            axes.set_xlabel("tolerance")
            axes.grid(False, axis="x")

    caption = (
        "On the left, a point is a case, and the dashed line is its tolerance. On the right, a point is an integral."
    )
    return plot("step-sizes", "Following the advice", caption, draw, (1, 2), height=4.1)


def _by_tolerance(cases: list[Row], lines: list[Row]) -> Table:
    rows, marked = [], set()
    for index, (tolerance, own) in enumerate(grouped(cases, "tolerance").items()):
        columns = grouped(where(lines, tolerance=tolerance), "column")
        rows.append(
            [
                power(tolerance),
                listed(grouped(own, "engine")),
                span(column(own, "bits"), str),
                f"{sum(map(_meets, own))} of {len(own)}",
                measured_in(max(own, key=lambda case: case["error"])),
                *(_ratio(max(column(columns[name], "ratio"))) if name in columns else NOTHING for name in _INTEGRALS),
            ]
        )
        if not all(map(_meets, own)):
            marked.add(index)
    return Table(
        "By tolerance. The last five columns give each integral's greatest ratio of nodes to the smallest sufficient "
        "count. Under the march, the inner integral is its principal values.",
        ["tolerance", "engine", "bits", "met", "worst error", *_INTEGRALS],
        "rlrrrrrrrr",
        rows,
        frozenset(marked),
    )


def _paper_grids(grids: list[Row]) -> Table:
    return Table(
        f"The paper's schemes, and the planner's for a tolerance of {power(grids[0]['tolerance'])}, both in doubles. "
        "M₀ is half the nodes in q, and N± half those on a contour L±. The paper has one grid in ξ, where the planner "
        "gives the Wiener–Hopf factors a longer one. Errors are the largest in the table; the paper's are as printed. "
        "In Tables 5 and 7 the paper's trapezoid rule takes about half the M₀ that its own recommendation gives.",
        [
            "table",
            "dates",
            "method",
            "paper's M₀",
            "planner's M₀",
            "paper's N±",
            "planner's N±",
            "for the factors",
            "paper's error",
            "planner's error",
            "planner's bound",
        ],
        "rrlrrrrrrrr",
        [
            [
                *(grid[name] for name in ("table", "dates", "method")),
                *(f"{grid[name]:,}" for name in ("paper_m0", "m0", "paper_n", "n", "n_factors")),
                *(size(grid[name]) for name in ("paper_error", "error", "stated_error")),
            ]
            for grid in grids
        ],
    )


def _contours(pairs: list[tuple[Row, list[Row]]]) -> Table:
    def grid(lines: list[Row], name: str) -> list[str]:
        own = where(lines, column=name)
        return [own[0]["contour"], f"{float(own[0]['step']):.3g}"] if own else [NOTHING, NOTHING]

    return Table(
        "What is recommended. The contour in ξ is L⁺, and L⁻ is its mirror image about the centre.",
        ["dates", "tolerance", "method", "engine", "bits", "contour in ξ", "step", "contour in q = exp(−sΔ)", "step"],
        "rrllrlrlr",
        [
            [
                case["dates"],
                power(case["tolerance"]),
                *(case[name] for name in ("method", "engine", "bits")),
                *grid(lines, "inner"),
                *grid(lines, "z-inversion"),
            ]
            for case, lines in pairs
        ],
    )


def _counts(pairs: list[tuple[Row, list[Row]]]) -> Table:
    def nodes(lines: list[Row], name: str) -> str:
        own = where(lines, column=name)
        return f"{own[0]['nodes']} ({own[0]['smallest_low']})" if own else NOTHING

    return Table(
        "The nodes recommended, and in parentheses the fewest that could suffice; then what following the advice gave. "
        "A row in bold misses the tolerance.",
        ["dates", "tolerance", *_INTEGRALS, "ratio", "stated error", "true error", "CPU"],
        "r" * 11,
        [
            [
                case["dates"],
                power(case["tolerance"]),
                *(nodes(lines, name) for name in _INTEGRALS),
                _ratio(max(column(lines, "ratio"))),
                size(case["stated_error"]),
                measured_in(case),
                duration(case["cpu_seconds"]),
            ]
            for case, lines in pairs
        ],
        frozenset(k for k, (case, _) in enumerate(pairs) if not _meets(case)),
    )
