"""The figures of a run with vectors: each vector as it stands at the end, element by element."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from oco_core.arrays import by_vector
from oco_core.results.report.story import Story
from oco_core.results.report.style import (
    COLOURS,
    MOST_PANELS,
    RED,
    name_lines,
    new_figure,
    with_unit,
)


def vector_budgets(story: Story) -> dict[str, range]:
    """The columns of each budget that is a vector."""
    pairs = story.scenario.budgets.vectors()
    return {budget.name: columns for budget, columns in pairs if len(columns) > 1}


def vector_outputs(story: Story) -> list[str]:
    """The names of the shown agents' outputs that are vectors."""
    places = (pair for agent in story.agents for pair in by_vector(agent.outputs).items())
    return list(dict.fromkeys(name for name, place in places if len(place) > 1))


def _panels(rows: int) -> tuple[Figure, list[Any]]:
    figure, panels = new_figure(rows, height=1.2 + 1.6 * rows)
    panels[-1].set(xlabel="element")
    for axes in panels:
        axes.xaxis.get_major_locator().set_params(integer=True)
    return figure, panels


def _steps(axes: Any, values: Any, **style: Any) -> None:
    """A line that is level across each element."""
    edges = np.arange(len(values) + 1) - 0.5
    axes.plot(edges, np.append(values, values[-1]), drawstyle="steps-post", **style)


def budgets_at_the_end(story: Story) -> Figure:
    """Each element's use against its limit, and its price."""
    shown = list(vector_budgets(story).items())[: MOST_PANELS // 2]
    figure, panels = _panels(2 * len(shown))
    last = story.budgets.last
    assert last
    units = {budget.name: budget.unit for budget, _ in story.scenario.budgets.vectors()}
    prices = np.array([one["price"] for one in story.summary["budgets"].values()], dtype=float)
    for (name, columns), above, below in zip(shown, panels[::2], panels[1::2], strict=True):
        use = last.use[-1, columns]
        limit = last.limit[-1, columns]
        excess = story.scenario.budgets.excess(last.use[-1] - last.limit[-1])[columns]
        colours = np.where(excess > 1e-3 * np.abs(limit).max(), RED, COLOURS[0])
        above.bar(range(len(use)), use, color=colours, width=0.8)
        _steps(above, limit, c="#333333", ls="--", lw=0.9)
        above.set(ylabel=with_unit(name, units[name]))
        _steps(below, prices[columns], c=COLOURS[1], lw=1.2)
        below.set(ylabel=f"price of {name}", xlim=above.get_xlim())
    return figure


def outputs_at_the_end(story: Story) -> Figure:
    """The shown agents' vectors, beside those of the optimum."""
    names = vector_outputs(story)[:MOST_PANELS]
    figure, panels = _panels(len(names))
    for name, axes in zip(names, panels, strict=True):
        for k, agent in enumerate(story.agents):
            if place := by_vector(agent.outputs).get(name):
                _steps(axes, story.outputs.y[-1, k, place], c=COLOURS[k], lw=1.2)
                best = story.recent_optimum.y[-1, k, place]
                _steps(axes, best, c=COLOURS[k], lw=0.7, ls="--", alpha=0.6)
        axes.set(ylabel=name)
    name_lines(figure, [agent.name for agent in story.agents])
    return figure
