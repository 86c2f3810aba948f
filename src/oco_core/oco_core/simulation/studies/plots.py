"""The figures of a study. A band or a bar is one standard deviation over the seeds."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle, islice
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from oco_core.arrays import Array
from oco_core.results.report.figures import Plot
from oco_core.results.report.style import COLOURS, as_text, name_lines, new_figure
from oco_core.simulation.studies.means import (
    Setting,
    describe,
    frontier,
    is_known,
    lines_along,
    mean_and_deviation,
    ranking_figure,
    slope,
)

TITLES = {
    "regret": "regret",
    "dynamic_regret": "dynamic regret",
    "fit": "fit",
    "total_messages": "messages a second",
    "distance": "distance",
    "error": "error",
}
DISTANCE = "The distance is that of the outputs from the true optimum of each instant"
ERROR = "The error is the distance of the outputs from those of a team that shares one multiplier"
OVERDRAFT = "A team that overdraws a budget lowers its regret, so read regret together with fit."
AGAINST_MESSAGES = {  # a figure's file, its meaning and its axis
    "distance": ("distance", DISTANCE, "RMS distance from the optimum"),
    "error": ("messages", ERROR, "RMS error from centralized"),
}
MOST_LABELS = 30  # points of one plot that are named
GROWING = "regret", "dynamic_regret", "fit"
HORIZON = "duration"
MOST_KEYS = 6  # that get a figure of their own


class Curve(NamedTuple):
    """A figure's mean and deviation at the horizons t."""

    t: Array
    mean: Array
    deviation: Array


def plots(settings: list[Setting], is_grid: bool) -> Iterator[Plot]:
    """Every figure that suits the study."""
    if not settings:
        return
    columns = [key for key in settings[0].labels if len({one.labels[key] for one in settings}) > 1]
    if is_grid:
        yield _growth(settings, HORIZON in columns)
        for number, key in enumerate(columns[:MOST_KEYS], 1):
            if key != HORIZON:
                yield _against(settings, key, f"means-{number}")
    groups = by_first_column(settings)
    for figure, (name, meaning, label) in AGAINST_MESSAGES.items():
        if is_known(settings, figure):
            caption = (
                f"{meaning}, so lower left is better. A line joins the best settings of its colour."
            )
            drawn = _messages(groups, figure, label, columns, is_grid)
            yield Plot(name, f"Messages against {figure}", caption, drawn)
    if not is_grid:
        frontiers = (frontier(own, ranking_figure(settings)) for own in groups.values())
        best = [own[-1] for own in frontiers if own]
        if best:
            yield _growth(best, has_horizons=False)


def by_first_column(settings: list[Setting]) -> dict[str, list[Setting]]:
    """The settings by the value of their first column, other than the horizon."""
    groups = defaultdict(list)
    for setting in settings:
        first = islice((pair for pair in setting.labels.items() if pair[0] != HORIZON), 1)
        groups[describe(dict(first))].append(setting)
    return groups


def _growth_curves(settings: list[Setting], has_horizons: bool) -> dict[str, dict[str, Curve]]:
    """By line, and then by figure. With one horizon only, they are series within the runs."""
    lines = lines_along(settings, HORIZON)
    if has_horizons:
        return {
            name: {figure: _over_horizons(own, figure) for figure in GROWING}
            for name, own in lines.items()
        }
    return {
        name: {figure: _within_runs(own[0], figure) for figure in GROWING}
        for name, own in lines.items()
    }


def _over_horizons(settings: list[Setting], figure: str) -> Curve:
    rows = sorted((float(one.labels[HORIZON]), *one.spread(figure)) for one in settings)
    return Curve(*np.array(rows).T)


def _within_runs(setting: Setting, figure: str) -> Curve:
    t = np.array(setting.outcomes[0].curves["t"], dtype=float)
    series = [one.curves.get(figure, np.nan * t) for one in setting.outcomes]
    return Curve(t, *mean_and_deviation(series))


