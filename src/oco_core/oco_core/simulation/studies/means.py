"""A study's figures over its seeds."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.simulation.studies.measure import Outcome
from oco_core.simulation.studies.plan import Label, Run


class Setting(NamedTuple):
    """The runs that differ only in their seeds, and did not fail."""

    labels: dict[str, Label]
    outcomes: list[Outcome]

    def spread(self, figure: str) -> tuple[float, float]:
        """A figure's mean and standard deviation."""
        mean, deviation = mean_and_deviation([one.figures[figure] for one in self.outcomes])
        return float(mean), float(deviation)

    def mean(self, figure: str) -> float:
        """That mean alone."""
        return self.spread(figure)[0]


def mean_and_deviation(values: Sequence[object]) -> tuple[Array, Array]:
    """Along the first axis. Both are NaN if a value is not known, and the second for one value."""
    numbers = np.array(values, dtype=float)
    mean = numbers.mean(axis=0)
    return mean, numbers.std(axis=0, ddof=1) if len(numbers) > 1 else np.nan * mean


def settings_of(ended: Iterable[tuple[Run, Outcome]]) -> list[Setting]:
    """In the order of the runs."""
    settings: dict[tuple[Label, ...], Setting] = {}
    for run, outcome in ended:
        if not outcome.failure:
            values = tuple(run.labels.values())
            settings.setdefault(values, Setting(run.labels, [])).outcomes.append(outcome)
    return list(settings.values())


def lines_along(settings: Iterable[Setting], column: str) -> dict[str, list[Setting]]:
    """The settings that differ only in one column, by what they share."""
    lines = defaultdict(list)
    for setting in settings:
        lines[describe(setting.labels, without=column)].append(setting)
    return lines


def describe(labels: dict[str, Label], without: str = "") -> str:
    """Some labels as text. A number needs its key, and a name speaks for itself."""
    words = (
        value if isinstance(value, str) and value.isidentifier() else _assignment(key, value)
        for key, value in labels.items()
        if key != without
    )
    return ", ".join(words)


def _assignment(key: str, value: Label) -> str:
    return f"{key.rpartition('.')[2]}={value}"


def slope(t: Array, values: Array) -> float:
    """That of log |values| against log t, by least squares. NaN if they change sign or reach 0."""
    if len(t) < 2 or not ((values > 0).all() or (values < 0).all()):
        return np.nan
    return float(np.polyfit(np.log(t), np.log(np.abs(values)), 1)[0])


def frontier(settings: Iterable[Setting], figure: str) -> list[Setting]:
    """Those that no other beats on both messages and a figure."""

    def fewest_messages_first(setting: Setting) -> tuple[float, float]:
        return round(setting.mean("total_messages"), 1), setting.mean(figure)

    best: list[Setting] = []
    known = (one for one in settings if np.isfinite(one.mean(figure)))
    for one in sorted(known, key=fewest_messages_first):
        if not best or one.mean(figure) < best[-1].mean(figure):
            best.append(one)
    return best


def is_known(settings: Iterable[Setting], figure: str) -> bool:
    """Whether any of the settings has a figure."""
    return any(np.isfinite(one.mean(figure)) for one in settings)


def ranking_figure(settings: Iterable[Setting]) -> str:
    """The figure by which the best settings are chosen: the error, unless that is unknown."""
    return "error" if is_known(settings, "error") else "distance"
