"""The paper's tables: which printed values are as accurate as claimed, and what daily monitoring changes."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from typing import Any

from reference.models import read_model
from verify.cli.progress import duration
from verify.report.document import Block, Data, Heading, Paragraph, Row, Section, Table, column, grouped, indices, where
from verify.report.notation import counted, listed, power, size
from verify.report.paper import TABLES_WITH_EXCEPTIONS
from verify.report.plots import LIMIT, marks, plot
from verify.report.sections.monitoring import convergence_blocks, convergence_finding

_GRADES = {
    "proved": "“Proved” means that every error is bounded in ball arithmetic.",
    "confirmed": "“Confirmed” means that a second computation, on other contours, agrees.",
}


def tables_section(data: Data) -> Section:
    """All the tables in summary, with every value in the appendix."""
    rows = data["paper-values"]
    tables = grouped(rows, "table")
    blocks: list[Block] = [_introduction(rows), _discrepancies(tables), _summary(tables)]
    findings = [_printed_finding(rows)]
    if pairs := [(number, _monitoring(tables[number], tables[number + 1])) for number in tables if number % 2]:
        blocks += [Heading("Daily against continuous monitoring"), _monitoring_table(tables, pairs)]
        number, widest = max(pairs, key=lambda pair: pair[1]["relative"])
        findings.append(
            f"Daily and continuous monitoring differ by up to {_percent(widest['relative'])} of the probability, "
            f"in Tables {number} and {number + 1}."
        )
    if convergence := data.get("monitoring"):
        blocks += [] if pairs else [Heading("Daily against continuous monitoring")]
        blocks += convergence_blocks(convergence)
        findings.append(convergence_finding(convergence))
    blocks.append(Paragraph("The appendix to this section lists every value."))
    return Section("The paper's tables", blocks, findings, [_values_table(*table) for table in tables.items()])


def one_table_section(data: Data) -> Section:
    """One table in full, with the fast path and the grids that were used."""
    rows, budgets = data["paper-values"], data["paper-budgets"]
    ((number, _),) = (tables := grouped(rows, "table")).items()
    fast = Table(
        "The fast path, in doubles. Its discrepancy is its value less the reference.",
        ["a₁", "a₂", "fast path", "stated error", "discrepancy"],
        "rrdrr",
        [[r["a1"], r["a2"], r["fast"], size(r["fast_error"]), size(r["fast_discrepancy"])] for r in rows],
        indices(rows, _understates),
    )
    blocks: list[Block] = [_introduction(rows), _discrepancies(tables), _values_table(number, rows), fast]
    blocks += [Heading("Steps and node counts"), *map(_budget_table, grouped(budgets, "engine").values())]
    seconds = {row["engine"]: duration(row["cpu_seconds"]) for row in budgets}
    understated = sum(map(_understates, rows))
    findings = [
        _printed_finding(rows),
        f"The fast path is within {_worst(rows, 'fast_discrepancy')} of the reference, and "
        + (f"beyond its own stated error at {understated} points." if understated else "within its own stated error."),
        f"All {len(rows)} points took {seconds['arb']} of CPU in the reference, and {seconds['double']} in doubles.",
    ]
    return Section(f"The paper's Table {number}", blocks, findings)


def _understates(row: Row) -> bool:
    return bool(abs(row["fast_discrepancy"]) > row["fast_error"] + row["reference_error"])


def _worst(rows: list[Row], name: str) -> str:
    return size(max(map(abs, column(rows, name))))


def _printed_finding(rows: list[Row]) -> str:
    grades = listed(f"{count} {grade}" for grade, count in Counter(column(rows, "grade")).items())
    missed = grouped(where(rows, misses_claim=True), "table")
    verdict = "All meet the accuracy that the paper claims."
    if missed:
        places = listed(f"{len(own)} in Table {number}" for number, own in missed.items())
        verdict = f"The accuracy that the paper claims is missed by {sum(map(len, missed.values()))}: {places}."
    return (
        f"The paper's {len(rows)} printed values were computed again to within {_worst(rows, 'reference_error')} "
        f"({grades}). The worst printed value is off by {_worst(rows, 'printed_discrepancy')}. {verdict}"
    )


def _introduction(rows: list[Row]) -> Paragraph:
    refusals = grouped((row for row in rows if row["proof_refused"]), "table")
    return Paragraph(
        " ".join(
            [
                "Each value is the probability that a driftless KoBoL walk ends at or below a₁ while its maximum "
                "stays at or below a₂. A printed value misses its claim if it is farther from the reference than the "
                "claimed error, half a unit of its last printed place and the reference's own error together.",
                *(_GRADES[grade] for grade in grouped(rows, "grade")),
                *(f"Table {number} has {own[0]['proof_refused']}." for number, own in refusals.items()),
            ]
        )
    )


def _discrepancies(tables: dict[int, list[Row]]) -> Block:
    rows = [
        row | {"place": row["table"] + (k / (len(own) - 1) - 0.5) * 0.7}
        for own in tables.values()
        for k, row in enumerate(own)
    ]
    series = (
        ("printed, as accurate as claimed", where(rows, misses_claim=False), "printed_discrepancy", marks(0)),
        (
            "printed, missing its claim",
            where(rows, misses_claim=True),
            "printed_discrepancy",
            marks(1) | {"markerfacecolor": None},
        ),
        ("fast path", rows, "fast_discrepancy", marks(2) | {"marker": "+"}),
    )

    def draw(axes: Any) -> None:
        for label, own, name, style in series:
            if own:
                axes.semilogy(column(own, "place"), [abs(row[name]) for row in own], label=label, **style)
        for number, own in tables.items():
            axes.plot([number - 0.42, number + 0.42], [own[0]["claimed_error"]] * 2, label="claimed error", **LIMIT)
        axes.set_xticks(list(tables), [f"Table {number}" for number in tables])
        axes.set(xlabel="the points of each table, by a₂ and then a₁", ylabel="distance from the reference")
        axes.grid(False, axis="x")

    caption = "The fast path is asked for 12 digits, its default."
    return plot("paper-discrepancies", "The printed values and the fast path against the reference", caption, draw)


def _summary(tables: dict[int, list[Row]]) -> Table:
    firsts = [own[0] for own in tables.values()]
    return Table(
        "The tables in summary. † The paper allows for a couple of exceptions to this claim.",
        ["table", "ν", "years", "dates", "grade", "reference within", "claimed error", "worst printed", "misses"],
        "rrrrlrrrr",
        [
            [
                number,
                _order(own[0]),
                *(own[0][name] for name in ("maturity", "dates", "grade")),
                _worst(own, "reference_error"),
                "† " * (number in TABLES_WITH_EXCEPTIONS) + power(own[0]["claimed_error"]),
                _worst(own, "printed_discrepancy"),
                f"{sum(column(own, 'misses_claim'))} of {len(own)}",
            ]
            for number, own in tables.items()
        ],
        indices(firsts, lambda first: any(column(tables[first["table"]], "misses_claim"))),
    )


def _order(row: Row) -> str:
    return f"{float(read_model(row['model']).order):g}"


def _percent(share: float) -> str:
    return f"{100 * share:#.2g}%"


def _monitoring(daily: list[Row], continuous: list[Row]) -> Row:
    """The largest differences between two tables of the same points."""
    limits = {(row["a1"], row["a2"]): Fraction(row["reference"]) for row in continuous}
    gaps = [(Fraction(row["reference"]) - limits[row["a1"], row["a2"]], row) for row in daily]
    gap, row = max(gaps, key=lambda pair: abs(pair[0]) / limits[pair[1]["a1"], pair[1]["a2"]])
    return {
        "least": float(min(gap for gap, _ in gaps)),
        "most": float(max(gap for gap, _ in gaps)),
        "relative": float(abs(gap) / limits[row["a1"], row["a2"]]),
        "at": f"a₁ = {row['a1']}, a₂ = {row['a2']}",
    }


def _monitoring_table(tables: dict[int, list[Row]], pairs: list[tuple[int, Row]]) -> Table:
    return Table(
        "The daily probability less the continuous one, over each pair's points. Daily dates miss some crossings of "
        "a₂, so the difference should be positive. The paper puts the relative difference below 1% for ν = 0.2, and "
        "below 5% for ν = 1.2.",
        ["tables", "ν", "years", "least", "greatest", "greatest relative", "at"],
        "lrrrrrl",
        [
            [
                f"{number} and {number + 1}",
                _order(tables[number][0]),
                tables[number][0]["maturity"],
                size(pair["least"]),
                size(pair["most"]),
                _percent(pair["relative"]),
                pair["at"],
            ]
            for number, pair in pairs
        ],
    )


def _values_table(number: int, rows: list[Row]) -> Table:
    first = rows[0]
    dates = "continuous monitoring" if first["dates"] == "continuous" else counted(int(first["dates"]), "date")
    return Table(
        f"Table {number}: {first['model']}, T = {first['maturity']}, {dates}. The paper claims an error below "
        f"{power(first['claimed_error'])}. The discrepancy is the printed value less the reference.",
        ["a₁", "a₂", "reference", "within", "grade", "printed", "discrepancy", "claim"],
        "rrdrldrl",
        [
            [
                *(row[name] for name in ("a1", "a2", "reference")),
                size(row["reference_error"]),
                row["grade"],
                row["printed"],
                size(row["printed_discrepancy"]),
                "missed" if row["misses_claim"] else "met",
            ]
            for row in rows
        ],
        indices(rows, lambda row: row["misses_claim"]),
    )


def _budget_table(lines: list[Row]) -> Table:
    first = lines[0]
    return Table(
        f"The {'fast path' if first['engine'] == 'double' else 'reference'}: the method {first['method']}, at "
        f"{first['bits']} bits. The last two columns bound each integral's share of the error.",
        ["integral", "contour", "step", "nodes", "half-width", "Hardy norm", "discretization", "truncation"],
        "llrrrrrr",
        [
            [
                line["integral"],
                line["contour"],
                f"{float(line['step']):.3g}",
                line["nodes"],
                f"{float(line['strip_half_width']):.3g}",
                *(line[name] for name in ("hardy_norm", "discretization", "truncation")),
            ]
            for line in lines
        ],
    )
