"""Checks on messages, whether they come from DDS or from a bag."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from oco_core.scenario.scenario import Scenario

Message = Any  # rclpy and rosbags each have their own classes, with the same fields

# AgentState.status
RUNNING, PAUSED, STALE, FINISHED, STOPPED, FAILED = range(6)


def finite(*values: Any) -> bool:
    """Whether some numbers and sequences of numbers are all finite, with room for arithmetic."""
    return all(abs(x) < 1e150 for value in values for x in np.ravel(value).tolist())


def origin_defect(message: Message, scenario: Scenario, agent: str) -> str | None:
    """Why a message on an agent's topic cannot be from that agent of this scenario."""
    if message.scenario != scenario.digest:
        return "another scenario (the file and the overrides must be the same everywhere)"
    return None if message.agent == agent else "another agent"


def multiplier_defect(message: Message, scenario: Scenario) -> str | None:
    """Why a broadcast cannot be used."""
    if len(message.mu) != scenario.problem.q:
        return "a multiplier of the wrong size"
    if not finite(message.t, message.mu, message.terms):
        return "a multiplier that is not finite"
    pairs = zip(message.mu, scenario.budgets.is_equality.tolist(), strict=True)
    if any(mu < 0 and not is_equality for mu, is_equality in pairs):
        return "a negative multiplier"
    return time_defect(message.t, scenario)


def time_defect(t: float, scenario: Scenario) -> str | None:
    """Why a time cannot belong to the run."""
    return None if 0 <= t <= (scenario.ticks.duration or 1e9) else "a time outside the run"


class Strangers:
    """Counts the messages that were ignored, and reports each kind on each topic once."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self.counts: Counter[str] = Counter()

    def ignore(self, topic: str, defect: str | None) -> bool:
        """Note a defect, if there is one, and say whether there was."""
        if defect:
            kind = f"{topic}: {defect}"
            self.counts[kind] += 1
            if self.counts[kind] == 1:
                self._report(f"ignoring messages on {kind}")
        return bool(defect)
