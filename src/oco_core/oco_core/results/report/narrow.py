"""A figure laid out again for a phone: the same text sizes, with its panels in one column."""

import math
import pickle
import textwrap
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, MaxNLocator

# All lengths are in inches. On a screen of 360 px, this width makes a label of 8 points 10 px high.
WIDTH = 3.45
LEFT_MARGIN = 0.7
RIGHT_MARGIN = 0.15
X_AXIS = 0.45  # the height of its numbers and its label
LINE = 0.18  # the height of a line of text
LETTER = 0.07  # the width of a letter of 8 points
PANEL_HEIGHTS = 0.5, 2.6  # the least and the most
LINE_LENGTH = 42  # letters
MOST_INTERVALS = 5  # between the numbers of an x axis


def for_a_phone(wide: Figure) -> Figure:
    """Return a narrow copy of a figure from `new_figure`."""
    figure: Any = pickle.loads(pickle.dumps(wide))  # This is faster than copy.deepcopy.
    tops = []
    heights = []
    top = sum(_narrow_legend(figure, legend) for legend in list(figure.legends))
    for axes in figure.axes:
        top += LINE + _narrow_text(axes)
        height = axes.get_position(original=True).height * wide.get_figheight()
        tops.append(top)
        heights.append(min(max(height, PANEL_HEIGHTS[0]), PANEL_HEIGHTS[1]))
        top += heights[-1] + X_AXIS + _turn_crowded_names(axes)
    figure.set_size_inches(WIDTH, top)
    for axes, start, height in zip(figure.axes, tops, heights, strict=True):
        axes.set_xlabel(axes.get_xlabel() or figure.axes[-1].get_xlabel(), fontsize=9)
        if isinstance(locator := axes.xaxis.get_major_locator(), MaxNLocator):
            locator.set_params(nbins=MOST_INTERVALS)
        for image in axes.images:  # With fewer pixels than columns, "nearest" would drop marks.
            image.set_interpolation("antialiased")
        left = max(LEFT_MARGIN, min(0.15 + LETTER * _longest_name(axes.yaxis), WIDTH / 2))
        width = WIDTH - left - RIGHT_MARGIN
        if not axes.axison:
            left = (WIDTH - width) / 2
        axes.set_position([left / WIDTH, 1 - (start + height) / top, width / WIDTH, height / top])
    return figure


def _narrow_legend(figure: Figure, legend: Any) -> float:
    """Replace a figure's legend by one with fewer columns, and return its height."""
    names = [textwrap.fill(text.get_text(), LINE_LENGTH) for text in legend.get_texts()]
    columns = max(1, LINE_LENGTH // (4 + max(map(len, names))))
    place = {"loc": "upper left", "columnspacing": 1, "handlelength": 1}
    figure.legend(legend.get_lines(), names, ncol=columns, frameon=False, fontsize=8, **place)
    legend.remove()
    return LINE * (math.ceil(len(names) / columns) + "".join(names).count("\n"))


def _narrow_text(axes: Any) -> float:
    """Wrap the labels of a panel's points, and return the height of the text above the panel."""
    for text in axes.texts:
        text.set_text(textwrap.fill(text.get_text(), LINE_LENGTH // 2))
    legend = axes.get_legend()
    has_legend_above = legend and legend.get_bbox_to_anchor().y0 >= axes.bbox.y1 - 1
    return LINE * (2 * bool(has_legend_above) + bool(axes.get_title()))


def _turn_crowded_names(axes: Any) -> float:
    """Turn the names along the x axis upright if they do not fit, and return the added height."""
    length = LETTER * _longest_name(axes.xaxis)
    if not length or length * len(axes.get_xticks()) <= WIDTH - LEFT_MARGIN - RIGHT_MARGIN:
        return 0.0
    axes.tick_params(axis="x", labelrotation=90)
    return length


def _longest_name(axis: Any) -> int:
    """Return the letters in the longest name along an axis, or 0 if the axis has numbers."""
    formatter = axis.get_major_formatter()
    if not isinstance(axis.get_major_locator(), FixedLocator):
        return 0
    return max(map(len, formatter.format_ticks(axis.get_majorticklocs())), default=0)
