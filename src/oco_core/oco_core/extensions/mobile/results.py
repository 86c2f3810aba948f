"""The mobile robots' part of the results: their smallest gaps, their beacons and the obstacles."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from oco_core.extensions.mobile.clearance import Clearance
from oco_core.extensions.mobile.floor import obstacles_of
from oco_core.model.errors import listing
from oco_core.results.extension import ResultsExtension, Scenery
from oco_core.results.judgement import Answer
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from oco_core.scenario.scenario import Scenario


class RobotResults(ResultsExtension):
    """Adds the gaps and the beacons of the robots with a radius to the results."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._clearance = Clearance(scenario)
        self._body_of = {row: k for k, row in enumerate(np.flatnonzero(scenario.radii).tolist())}

    def add(self, sample: Sample) -> Sample:
        self._clearance.add(sample)
        return sample

    def figures(self, log: RunLog) -> dict[str, Any]:
        names = self.scenario.names
        clearance = self._clearance
        unseen = {row for row, _, _ in log.absences if log.live}
        in_doubt = sorted((log.failed | unseen) & self._body_of.keys())
        return {
            "closest_approach": clearance.to_robots,
            "closest_pair": [names[row] for row in clearance.closest.pair] or None,
            "closest_at": clearance.closest.at,
            "closest_obstacle": clearance.to_obstacles,
            "positions_in_doubt": [names[row] for row in in_doubt],
        }

    def agent_figures(self, row: int, last: Sample) -> dict[str, Any]:
        if row not in self._body_of or not len(last.bodies):
            return {}
        sent, heard = np.nan_to_num(last.bodies[self._body_of[row], 2:]).astype(int).tolist()
        return {"positions_sent": sent, "positions_heard": heard}

    def lines(self, summary: Mapping[str, Any]) -> list[tuple[str, str]]:
        sent = _position_rate(summary, "positions_sent")
        heard = _position_rate(summary, "positions_heard")
        if sent is None:
            return []
        gaps = {
            "between two robots": summary["closest_approach"],
            "to an obstacle": summary["closest_obstacle"],
        }
        return [
            ("positions", f"{sent:.3g} sent and {heard:.3g} heard a second a robot"),
            *(("smallest gap", f"{gap:.3g} m {to}") for to, gap in gaps.items() if gap is not None),
        ]

    def answers(self, summary: Mapping[str, Any]) -> list[Answer]:
        gaps = [summary[key] for key in ("closest_approach", "closest_obstacle")]
        gap = min((gap for gap in gaps if gap is not None), default=None)
        if gap is None:
            return []
        where = "to an obstacle"
        if gap == summary["closest_approach"]:
            names = " and ".join(summary["closest_pair"])
            where = f"between {names} at t = {summary['closest_at']:g} s"
        question = "Did the robots keep clear?"
        if gap <= 0:
            return [Answer(question, False, f"No: the gap was {gap:.3g} m, {where}.")]
        figures = f"the smallest gap was {gap:.3g} m, {where}."
        if in_doubt := listing(summary.get("positions_in_doubt", ())):
            text = f"Cannot tell: the position of {in_doubt} was in doubt. Otherwise, {figures}"
            return [Answer(question, None, text)]
        return [Answer(question, True, f"Yes: {figures}")]

    def other_messages(self, summary: Mapping[str, Any]) -> str:
        if positions := _position_rate(summary, "positions_sent"):
            return f"Apart from these, each robot sent its position {positions:.3g} times a second."
        return ""

    def moments(self, summary: Mapping[str, Any]) -> Iterable[tuple[str, float]]:
        if pair := summary["closest_pair"]:
            yield f"The closest approach, of {' and '.join(pair)}", summary["closest_at"]

    def scenery(self) -> Scenery:
        obstacles = obstacles_of(self.scenario)
        return Scenery(obstacles.discs().tolist(), obstacles.walls().rows())


def _position_rate(summary: Mapping[str, Any], key: str) -> float | None:
    """The positions that a robot sent or heard in a second. None if no agent has a radius."""
    counts = [agent[key] for agent in summary["agents"].values() if key in agent]
    if not (counts and summary["duration"]):
        return None
    return float(sum(counts) / (len(counts) * summary["duration"]))
