"""The drive of a robot that Nav2 drives: a pose in, and now and then a goal out."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.control.controller import Step
from oco_core.control.drives.interface import Command
from oco_core.extensions.mobile.drives.located import LocatedDrive
from oco_core.extensions.mobile.messages import GoalState
from oco_core.model.agent import AgentModel

PERIOD = 1.0  # s between two goals at the least, since Nav2 plans once a second
AT_REST = 0.02  # of `goal_step`: what a goal that has come to rest moves in that time, at the most
SETTLED = 0.2  # of `goal_step`: a goal that has come to rest this far from the last is sent too
RETRY = (
    10.0  # s for which a robot may stand short of its goal, which Nav2 may have lost or given up
)
LEAST_NOTICE = 2.0  # s for which a failure stays in `notice`, which the agent reads once a second
FAILURES = {
    GoalState.REJECTED: "Nav2 has not accepted the goal of {}; is bt_navigator active?",
    GoalState.ABORTED: "Nav2 has aborted the goal of {}; see the log of Nav2",
    GoalState.CANCELED: "the goal of {} was cancelled by another client of Nav2",
}


class NavigatorDrive(LocatedDrive):
    """Sends the controller's target to Nav2 as a goal.

    A goal is x, y and a heading. A stop has no value, since it only cancels the goals.
    """

    def __init__(self, agent: AgentModel, settings: Mapping[str, Any], dt: float) -> None:
        super().__init__(agent, settings, dt)
        self._step = settings["goal_step"]
        self._check.is_driven_by_others = True
        self._goal: Array | None = None  # that it is on its way to
        self._is_stopped = False
        self._looked_at = -math.inf
        self._target = np.full(2, np.inf)  # at that time
        self._place = np.full(2, np.inf)  # where it has been since `_moved_at`
        self._moved_at = 0.0
        self._goal_state: GoalState | None = None  # as Nav2 last told it
        self._failed_at = -math.inf

    def _locate(self, pose: Array) -> Array:
        if math.dist(pose[:2], self._place) > SETTLED * self._step:
            self._place = pose[:2]
            self._moved_at = self._now
            if self._goal_state not in FAILURES:
                self._withdraw_notice()
        return pose[:2]

    def _note_the_doubt(self) -> None:
        """Nav2 drives, so there are no commands to confirm."""

    def hear_goal_state(self, state: GoalState, now: float) -> None:
        """Record what has become of the newest goal."""
        self._goal_state = state
        if state in FAILURES and self._goal is not None:
            self.notice = FAILURES[state].format(self._name)
            self._failed_at = now

    def _withdraw_notice(self) -> None:
        if not 0 <= self._now - self._failed_at < LEAST_NOTICE:
            self.notice = ""

    def follow(self, step: Step) -> Command | None:
        assert self._pose is not None
        if 0 <= self._now - self._looked_at < PERIOD - 1e-9:
            return None
        target = step.target[0, :2]
        is_settled = math.dist(target, self._target) < AT_REST * self._step
        self._looked_at = self._now
        self._target = target
        last = self._pose[:2] if self._goal is None else self._goal
        has_moved = math.dist(target, last) >= self._step * (SETTLED if is_settled else 1)
        has_failed = self._goal_state in FAILURES
        is_short = math.dist(self._pose[:2], last) > self._step * (1 if has_failed else 2)
        is_stuck = is_short and self._now - self._moved_at > RETRY
        if not is_short and self._goal_state != GoalState.ACTIVE:
            self._withdraw_notice()
        if is_stuck and not has_failed:
            self.notice = f"{self._name} stands short of its goal; see the log of Nav2"
        if not (has_moved or is_stuck):
            return None
        self._goal = target
        self._moved_at = self._now
        self._is_stopped = False
        east, north = target - self._pose[:2]
        yaw = math.atan2(north, east) if math.hypot(east, north) > self._step else self._pose[3]
        return Command(np.array([*target, yaw]))

    def hold(self) -> Command | None:
        """Stop if Nav2 has a goal, which may be that of an earlier process."""
        has_goal = self._goal is not None or self._goal_state == GoalState.ACTIVE
        return self.stop() if has_goal else None

    def stop(self) -> Command | None:
        """Stop once, since the adapter keeps a stop in force until the next goal."""
        if self._is_stopped:
            return None
        self._goal = None
        self._is_stopped = True
        self._looked_at = self._now  # A goal that followed at once could be cancelled too.
        return Command(np.zeros(0), is_stop=True)
