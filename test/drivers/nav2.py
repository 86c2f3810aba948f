"""A stand-in for Nav2's bt_navigator and its robot. It shares no code with oco.

    python nav2.py NAMESPACE [JSON OPTIONS]

It has the behaviour of Nav2 that matters to a client:

- A message on `goal_pose` becomes a goal of the action only after a `delay`, since bt_navigator
  passes it to its own action server.
- A rejected goal never appears in the status topic, which is latched and lists ended goals too.
- A goal that comes while another runs is pending. It then preempts that one, which is aborted.
- While a goal is pending, only its own cancellation counts. So it hides that of the running goal.

It starts in a `mode`, and a String on that topic changes it: `active`, `inactive` (goals are
rejected), `blocked` (goals are aborted) or `deaf` (requests to cancel are dropped).
"""

import json
import math
import sys
import time
import uuid
from contextlib import suppress

import numpy as np
import rclpy
from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_action_status_default, qos_profile_sensor_data
from std_msgs.msg import String

ACTION = "navigate_to_pose/_action"
PERIOD = 0.04  # s between two ticks of the behaviour tree
TOLERANCE = 0.1  # m


class Goal:
    def __init__(self, message, stamp):
        self.place = np.array([message.pose.position.x, message.pose.position.y])
        self.entry = GoalStatus(status=GoalStatus.STATUS_ACCEPTED)
        self.entry.goal_info.goal_id.uuid = list(uuid.uuid4().bytes)
        self.entry.goal_info.stamp = stamp

    @property
    def is_canceling(self):
        return self.entry.status == GoalStatus.STATUS_CANCELING


class Nav2:
    def __init__(self, node, mode="active", delay=0.0, speed=0.5):
        self.node = node
        self.mode = mode
        self.delay = delay
        self.speed = speed
        self.place = np.zeros(2)
        self.on_their_way = []
        self.goals = []
        self.current = None
        self.pending = None
        self.odometry = node.create_publisher(Odometry, "odom", qos_profile_sensor_data)
        self.status = node.create_publisher(
            GoalStatusArray, f"{ACTION}/status", qos_profile_action_status_default
        )
        node.create_service(CancelGoal, f"{ACTION}/cancel_goal", self.cancel)
        node.create_subscription(PoseStamped, "goal_pose", self.hear, 10)
        node.create_subscription(String, "mode", lambda m: setattr(self, "mode", m.data), 10)
        node.create_timer(PERIOD, self.tick)

    def hear(self, message):
        self.on_their_way.append((time.monotonic() + self.delay, message))

    def set_status(self, goal, status):
        goal.entry.status = status
        self.status.publish(GoalStatusArray(status_list=[one.entry for one in self.goals]))

    def accept(self, message):
        goal = Goal(message, self.node.get_clock().now().to_msg())
        self.goals.append(goal)
        self.set_status(goal, GoalStatus.STATUS_EXECUTING)
        if self.current:
            self.terminate(self.pending)
            self.pending = goal
        else:
            self.current = goal

    def terminate(self, goal):
        if goal:
            ending = GoalStatus.STATUS_CANCELED if goal.is_canceling else GoalStatus.STATUS_ABORTED
            self.set_status(goal, ending)

    def cancel(self, request, response):
        assert not any(request.goal_info.goal_id.uuid), "only a request for all goals is imitated"
        for goal in (self.current, self.pending):
            if goal and not goal.is_canceling and self.mode != "deaf":
                self.set_status(goal, GoalStatus.STATUS_CANCELING)
                response.goals_canceling.append(goal.entry.goal_info)
        return response

    def tick(self):
        while self.on_their_way and self.on_their_way[0][0] <= time.monotonic():
            _, message = self.on_their_way.pop(0)
            if self.mode != "inactive":
                self.accept(message)
        if self.current:
            self.navigate()
        odometry = Odometry()
        odometry.header.frame_id = "odom"
        odometry.pose.pose.position.x, odometry.pose.pose.position.y = self.place.tolist()
        odometry.pose.pose.orientation.w = 1.0
        self.odometry.publish(odometry)

    def navigate(self):
        distance = math.dist(self.current.place, self.place)
        if (self.pending or self.current).is_canceling or self.mode in ("inactive", "blocked"):
            self.terminate(self.current)
            self.terminate(self.pending)
            self.current = self.pending = None
        elif self.pending:
            self.set_status(self.current, GoalStatus.STATUS_ABORTED)
            self.current, self.pending = self.pending, None
        elif distance <= TOLERANCE:
            self.set_status(self.current, GoalStatus.STATUS_SUCCEEDED)
            self.current = None
        else:
            self.place += self.speed * PERIOD * (self.current.place - self.place) / distance


if __name__ == "__main__":
    rclpy.init()
    namespace, options = [*sys.argv[1:], "{}"][:2]
    node = rclpy.create_node("bt_navigator", namespace=namespace)
    Nav2(node, **json.loads(options))
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)
