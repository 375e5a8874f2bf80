"""The look of the plots. Each series has its own marker and dashes, so that none depends on colour."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from typing import Any

from verify.report.document import Plot

_COLOURS = ("#0b5394", "#c05000", "#1b7a4b", "#7a3b8f", "#444444", "#9a7400", "#b02255")
_MARKERS = "os^Dvx+"
_DASHES = ("-", "--", "-.", ":")
_STYLE: Any = {
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 5,
    "svg.hashsalt": "levy-verify",
}
#: For a line that a series is held against: a tolerance or a claim.
LIMIT: dict[str, Any] = {"color": "black", "linewidth": 1.1, "linestyle": "--"}


def line(series: int) -> dict[str, Any]:
    """The style of a curve."""
    return {"color": _COLOURS[series % len(_COLOURS)], "linestyle": _DASHES[series % len(_DASHES)]}


def marks(series: int, joined: bool = False) -> dict[str, Any]:
    """The style of a set of points."""
    style = line(series) | {"marker": _MARKERS[series % len(_MARKERS)], "markerfacecolor": "none"}
    return style if joined else style | {"linestyle": "none"}


def label_ticks(axes: Any, ticks: Sequence[int]) -> None:
    """On a logarithmic x-axis, these ticks and no others."""
    axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.set_xticks([], minor=True)


def plot(
    name: str, title: str, caption: str, draw: Callable[..., None], shape: tuple[int, int] = (1, 1), height: float = 3.8
) -> Plot:
    """`draw` is given a grid of axes of this shape, one by one. What it labels goes in one legend below them."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]):
        figure = Figure(figsize=(8.6, height), layout="constrained")
        axes = list(figure.subplots(*shape, squeeze=False).flat)
        draw(*axes)
        legend = {label: handle for own in axes for handle, label in zip(*own.get_legend_handles_labels(), strict=True)}
        if legend:
            columns = len(legend) if len(legend) <= 5 else (len(legend) + 1) // 2
            figure.legend(legend.values(), legend, loc="outside lower center", ncols=columns)
        svg = io.StringIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None, "Type": None, "Format": None})
    text = svg.getvalue()
    return Plot(name, title, caption, text[text.index("<svg") :])
