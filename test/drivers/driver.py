"""Robot drivers as they really are. They share no code with oco.

    python driver.py KIND NAMESPACE [JSON OPTIONS]

Sensors are best-effort and slow, stamps are zero, unused fields are NaN, and the last command holds
for ever. A String on `fault` makes the sensor `silent`, `nan` or `fine`.
"""

import json
import math
import sys
import time
from contextlib import suppress
from functools import partial

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import JointState, Temperature
from std_msgs.msg import Float64, Float64MultiArray, String


class Driver:
    period = 0.04

    def __init__(self, node, **options):
        self.node, self.options, self.fault = node, options, "fine"
        self.moved_at = time.monotonic()
        node.create_subscription(String, "fault", lambda m: setattr(self, "fault", m.data), 10)
        node.create_timer(self.period, self.sense)

    def connect(self, sensor, sensor_topic, command, command_topic):
        def obey(message):
            self.catch_up()
            self.obey(message)

        qos = QoSProfile(depth=1)
        if self.options.get("latched"):
            qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        self.sensor = self.node.create_publisher(sensor, sensor_topic, qos_profile_sensor_data)
        self.node.create_subscription(command, command_topic, obey, qos)

    def catch_up(self):
        before, self.moved_at = self.moved_at, time.monotonic()
        steps = math.ceil((self.moved_at - before) / 0.002)
        for _ in range(steps):
            self.move((self.moved_at - before) / steps)

    def sense(self):
        self.catch_up()
        if self.fault != "silent":
            self.sensor.publish(self.reading(math.nan if self.fault == "nan" else 0.0))


class Base(Driver):
    """It moves as its twist says, in its own frame."""

    def __init__(self, node, stamped=True, pose=False, yaw=0.0, flies=False, **options):
        super().__init__(node, **options)
        self.pose, self.twist = [0.0, 0.0, 0.0 if flies else math.nan, yaw], Twist()
        self.as_pose = pose
        sensor = (PoseStamped, "pose") if pose else (Odometry, "odom")
        self.connect(*sensor, TwistStamped if stamped else Twist, "cmd_vel")

    def obey(self, message):
        if isinstance(message, Twist):
            self.twist = message
        elif (
            abs(message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec - time.time()) < 0.5
        ):
            self.twist = message.twist

    def move(self, dt):
        (x, y, z, yaw), v = self.pose, self.twist.linear
        x += dt * (v.x * math.cos(yaw) - v.y * math.sin(yaw))
        y += dt * (v.x * math.sin(yaw) + v.y * math.cos(yaw))
        self.pose = [x, y, z + dt * v.z, yaw + dt * self.twist.angular.z]

    def reading(self, noise):
        x, y, z, yaw = self.pose
        odometry = Odometry()
        odometry.twist.twist.linear.x, pose = math.nan, odometry.pose.pose
        pose.position.x, pose.position.y, pose.position.z = x + noise, y, z
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        return PoseStamped(pose=pose) if self.as_pose else odometry


class Arm(Driver):
    """Commands are for the shoulder and the elbow. Its readings change their order."""

    def __init__(self, node):
        super().__init__(node)
        self.angles, self.speeds = np.array([0.3, -0.2, math.nan]), np.zeros(3)
        commands = "forward_velocity_controller/commands"
        self.connect(JointState, "joint_states", Float64MultiArray, commands)

    def obey(self, message):
        self.speeds[:2] = message.data

    def move(self, dt):
        self.angles += dt * self.speeds

    def reading(self, noise):
        order = np.random.permutation(3)
        names = np.array(["shoulder", "elbow", "gripper"])[order].tolist()
        return JointState(name=names, position=(self.angles[order] + noise).tolist())


class Linear(Driver):
    """ẋ = A x + B u, from its first input on."""

    period = 0.02

    def __init__(self, node, A, B, x0):
        super().__init__(node)
        self.A, self.B, self.x, self.u = np.array(A), np.array(B), np.array(x0, float), None
        self.connect(Float64MultiArray, "x", Float64MultiArray, "u")

    def obey(self, message):
        self.u = np.array(message.data)

    def move(self, dt):
        if self.u is not None:
            self.x += dt * (self.A @ self.x + self.B @ self.u)

    def reading(self, noise):
        return Float64MultiArray(data=(self.x + noise).tolist())


class Room(Driver):
    def __init__(self, node):
        super().__init__(node)
        self.temperature, self.power = 0.0, 0.0
        self.connect(Temperature, "temperature", Float64, "power")

    def obey(self, message):
        self.power = message.data

    def move(self, dt):
        self.temperature += dt * self.power

    def reading(self, noise):
        return Temperature(temperature=self.temperature + noise)


class Chargers:
    """Each draws its setpoint of `lag` seconds ago, or its car's `appetite` if that is less.

    All are in one process, so that `draws` has what they draw at one instant.
    """

    def __init__(self, node, names, lag):
        self.lag, self.told = lag, {name: [(-math.inf, 0.0)] for name in names}
        self.appetites = dict.fromkeys(names, math.inf)
        self.meters = [node.create_publisher(Float64, f"/{name}/measured", 1) for name in names]
        self.draws, self.ticks = node.create_publisher(Float64MultiArray, "draws", 1000), 0
        for name in names:
            node.create_subscription(Float64, f"/{name}/setpoint", partial(self.obey, name), 10)
            node.create_subscription(Float64, f"/{name}/appetite", partial(self.limit, name), 10)
        node.create_timer(0.05, self.sense)

    def obey(self, name, message):
        self.told[name].append((time.monotonic() + self.lag, message.data))

    def limit(self, name, message):
        self.appetites[name] = message.data

    def sense(self):
        now = time.monotonic()
        for told in self.told.values():
            while len(told) > 1 and told[1][0] <= now:
                del told[0]
        draws = [min(told[0][1], self.appetites[name]) for name, told in self.told.items()]
        self.draws.publish(Float64MultiArray(data=draws))
        self.ticks += 1
        if self.ticks % 10 == 0:  # A meter reports twice a second.
            for meter, draw in zip(self.meters, draws, strict=True):
                meter.publish(Float64(data=draw))


if __name__ == "__main__":
    rclpy.init()
    kind, namespace, options = [*sys.argv[1:], "{}"][:3]
    node, executor = rclpy.create_node("driver", namespace=namespace), SingleThreadedExecutor()
    kinds = {"base": Base, "arm": Arm, "linear": Linear, "room": Room, "chargers": Chargers}
    kinds[kind](node, **json.loads(options))
    executor.add_node(node)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        executor.spin()
