"""The figures of a run."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from oco_core.arrays import Array, by_vector
from oco_core.model.budgets import Budget
from oco_core.results.account import single_value
from oco_core.results.extension import scenery_of
from oco_core.results.report import plans
from oco_core.results.report.bounds import CAPTION, under_the_bounds
from oco_core.results.report.story import Curves, Story
from oco_core.results.report.style import (
    COLOURS,
    GREY,
    MOST_PANELS,
    RED,
    name_lines,
    new_figure,
    with_unit,
)

LONG = 150.0  # s: the outputs of a longer run get a second figure, of its end
MOST_EDGES = 2000
MOST_LABELS = 20
TIME = "time (s)"


class Plot(NamedTuple):
    """A figure, the stem of its file, and its words."""

    name: str
    title: str
    caption: str
    figure: Figure


def plots(story: Story) -> Iterator[Plot]:
    """Every figure that suits the run."""
    N = story.scenario.problem.N
    shown = len(story.agents)
    some = f" {shown} of the {N} agents are shown." if shown < N else ""
    dashed = "Dashed: the optimum of each instant."
    dashed = (dashed if story.findings.moving else "The optimum is not known.") + some
    if plans.vector_budgets(story) and story.budgets.last:
        caption = "Each element's use and its limit (dashed), and its price. Red is 0.1% over."
        yield Plot("plan-budgets", "Budgets at the end", caption, plans.budgets_at_the_end(story))
    if plans.vector_outputs(story):
        yield Plot("plan-outputs", "Vectors at the end", dashed, plans.outputs_at_the_end(story))
    if story.guarantee.terms:
        yield Plot(
            "guarantee", "Regret and fit under their bounds", CAPTION, under_the_bounds(story)
        )
    if story.summary["budgets"]:
        caption = "The team's use of each budget, and the limit (dashed). Red marks an excess."
        if story.summary["unaccounted"]:
            caption += (
                " Shaded: what a machine may have used while its agent was down. Under `always`,"
                " that assumes that it kept to its reserved share."
            )
        yield Plot("constraints", "Use and limit", caption, _budgets(story))
    caption = "Regret is negative where the team beats every fixed output, or overdraws the budget."
    if story.summary["unaccounted"]:
        caption += " Shaded: the possible values, once an agent was down. Blank: not known."
    yield Plot("regret", "Regret and fit", caption, _regret(story))
    if story.trace.raster.any():
        caption = "A mark for each broadcast. Where they crowd, darker means more."
        yield Plot("triggers", "Trigger instants", caption, _triggers(story))
    yield Plot("outputs", "Outputs", dashed, _outputs(story, story.outputs, story.optimum))
    if story.T > LONG and story.findings.hindsight.varies:
        figure = _outputs(story, story.recent, story.recent_optimum)
        yield Plot("outputs-end", "Outputs at the end of the run", dashed, figure)
    caption = "The agents should agree."
    if some:
        caption += f"{some} Grey: the range of all."
    yield Plot("multipliers", "Multipliers", caption, _multipliers(story))
    if mobile := [k for k, agent in enumerate(story.agents) if agent.moves_in_plane]:
        caption = f"A ring marks the start, and a dot the end. {dashed}"
        if story.scenario.problem.coupling:
            caption += " Dotted: the pairs at the end."
        yield Plot("paths", "Paths in the plane", caption, _paths(story, mobile))
    edges = len(story.scenario.graph.edges)
    caption = f"{N} agent(s), {edges} edge(s) at the start."
    if edges > MOST_EDGES:
        caption += f" {MOST_EDGES} are drawn."
    yield Plot("graph", "Graph", caption, _graph(story))


def _regret(story: Story) -> Figure:
    figure, (left, right) = new_figure(columns=2, height=2.8)
    t = story.outline.t
    account = story.trace.account
    assert account
    cost = account.cost
    findings = story.findings
    for label, regret, colour, dash in (
        ("against the best fixed output", findings.regret(t, cost), COLOURS[0], "-"),
        ("against each instant's optimum", findings.dynamic_regret(t, cost), COLOURS[1], "--"),
    ):
        if regret is not None:
            _draw_range(left, t, regret, colour, ls=dash, label=label)
    if left.lines:
        left.legend(fontsize=8, framealpha=0.8, edgecolor="none")
    else:
        left.text(0.5, 0.5, "unknown", ha="center", color=GREY, transform=left.transAxes)
        left.set(xlim=(0, story.T), yticks=[])
    left.set(xlabel=TIME, ylabel="regret")
    fit = account.fit(story.scenario.budgets)
    _draw_range(right, t[t > 0], fit[:, t > 0] / t[t > 0], COLOURS[0])
    right.set(xlabel=TIME, ylabel="fit / T")
    for axes in (left, right):
        axes.update_datalim([(0, 0), (story.T, 0)], updatey=False)
    return figure


def _draw_range(axes: Any, t: Array, ends: Array, colour: str, **style: str) -> None:
    """Draw a line where a range (2, B) is a point, and shade it where it is wider."""
    axes.plot(t, single_value(ends), c=colour, lw=1, **style)
    if (is_wide := ends[0] < ends[1]).any():
        axes.fill_between(t, *ends, where=is_wide, color=colour, alpha=0.2, lw=0)


def _triggers(story: Story) -> Figure:
    raster = story.trace.raster
    width = story.trace.bin_width
    names = story.scenario.names
    figure, (axes,) = new_figure(height=1 + 0.25 * min(len(raster), 10))
    raster = raster[:, : int(story.T / width) + 1]
    merged = math.ceil(raster.shape[1] / 500)  # bins in one column of pixels
    counts = np.add.reduceat(raster, np.arange(0, raster.shape[1], merged), axis=1)
    darkest = np.quantile(counts[counts > 0], 0.95)
    shades = np.where(counts > 0, 0.3 + 0.7 * np.minimum(counts / darkest, 1), np.nan)
    extent = 0, counts.shape[1] * merged * width, len(names) + 0.5, 0.5
    if len(names) <= MOST_LABELS:
        shades = np.repeat(shades, 5, axis=0)
        shades[0::5] = shades[4::5] = np.nan
        axes.set_yticks(range(1, len(names) + 1), names)
        figure.subplots_adjust(left=min(max(0.1, 0.02 + 0.01 * max(map(len, names))), 0.5))
    else:
        axes.set(ylabel="agent")
    style = {"cmap": "Blues", "vmin": -0.2, "vmax": 1, "interpolation": "nearest"}
    axes.imshow(shades, aspect="auto", extent=extent, **style)
    axes.set(xlabel=TIME, xlim=(0, story.T))
    axes.grid(False)
    return figure


def _name_agents(figure: Figure, story: Story) -> None:
    name_lines(figure, [agent.name for agent in story.agents])


def _drawn_budgets(story: Story) -> list[tuple[int, Budget]]:
    """The budgets that get a panel over time. For a vector, its dearest element stands."""
    budgets = list(story.scenario.budgets)
    prices = [abs(story.summary["budgets"][budget.name]["price"] or 0) for budget in budgets]
    columns = [max(own, key=prices.__getitem__) for _, own in story.scenario.budgets.vectors()]
    return [(column, budgets[column]) for column in columns[:MOST_PANELS]]


def _drawn_outputs(story: Story) -> list[int]:
    """The same for the outputs. For a vector, the element that moves most stands."""
    widest = max(story.agents, key=lambda agent: len(agent.outputs))
    motion = np.nansum(np.abs(np.diff(story.outputs.y, axis=0)), axis=(0, 1))
    return [max(own, key=motion.__getitem__) for own in by_vector(widest.outputs).values()]


def _panels(count: int) -> tuple[Figure, list[Any]]:
    rows = min(count, MOST_PANELS)
    figure, panels = new_figure(rows, height=1.2 + 1.6 * rows)
    panels[-1].set(xlabel=TIME)
    return figure, panels


def _outputs(story: Story, outputs: Curves, optimum: Curves) -> Figure:
    drawn = _drawn_outputs(story)
    figure, panels = _panels(len(drawn))
    for p, axes in zip(drawn, panels, strict=False):
        own = {k: agent.outputs[p] for k, agent in enumerate(story.agents) if agent.outputs[p:]}
        for curves, style in (
            (outputs, {"lw": 1}),
            (optimum, {"lw": 0.7, "ls": "--", "alpha": 0.6}),
        ):
            for k in own:
                axes.plot(curves.t, curves.y[:, k, p], c=COLOURS[k], **style)
        names = set(own.values())
        axes.set(ylabel=names.pop() if len(names) == 1 else f"output {p + 1}")
    _name_agents(figure, story)
    return figure


def _multipliers(story: Story) -> Figure:
    labels = {row: f"price of {budget.name}" for row, budget in _drawn_budgets(story)} or {0: "μ"}
    figure, panels = _panels(len(labels))
    outline = story.outline
    for row, axes in zip(labels, panels, strict=True):
        for k in range(len(story.agents)):
            axes.plot(outline.t, outline.mu[:, k, row], c=COLOURS[k], lw=0.9)
        if len(story.agents) < story.scenario.problem.N:
            axes.fill_between(outline.t, *outline.mu_range[..., row].T, color="#dddddd", lw=0)
        axes.set(ylabel=labels[row])
    _name_agents(figure, story)
    return figure


def _budgets(story: Story) -> Figure:
    drawn = _drawn_budgets(story)
    figure, panels = _panels(len(drawn))
    for (column, budget), axes in zip(drawn, panels, strict=True):
        t, use, most, limit, is_over = story.budgets.outline(column)
        for stretch in story.summary["unaccounted"]:
            is_down = (stretch["from"] < t) & (t <= stretch["to"])
            axes.fill_between(t, use, most, where=is_down, color=COLOURS[0], alpha=0.2, lw=0)
        axes.fill_between(t, use, limit, where=is_over, color=RED, alpha=0.5, lw=0)
        axes.plot(t, use, c=COLOURS[0], lw=1.1)
        axes.plot(t, limit, c="#333333", ls="--", lw=0.9)
        axes.set(ylabel=with_unit(budget.name, budget.unit))
    return figure


def _paths(story: Story, mobile: list[int]) -> Figure:
    figure, (axes,) = new_figure(height=4.5)
    for k in mobile:
        path = story.outputs.y[:, k, :2]
        axes.plot(*path.T, c=COLOURS[k], lw=1.3, label=story.agents[k].name)
        axes.plot(*story.optimum.y[:, k, :2].T, c=COLOURS[k], lw=0.7, ls="--", alpha=0.6)
        axes.plot(*path[0], "o", c=COLOURS[k], mfc="white")
        axes.plot(*path[-1], "o", c=COLOURS[k])
    scenery = scenery_of(story.scenario)
    for x, y, radius in scenery.discs:
        axes.add_patch(Circle((x, y), radius, color=GREY, alpha=0.5, lw=0))
    for from_x, from_y, to_x, to_y, _ in scenery.walls:
        axes.plot([from_x, to_x], [from_y, to_y], c=GREY, alpha=0.6, lw=4)
    last = {story.trace.shown[k]: story.outputs.y[-1, k, :2] for k in mobile}
    for one, other in story.scenario.problem.coupled_edges():
        if one in last and other in last:
            axes.plot(*zip(last[one], last[other], strict=True), c="black", lw=0.8, ls=":")
    axes.set(xlabel="x", ylabel="y")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(frameon=False, fontsize=8)
    return figure


def _graph(story: Story) -> Figure:
    figure, (axes,) = new_figure(height=3)
    graph = story.scenario.graph
    names = story.scenario.names
    angle = 2 * np.pi * np.arange(graph.size) / graph.size
    places = np.column_stack([np.sin(angle), np.cos(angle)])
    few = graph.size <= MOST_LABELS
    edges = np.random.default_rng(0).permutation(graph.edges)[:MOST_EDGES]
    width = min(1.2, 100 / (len(edges) or 1))
    axes.add_collection(LineCollection(places[edges], colors=GREY, lw=width, rasterized=not few))
    axes.plot(*places.T, "o", c="#333333", ms=6 if few else 1.5, rasterized=not few)
    for (x, y), name in zip(places, names if few else (), strict=False):
        side = "center" if abs(x) < 0.1 else "left" if x > 0 else "right"
        axes.text(1.13 * x, 1.15 * y, name, ha=side, va="center", fontsize=8)
    axes.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal")
    axes.axis("off")
    return figure
