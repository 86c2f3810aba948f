"""The goals of tracked agents, each of which may have a scenario of its own."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from oco_core.arrays import Array
from oco_core.results.view.goals import Goals
from oco_core.scenario.scenario import Scenario
from oco_core.tracking.record import State
from oco_core.tracking.track import Track


class TrackedGoals:
    """An agent's goal is the output at which its own cost is least."""

    def __init__(self) -> None:
        self._goals: dict[Scenario, Goals] = {}

    def follow(self, t: float, tracks: Iterable[Track]) -> dict[Track, Array]:
        """The goal of each agent that has reported, at a time near that of the last call."""
        groups: dict[Scenario, list[tuple[Track, int, State]]] = defaultdict(list)
        for track in tracks:
            if track.last and track.model:
                groups[track.model.scenario].append((track, track.model.row, track.last))
        self._goals = {one: self._goals.get(one) or Goals(one) for one in groups}
        found: dict[Track, Array] = {}
        for scenario, group in groups.items():
            # Each agent reports only the signals that it reads.
            signals = np.full(len(scenario.signals), np.nan)
            for _, row, state in group:
                read = scenario.signals_of(row)
                signals[read] = np.fmax(signals[read], state.signals)
            goals = self._goals[scenario].follow(t, signals)
            found |= {track: goals[row, : len(state.output)] for track, row, state in group}
        return found
