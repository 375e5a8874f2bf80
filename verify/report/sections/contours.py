"""Pictures of the contours with their strips, and of the function whose logarithm is integrated along them."""

from __future__ import annotations

from typing import Any

import numpy as np

from verify.report.document import Block, Data, Paragraph, Row, Section, column, grouped, where
from verify.report.measure.curves import DIGITS, TABLE
from verify.report.plots import line, marks, plot

_STYLES: dict[str, dict[str, Any]] = {
    "contour": line(0) | {"linewidth": 1.9},
    "inner edge": line(1),
    "outer edge": line(2),
    "singularity": {"color": "black", "marker": "x", "linestyle": "none", "markersize": 5},
}


def contours_section(data: Data) -> Section:
    pictures, angles = grouped(data["curves"], "picture"), data["curve-angles"]
    widest = max(column(angles, "denominator_degrees"))
    blocks: list[Block] = [
        Paragraph(
            "The trapezoid rule with the step ζ errs by at most about H·exp(−2πd/ζ), where the integrand is analytic "
            "on a strip of half-width d about the contour, and has the Hardy norm H there. The strips are shaded."
        ),
        _in_q({title: rows for title, rows in pictures.items() if title.startswith("Case")}),
        _planned(pictures),
        _images(pictures),
        Paragraph(
            "The Wiener–Hopf factors integrate the logarithm of this function, so 1 − qΦ must keep off the negative "
            f"real axis. Over all {len(grouped(angles, 'q_node'))} values of q that the plan evaluates, and every node "
            f"of both contours, its argument is at most {widest:.0f}° in size, and that of the ratio at most "
            f"{max(column(angles, 'ratio_degrees')):.0f}°."
        ),
    ]
    return Section("The contours", blocks)


def _points(rows: list[Row]) -> tuple[list[float], list[float]]:
    return column(rows, "real"), column(rows, "imag")


def _draw_strip(axes: Any, rows: list[Row]) -> None:
    curves = grouped(rows, "curve")
    if "contour" in curves:
        axes.fill(*_points(curves["inner edge"] + curves["outer edge"][::-1]), color="#e9eef4", zorder=0)
    for name, own in curves.items():
        axes.plot(*_points(own), label=name, **_STYLES[name])


def _in_q(pictures: dict[str, list[Row]]) -> Block:
    def draw(*panels: Any) -> None:
        turn = np.linspace(0, 2 * np.pi, 200)
        for axes, (title, rows) in zip(panels, pictures.items(), strict=True):
            _draw_strip(axes, rows)
            axes.plot(np.cos(turn), np.sin(turn), ":", color="black", label="unit circle")
            axes.set(title=title, xlabel="Re q", ylabel="Im q", xlim=(-1.6, 2.8), ylim=(-2, 2), aspect="equal")

    caption = (
        "After the paper's first figure. The transform is analytic in the disc |q| < A, and where |arg(A − q)| < γ."
    )
    return plot("contours-in-q", "The sinh contours of the Z-inversion", caption, draw, (1, len(pictures)), height=4.5)


def _planned(pictures: dict[str, list[Row]]) -> Block:
    def draw(in_xi: Any, in_s: Any) -> None:
        for name in ("xi L+", "xi L-", "xi"):
            _draw_strip(in_xi, pictures[name])
        reach = 2 * max(map(abs, column(pictures["xi"], "imag")))
        in_xi.set(
            title="L⁺ above, and L⁻ below", xlabel="Re ξ", ylabel="Im ξ", xlim=(-reach, reach), ylim=(-reach, reach)
        )
        _draw_strip(in_s, pictures["s"])
        real, imag = _points(where(pictures["s"], curve="contour"))
        limits = {"xlim": (min(real) / 3, max(real) - min(real) / 10), "ylim": (min(imag) / 3, max(imag) / 3)}
        in_s.set(title="The Z-inversion, with q = exp(−sΔ)", xlabel="Re sT", ylabel="Im sT", **limits)

    caption = (
        f"For Table {TABLE} at {DIGITS} digits. The singularities are, on the left, the payoff's pole and the branch "
        "points of ψ; and on the right, the points s = −ψ(ξ) for the nodes ξ."
    )
    return plot("contours-planned", "The contours that the planner chooses", caption, draw, (1, 2), height=4.2)


def _images(pictures: dict[str, list[Row]]) -> Block:
    def draw(*panels: Any) -> None:
        for axes, (name, title) in zip(panels, (("image L+", "η on L⁺"), ("image L-", "η on L⁻")), strict=True):
            for series, (label, own) in enumerate(grouped(pictures[name], "curve").items()):
                axes.plot(*_points(own), label=label, markevery=0.15, **marks(series, joined=True))
            axes.plot([0], [0], "k+", markersize=9)
            axes.set(title=title, xlabel="real part", ylabel="imaginary part")

    caption = f"After the paper's second figure, for the same plan: Table {TABLE}. The cross marks 0."
    return plot("symbol-along-contours", "(1 − q)/(1 − qΦ(η)) along the contours", caption, draw, (1, 2), height=4)
