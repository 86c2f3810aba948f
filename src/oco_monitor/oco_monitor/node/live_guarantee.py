"""The bounds on regret and fit while a run goes on."""

import math
from typing import Any

import numpy as np
from oco_msgs import msg
from rclpy.node import Node

from oco_core.analysis.guarantee import Comparator, obstacles
from oco_core.results.guarantee import Guarantee, guarantee_so_far
from oco_core.results.run_log import RunLog
from oco_monitor.store import RunSoFar
from oco_ros.nodes import publisher
from oco_ros.topics import GUARANTEE
from oco_ros.wire import Message

ABSENT = "an agent was absent"


def guarantee_message(t: float, figures: dict[str, Any]) -> Message:
    """The message for a guarantee's figures, in the form that summary.json has."""
    terms = figures["terms"] or {"regret": {}, "fit": {}}
    return msg.Guarantee(
        t=float(t),
        holds=bool(figures["holds"]),
        reason=figures["reason"] or "",
        least_gain=as_float(figures["least_gain"]),
        regret_names=list(terms["regret"]),
        regret_terms=list(map(as_float, terms["regret"].values())),
        fit_names=list(terms["fit"]),
        fit_terms=list(map(as_float, terms["fit"].values())),
    )


def as_float(figure: float | None) -> float:
    """A figure of a summary for a message, in which an unknown one is NaN."""
    return math.nan if figure is None else float(figure)


class LiveGuarantee:
    """They are those of the last sample, against the best fixed output for the run so far."""

    def __init__(self, node: Node, run: RunSoFar) -> None:
        self._run = run
        self._publisher = publisher(node, GUARANTEE)
        self._obstacles = obstacles(run.scenario)

    def publish(self, regret: float, comparator: Comparator | None, log: RunLog) -> None:
        """Publish the bounds, or why there are none."""
        figures = self._guarantee(regret, comparator, log).figures()
        figures["least_gain"] = comparator.cut.gain if comparator else None
        self._publisher.publish(guarantee_message(self._run.last.t, figures))

    def _guarantee(self, regret: float, comparator: Comparator | None, log: RunLog) -> Guarantee:
        if not comparator or math.isnan(regret):
            return Guarantee(ABSENT if log.absences else "y* is not known yet")
        last = self._run.last
        reasons = self._obstacles + [ABSENT] * bool(log.absences)
        return guarantee_so_far(
            self._run.scenario,
            reasons,
            comparator,
            np.array([last.t]),
            np.array([regret]),
            last.proof[None],
            is_network_perfect=False,
        )
