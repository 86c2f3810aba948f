"""A robot that Nav2 drives: goals on `goal_pose`, and the status and cancellation of its action.

Nav2's bt_navigator passes each message on that topic to its own action server. So a goal's id is
unknown here, a rejected goal leaves no trace, and a goal can become active after a later request
to cancel. A stop therefore lasts until the next goal, and cancels whatever becomes active.
"""

import math
import time
from collections import deque
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_action_status_default

from oco_agent.extensions.mobile.located import Located
from oco_agent.plants.localisation import Pose
from oco_core.arrays import Array
from oco_core.extensions.mobile.messages import GoalState
from oco_core.team.exchange import Arrival
from oco_ros.wire import Message

ACTION = "navigate_to_pose"
ACCEPT_TIMEOUT = 2.0  # s after which a goal that is not in the status topic counts as rejected
STOP_TIMEOUT = ACCEPT_TIMEOUT + 1.0  # s in which Nav2 should have confirmed a stop
CANCEL_PERIOD = 0.5  # s between two requests to cancel the same goal
CLOSING_POLL = 0.01  # s
ENDINGS = {
    GoalStatus.STATUS_SUCCEEDED: GoalState.SUCCEEDED,
    GoalStatus.STATUS_CANCELED: GoalState.CANCELED,
    GoalStatus.STATUS_ABORTED: GoalState.ABORTED,
}


class GoalTracker:
    """Works out from the action's status what became of the newest goal.

    Each new id is taken to be that of the oldest goal in flight. Only the newest goal's ending
    counts, since Nav2 also aborts every goal that it replaces.
    """

    def __init__(self) -> None:
        self.has_active_goal = False
        self.newest = b""  # the id of the last goal that Nav2 has accepted
        self._states: dict[bytes, GoalState] = {}
        self._accepted_at = -math.inf
        self._sent_at = -math.inf
        self._in_flight: deque[float] = deque()  # when each goal was sent that is not listed yet

    @property
    def is_idle(self) -> bool:
        """Whether Nav2 has no goal, and none may still reach it."""
        return not (self.has_active_goal or self._in_flight)

    def note_goal(self, now: float) -> None:
        """Record that a goal was published."""
        self._sent_at = now
        self._in_flight.append(now)

    def hear(self, message: Message, now: float) -> GoalState | None:
        """Take a list of statuses, and return the newest goal's state if that has changed."""
        before = self._states
        self._states = {
            bytes(goal.goal_info.goal_id.uuid): ENDINGS.get(goal.status, GoalState.ACTIVE)
            for goal in sorted(message.status_list, key=_acceptance_time)
        }
        self.has_active_goal = GoalState.ACTIVE in self._states.values()
        for goal_id in self._states:
            if goal_id not in before:
                self.newest = goal_id
                self._accepted_at = now
                if self._in_flight:
                    self._in_flight.popleft()
        state = self._states.get(self.newest)
        is_replaced = self._sent_at > self._accepted_at
        return None if is_replaced or state == before.get(self.newest) else state

    def expire(self, now: float) -> GoalState | None:
        """Give up on the goals that are overdue. Return REJECTED if Nav2 has taken none since."""
        state = None
        while self._in_flight and now > self._in_flight[0] + ACCEPT_TIMEOUT:
            if self._in_flight.popleft() > self._accepted_at:
                state = GoalState.REJECTED
        return state


def _acceptance_time(goal: Message) -> tuple[int, int]:
    return goal.goal_info.stamp.sec, goal.goal_info.stamp.nanosec


class Navigator(Located):
    """A goal is in the frame of the robot's poses."""

    def connect(self) -> None:
        super().connect()
        self._goals = self.advertise(PoseStamped, self.settings["goal"])
        self._action = f"{self._goals.topic_name.rpartition('/')[0]}/{ACTION}"
        self._cancel = self.node.create_client(CancelGoal, f"{self._action}/_action/cancel_goal")
        self._status = self._inbox.subscribe(
            GoalStatusArray,
            f"{self._action}/_action/status",
            lambda message, _: self._report(self._tracker.hear(message, time.monotonic())),
            qos_profile_action_status_default,
        )
        self._tracker = GoalTracker()
        self._is_stopped = False
        self._request: Any = None  # the future of the last request to cancel
        self._cancelled = b"", -math.inf  # the newest goal at that request, and its time
        self._confirm_by = math.inf  # when a stop that Nav2 has not confirmed is logged

    def command(self, u: Array) -> None:
        """Publish a goal: x, y and the heading. Its stamp is zero, for tf's latest transform."""
        x, y, yaw = u.tolist()
        local = self._origin.inverse().then(Pose(x, y, self._origin.z, yaw))
        goal = PoseStamped()
        goal.header.frame_id = self._localiser.frame or "map"
        goal.pose.position.x = float(local.x)
        goal.pose.position.y = float(local.y)
        goal.pose.orientation.z = math.sin(local.yaw / 2)
        goal.pose.orientation.w = math.cos(local.yaw / 2)
        self._is_stopped = False
        self._tracker.note_goal(time.monotonic())
        self._goals.publish(goal)

    def stop(self) -> None:
        """Cancel all goals. A goal at the robot's own pose would hide that request from Nav2."""
        self._is_stopped = True
        self._confirm_by = time.monotonic() + STOP_TIMEOUT
        self._cancel_all()

    def receive(self) -> list[Arrival]:
        arrivals = super().receive()
        now = time.monotonic()
        self._report(self._tracker.expire(now))
        if self._is_stopped:
            self._enforce_stop(now)
        return arrivals

    def _report(self, state: GoalState | None) -> None:
        if state:
            self._arrivals.append(Arrival(state))

    def _enforce_stop(self, now: float) -> None:
        tracker = self._tracker
        if tracker.is_idle:
            self._confirm_by = now + STOP_TIMEOUT
            return
        goal_id, asked_at = self._cancelled
        is_due = tracker.newest != goal_id or now >= asked_at + CANCEL_PERIOD
        if tracker.has_active_goal and is_due:
            self._cancel_all()
        if now >= self._confirm_by:
            self._confirm_by = math.inf
            self.node.get_logger().warning(
                f"Nav2 has not confirmed the stop of {self.agent_name}, which may still be moving"
            )

    def _cancel_all(self) -> None:
        if not self._cancel.service_is_ready():
            return
        if self._request:
            self._cancel.remove_pending_request(self._request)  # The status is the answer.
        self._request = self._cancel.call_async(CancelGoal.Request())  # No id or stamp means all.
        self._cancelled = self._tracker.newest, time.monotonic()

    def trouble(self, is_measured: bool, defect: str) -> str:
        if trouble := super().trouble(is_measured, defect):
            return trouble
        if self._cancel.service_is_ready() and self.node.count_publishers(self._status.topic_name):
            return ""
        return (
            f"waiting for Nav2's action {self._action}, without which the robot cannot be "
            "stopped; does bt_navigator run in that namespace?"
        )

    def close(self) -> None:
        """Wait until Nav2 has confirmed the last stop, or the lack of that has been logged."""
        while self._is_stopped and not self._tracker.is_idle and self._confirm_by < math.inf:
            time.sleep(CLOSING_POLL)
            self.receive()
        super().close()
