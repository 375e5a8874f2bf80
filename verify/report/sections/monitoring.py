"""How discrete values approach the continuous one under finite variation, and what a shifted barrier makes of it."""

from __future__ import annotations

from verify.report.document import Block, Paragraph, Row, Table, column, grouped, indices, where
from verify.report.measure.cases import BARRIERS, MODELS, TERMS
from verify.report.measure.monitoring import DAILY
from verify.report.notation import NOTHING, listed, size, span


def convergence_blocks(rows: list[Row]) -> list[Block]:
    terms = listed(f"{name} {text}" for name, text in TERMS.items())
    introduction = Paragraph(
        f"Risk-neutral {listed(MODELS[model] for model in grouped(rows, 'model'))} have finite variation and a drift. "
        f"The terms are {terms}; the barriers are {listed(BARRIERS.values())}. The gap is the discrete value less the "
        "continuous one, and its order p is read from that row and the one above, as if the gap were a multiple of "
        "1/nᵖ. Under a diffusion p is ½. The Broadie–Glasserman–Kou shift is made for that case: it takes the "
        "continuous value with the barrier moved outward by the factor exp(0.5826·σ·√Δ), where σ² is here the "
        "variance of a year's log return. Its error is that value less the discrete one."
    )
    table = Table(
        "Discrete dates against continuous monitoring. Gaps and errors are good to "
        f"{size(max(column(rows, 'reference_error')))}. In the marked rows the shift errs by more than the gap.",
        ["model", "contract", "dates", "discrete", "continuous", "gap", "order", "error of the shift"],
        "llrrrrrr",
        [
            [
                *(row[name] for name in ("model", "contract", "dates", "discrete", "continuous")),
                size(row["gap"]),
                NOTHING if row["order"] is None else _order(row["order"]),
                size(row["shift_error"]),
            ]
            for row in rows
        ],
        indices(rows, lambda row: abs(row["shift_error"]) > abs(row["gap"])),
    )
    return [introduction, table]


def convergence_finding(rows: list[Row]) -> str:
    orders = (
        f"{span((own[-1]['order'] for own in grouped(under, 'contract').values()), _order)} under {model.upper()}"
        for model, under in grouped(rows, "model").items()
    )
    ratios = (abs(row["shift_error"] / row["gap"]) for row in where(rows, dates=DAILY))
    return (
        f"Discrete barrier values approach the continuous one with the order {listed(orders)}, at the most dates "
        f"tried. On daily dates the Broadie–Glasserman–Kou shift errs by {span(ratios)} times the gap that it is "
        "meant to close."
    )


def _order(order: float) -> str:
    return f"{order:.2f}"
