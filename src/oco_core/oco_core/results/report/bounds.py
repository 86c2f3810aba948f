"""The figure of a run's guarantee."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from oco_core.arrays import Array
from oco_core.results.report.story import Story
from oco_core.results.report.style import COLOURS, new_figure

CAPTION = (
    "Each bound is the sum of its coloured terms. Start and trigger are known before the run. The "
    "others are measured from it, so the bounds are a certificate for this run only. K* comes from "
    "samples of time, refined around the worst."
)


def under_the_bounds(story: Story) -> Figure:
    """Regret and fit over time, each under the terms of its bound."""
    terms = story.guarantee.terms
    regret = story.regret()
    assert terms and regret is not None
    figure, (left, right) = new_figure(columns=2, height=3.2)
    t = story.outline.t
    fit = story.scenario.budgets.fit(story.outline.constraint_integral)
    draw_under_its_bound(left, "regret", t, regret, terms.regret)
    draw_under_its_bound(right, "fit", t, fit, terms.fit)
    figure.subplots_adjust(top=0.84)
    return figure


def draw_under_its_bound(
    axes: Any, name: str, t: Array, series: Array, terms: dict[str, Array]
) -> None:
    """One of those two panels."""
    labels = [term.replace("_", " ") for term in terms]
    axes.stackplot(t, *terms.values(), labels=labels, colors=COLOURS[:4], alpha=0.35, lw=0)
    axes.plot(t, np.sum(list(terms.values()), axis=0), c="#333333", ls="--", lw=1, label="bound")
    axes.plot(t, series, c="#111111", lw=1.4, label=name)
    axes.set(xlabel="time (s)", ylabel=name, xlim=(0, t[-1]))
    place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "columnspacing": 1, "handlelength": 1.4}
    axes.legend(ncol=3, frameon=False, fontsize=8, **place)
