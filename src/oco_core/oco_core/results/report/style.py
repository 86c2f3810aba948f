"""What all figures share. They are drawn without pyplot, so they need no display."""

import math
import warnings
from pathlib import Path
from typing import IO, Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#555555"]
RED = "#d7301f"
GREY = "#999999"
MOST_PANELS = 4  # for outputs or budgets


def new_figure(rows: int = 1, columns: int = 1, height: float = 3.0) -> tuple[Figure, list[Any]]:
    """A figure as wide as a page, and its axes. `height` is in inches.

    The margins are fixed, since a layout engine would draw every figure twice.
    """
    figure = Figure(figsize=(8, height))
    margins = {"left": 0.1, "right": 0.98, "bottom": 0.5 / height, "top": 1 - 0.3 / height}
    figure.subplots_adjust(**margins, wspace=0.25, hspace=0.25)
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for one in axes:
        one.spines[["top", "right"]].set_visible(False)
        one.grid(color="#e8e8e8", linewidth=0.6)
        one.set_axisbelow(True)
        one.tick_params(labelsize=8)
    return figure, axes


def as_text(words: str) -> str:
    """A user's words, whose dollar signs must not start a formula."""
    return words.replace("$", r"\$")


def with_unit(name: str, unit: str) -> str:
    """An axis label."""
    return as_text(f"{name} ({unit})" if unit else name)


def name_lines(figure: Figure, names: list[str], above_titles: bool = False) -> None:
    """A legend above the panels, which gives each name its colour."""
    lines = [Line2D([], [], color=colour, lw=1.2) for colour in COLOURS[: len(names)]]
    columns = max(1, 100 // (4 + max(map(len, names))))
    rows = math.ceil(len(names) / columns)
    inch = 1 / figure.get_figheight()
    bottom = 1 - (0.2 + 0.17 * rows) * inch
    figure.subplots_adjust(top=bottom - 0.25 * inch * above_titles)
    corner = figure.subplotpars.left, bottom
    place = {"loc": "lower left", "bbox_to_anchor": corner, "columnspacing": 1, "handlelength": 1}
    figure.legend(lines, names, ncol=columns, frameon=False, fontsize=8, **place)


def save_figure(
    figure: Figure, target: Path | IO[bytes], kind: str | None = None, dpi: int = 150
) -> None:
    """Write a figure. A PDF gets fonts that journals accept."""
    settings: Any = {"pdf.fonttype": 42, "svg.hashsalt": "oco", "svg.fonttype": "none"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as a letter that the font lacks
        figure.savefig(target, format=kind, dpi=dpi)