def _growth(settings: list[Setting], has_horizons: bool) -> Plot:
    lines = dict(islice(_growth_curves(settings, has_horizons).items(), len(COLOURS)))
    figure, panels = new_figure(columns=len(GROWING), height=3.4)
    for name, axes in zip(GROWING, panels, strict=True):
        _draw_growth(axes, TITLES[name], [own[name] for own in lines.values()], has_horizons)
    _name(figure, list(lines), above_titles=True)
    caption = (
        "A slope below 1 is sublinear growth. A figure that is negative throughout is drawn with "
        "its sign turned. One that is 0 or changes its sign has no slope, and its label says how "
        f"it ends. {OVERDRAFT}"
    )
    if not has_horizons:
        caption += (
            " These are series within the runs, with the slope of their later half. To give each T "
            "its own optimum, vary duration."
        )
    return Plot(
        "growth", "Regret and fit against T", caption + _left_out(settings, HORIZON), figure
    )


def _draw_growth(axes: Any, title: str, curves: list[Curve], has_horizons: bool) -> None:
    means = np.concatenate([curve.mean for curve in curves])
    known = means[np.isfinite(means)]
    sign = -1 if len(known) and (known < 0).all() else 1
    is_logarithmic = len(known) and (sign * known > 0).all()
    for (t, mean, deviation), colour in zip(curves, COLOURS, strict=False):
        fitted = slice(0 if has_horizons else len(t) // 2, None)
        words = _slope_in_words(t[fitted], mean[fitted])
        size = sign * mean
        axes.plot(t, size, c=colour, marker="o" * has_horizons, ms=3, lw=1.2, label=words)
        lowest = np.maximum(size - deviation, size / 10) if is_logarithmic else size - deviation
        axes.fill_between(t, lowest, size + deviation, color=colour, alpha=0.2, lw=0)
    axes.set(xlabel="T (s)")
    axes.set_title(title if sign > 0 else f"−{title}", fontsize=10)
    if len(known):
        _use_logarithms(axes, "x")
    if is_logarithmic:
        _use_logarithms(axes, "y")
    axes.legend(frameon=False, fontsize=7, handlelength=1.5)


def _slope_in_words(t: Array, mean: Array) -> str:
    if np.isnan(mean).any():
        return "unknown"
    if mean[-1] == 0:
        return "0 at the end"
    rise = slope(t, mean)
    if np.isfinite(rise):
        return f"slope {rise:.2f}" if mean[-1] > 0 else f"negative, slope {rise:.2f}"
    if len(mean) < 2 or mean[-1] == mean[-2]:
        return f"ends at {mean[-1]:.3g}"
    return f"{'rises' if mean[-1] > mean[-2] else 'falls'} to {mean[-1]:.3g} at the end"


def _against(settings: list[Setting], key: str, name: str) -> Plot:
    lines = dict(islice(lines_along(settings, key).items(), len(COLOURS)))
    values = list(dict.fromkeys(one.labels[key] for one in settings))
    numbers = [value for value in values if not isinstance(value, str)]
    is_numeric = len(numbers) == len(values)
    figure, panels = new_figure(rows=3, columns=2, height=7.2)
    for (column, title), axes in zip(TITLES.items(), panels, strict=True):
        for own, colour in zip(lines.values(), COLOURS, strict=False):
            places = [
                one.labels[key] if is_numeric else values.index(one.labels[key]) for one in own
            ]
            rows = sorted((x, *one.spread(column)) for x, one in zip(places, own, strict=True))
            x, mean, deviation = np.array(rows, dtype=float).T
            if is_numeric:
                axes.plot(x, mean, c=colour, marker="o", ms=3, lw=1.2)
                axes.fill_between(
                    x, mean - deviation, mean + deviation, color=colour, alpha=0.2, lw=0
                )
            else:
                axes.errorbar(x, mean, np.nan_to_num(deviation), c=colour, fmt="o", capsize=3)
        axes.set(ylabel=title)
        if not is_known(settings, column):
            axes.text(0.5, 0.5, "unknown", ha="center", transform=axes.transAxes)
            axes.set(yticks=[])
        if not is_numeric:
            axes.set_xticks(range(len(values)), [as_text(str(one)[:20]) for one in values])
            axes.set(xlim=(-0.5, len(values) - 0.5))
        elif min(numbers) > 0 and max(numbers) > 10 * min(numbers):
            _use_logarithms(axes, "x")
    for axes in panels[-2:]:
        axes.set(xlabel=as_text(key))
    _name(figure, list(lines))
    caption = (
        f"Means over the seeds, with one standard deviation to either side. {DISTANCE}. {ERROR}. "
        f"{OVERDRAFT}"
    )
    return Plot(name, f"Means against {key}", caption + _left_out(settings, key), figure)


def _messages(
    groups: dict[str, list[Setting]], column: str, label: str, varied: list[str], is_grid: bool
) -> Figure:
    figure, (axes,) = new_figure(height=4)
    best = [one for own in groups.values() for one in frontier(own, column)]
    for own, colour in zip(groups.values(), cycle(COLOURS)):
        for shown, style in ((own, {"ls": "", "alpha": 0.25}), (frontier(own, column), {})):
            messages = [one.mean("total_messages") for one in shown]
            mean, deviation = np.reshape([one.spread(column) for one in shown], (-1, 2)).T
            axes.errorbar(messages, mean, np.nan_to_num(deviation), marker="o", c=colour, **style)
    for axis, name in (("x", "total_messages"), ("y", column)):
        if all(one.mean(name) > 1e-12 for one in best):
            _use_logarithms(axes, axis)
    if is_grid:
        everything = [one for own in groups.values() for one in own]
        named = everything if len(everything) <= MOST_LABELS else best[:MOST_LABELS]
        _name_points(axes, named, column, varied)
    axes.set(xlabel="messages a second an agent, with heartbeats", ylabel=label)
    _name(figure, list(groups)[: len(COLOURS)])
    return figure


def _name_points(axes: Any, settings: list[Setting], column: str, varied: list[str]) -> None:
    """Write beside each point the varied keys that its colour does not give.

    Points that would cover each other's words share one label.
    """
    axes.autoscale_view()
    to_parts = axes.transData + axes.transAxes.inverted()
    labels: list[tuple[Array, list[str]]] = []
    for one in settings:
        coloured = next((key for key in one.labels if key != HORIZON), "")
        words = describe({key: one.labels[key] for key in varied}, without=coloured)[:60]
        place = to_parts.transform((one.mean("total_messages"), one.mean(column)))
        if not (words and np.isfinite(place).all()):
            continue
        near = (texts for at, texts in labels if (np.abs(at - place) < (0.1, 0.04)).all())
        if (texts := next(near, None)) is None:
            labels.append((place, [words]))
        elif words not in texts:
            texts.append(words)
    for place, texts in labels:
        side, offset = ("right", -6) if place[0] > 0.5 else ("left", 6)
        where = {"xycoords": "axes fraction", "textcoords": "offset points", "ha": side}
        axes.annotate(as_text("; ".join(texts)), place, (offset, 4), fontsize=8, **where)


def _use_logarithms(axes: Any, *which: str) -> None:
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        low, high = getattr(axes, f"get_{name}lim")()
        axis = getattr(axes, f"{name}axis")
        steps = (1,) if high > 300 * low else (1, 2, 5) if high > 4 * low else range(1, 10)
        axis.set_major_locator(LogLocator(subs=tuple(steps)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def _name(figure: Figure, names: list[str], above_titles: bool = False) -> None:
    if any(names):
        name_lines(figure, [as_text(name[:60]) for name in names], above_titles)


def _left_out(settings: list[Setting], key: str) -> str:
    count = len(lines_along(settings, key))
    return f" The first {len(COLOURS)} of {count} lines are drawn." * (count > len(COLOURS))
