"""The floor of the sinh inversion: the error that no number of nodes removes."""

from __future__ import annotations

from typing import Any

from verify.report.document import Block, Data, Paragraph, Table, column, where
from verify.report.measure.inversions import FLOOR_CASE
from verify.report.notation import NOTHING, measured_in, size
from verify.report.plots import LIMIT, label_ticks, marks, plot


def floor_finding(data: Data) -> str:
    sinh, (circle,) = (where(data["sinh-stall"], method=method) for method in ("sinh", "trapezoid"))
    best = min(sinh, key=lambda row: row["error"])
    return (
        f"On few dates sinh has a floor: with {circle['n']} dates of Black–Scholes it gets no nearer than "
        f"{measured_in(best)} on up to {sinh[-1]['nodes']:,} nodes, where the circle reaches {measured_in(circle)} on "
        f"{circle['nodes']}."
    )


def floor_blocks(data: Data) -> list[Block]:
    fields = FLOOR_CASE.fields()
    introduction = (
        "A walk's transform is singular wherever qΦ = 1. Those q lie on spirals, which cross every sinh contour in the "
        "end, so an error remains that falls with n and not with the nodes. The planner bounds it, and refuses sinh or "
        f"changes method, where the bound exceeds the tolerance. The case here is the joint cdf of {fields['model']} "
        f"with the drift {fields['mu']}, at T = {fields['maturity']}, a₁ = {fields['a1']} and a₂ = {fields['a2']}."
    )
    limits = Table(
        "The most digits for which the planner accepts sinh, and the result at that limit where it was quick to sum.",
        ["n", "most digits", "nodes", "bound", "true error"],
        "rrrrr",
        [
            [row["n"], row["most_digits"], row.get("nodes", NOTHING), size(row.get("stated_error")), measured_in(row)]
            for row in data["sinh-floor"]
        ],
    )
    return [Paragraph(f"{introduction} {floor_finding(data)}"), _picture(data), limits]


def _picture(data: Data) -> Block:
    stall, limits = data["sinh-stall"], data["sinh-floor"]

    def draw(errors: Any, digits: Any) -> None:
        for series, method in enumerate(("trapezoid", "sinh")):
            own = where(stall, method=method)
            sizes = [max(row["error"], row["reference_error"]) for row in own]
            errors.loglog(column(own, "nodes"), sizes, label=method, **marks(series, joined=len(own) > 1))
        label_ticks(errors, [10, 30, 100, 300, 1000])
        errors.axhline(10.0 ** -stall[0]["most_digits"], label="the least tolerance accepted for sinh", **LIMIT)
        errors.set(xlabel="nodes in q", ylabel="true error", title=f"More nodes, on {stall[0]['n']} dates")
        digits.plot(column(limits, "n"), column(limits, "most_digits"), **marks(1, joined=True))
        digits.set(xlabel="dates, n", ylabel="most digits accepted for sinh", title="More dates", ylim=(0, None))

    caption = (
        "On the left, the grids in ξ are far finer than needed, and the last sinh contour that the planner accepts is "
        "refined and lengthened past what it would allow."
    )
    return plot("sinh-floor", "The floor of the sinh inversion", caption, draw, (1, 2), height=3.6)
