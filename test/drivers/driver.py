"""Robot drivers as they really are. They share no code with oco.

    python driver.py KIND NAMESPACE [JSON OPTIONS]

Sensors are best-effort and slow, stamps are zero, unused fields are NaN, and the last command holds
for ever. A String on `fault` makes the sensor `silent`, `nan` or `fine`, or a base's odometry
`reset`. Only `Controlled` has a
clock and a timeout.
"""

import json
import math
import sys
import time
from collections import deque
from contextlib import suppress
from functools import partial

import numpy as np
import rclpy
from geometry_msgs.msg import (
    PoseStamped,
    PoseWithCovarianceStamped,
    TransformStamped,
    Twist,
    TwistStamped,
)
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.time import Time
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


def set_pose(pose, x, y, z, yaw):
    pose.position.x = x
    pose.position.y = y
    pose.position.z = z
    pose.orientation.z = math.sin(yaw / 2)
    pose.orientation.w = math.cos(yaw / 2)


def moved(pose, twist, dt, heading):
    x, y, z, yaw = pose
    v = twist.linear
    x += dt * (v.x * math.cos(heading) - v.y * math.sin(heading))
    y += dt * (v.x * math.sin(heading) + v.y * math.cos(heading))
    return [x, y, z + dt * v.z, yaw + dt * twist.angular.z]


class Base(Driver):
    """It moves as its twist says: in its own frame as a TurtleBot 3, or the `world`'s as MAVROS."""

    def __init__(self, node, stamped=True, pose=False, yaw=0.0, flies=False, **options):
        super().__init__(node, **options)
        self.pose, self.twist = [0.0, 0.0, 0.0 if flies else math.nan, yaw], Twist()
        self.pose[0] = options.get("x", 0.0)
        self.as_pose = pose
        sensor = (PoseStamped, "pose") if pose else (Odometry, "odom")
        self.connect(*sensor, TwistStamped if stamped else Twist, "cmd_vel")

    def obey(self, message):
        self.twist = getattr(message, "twist", message)

    def move(self, dt):
        if self.fault == "reset":
            self.pose[:2], self.fault = [0.0, 0.0], "fine"
        heading = 0 if self.options.get("world") else self.pose[3]
        self.pose = moved(self.pose, self.twist, dt, heading)

    def reading(self, noise):
        odometry = Odometry()
        odometry.twist.twist.linear.x = math.nan
        set_pose(odometry.pose.pose, self.pose[0] + noise, *self.pose[1:])
        return PoseStamped(pose=odometry.pose.pose) if self.as_pose else odometry


class Tracked(Base):
    """Its sensor fails as `failure` says, and `truth` has its real pose.

    `frozen` repeats the pose from 1.5 s after its first motion, `zero` sends a message of zeros
    from 4 to 5.5 s after that, and `late` sends every pose 2 s late.
    """

    def __init__(self, node, failure, y=0.0, **options):
        super().__init__(node, flies=True, **options)
        self.pose[1] = y
        self.failure, self.set_off_at, self.history = failure, math.inf, deque()
        self.truths = node.create_publisher(PoseStamped, "truth", 10)

    def obey(self, message):
        super().obey(message)
        if self.twist != Twist():
            self.set_off_at = min(self.set_off_at, time.monotonic())

    def sense(self):
        self.catch_up()
        truth = PoseStamped()
        set_pose(truth.pose, *self.pose)
        self.truths.publish(truth)
        now = time.monotonic()
        t = now - self.set_off_at
        if not (self.failure == "frozen" and t > 1.5):
            self.history.append((now, self.reading(0.0)))
        delay = 2.0 * (self.failure == "late")
        while len(self.history) > 1 and self.history[1][0] <= now - delay:
            self.history.popleft()
        message = self.history[0][1]
        if self.failure == "zero" and 4 < t < 5.5:
            message = PoseStamped()
            message.pose.orientation.w = 0.0
        self.sensor.publish(message)


class Controlled(Base):
    """As diff_drive_controller, it judges a command's age by its own clock, which is `ahead`.

    So a stamp from a slower clock is ignored, and one from a faster clock never times out.
    """

    timeout = 0.5
    stamp = 0.0

    def now(self):
        return time.time() + self.options.get("ahead", 0)

    def header_stamp(self):
        return Time(nanoseconds=round(1e9 * self.now())).to_msg()

    def obey(self, message):
        stamp = 1e-9 * Time.from_msg(message.header.stamp).nanoseconds or self.now()
        if self.now() - stamp < self.timeout:
            self.stamp = stamp
            self.twist = message.twist

    def move(self, dt):
        if self.now() - self.stamp > self.timeout:
            self.twist = Twist()
        super().move(dt)

    def reading(self, noise):
        odometry = super().reading(noise)
        odometry.header.stamp = self.header_stamp()
        return odometry


class Localised(Controlled):
    """Its odometry drifts. As AMCL does, it latches its true pose: late, and only after a motion.

    The pose of now is on `truth`. With `tf`, both the odometry and its correction are on /tf.
    """

    def __init__(self, node, start, **options):
        super().__init__(node, **options)
        self.truth = [start[0], start[1], 0.0, start[2]]
        self.fixed_at = [math.inf] * 4
        self.correction = TransformStamped()
        self.on_its_way = []
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.fixes = node.create_publisher(PoseWithCovarianceStamped, "amcl_pose", latched)
        self.truths = node.create_publisher(PoseStamped, "truth", 10)
        if options.get("tf"):
            from tf2_ros import TransformBroadcaster

            self.tf = TransformBroadcaster(node)

    def move(self, dt):
        super().move(dt)
        self.truth = moved(self.truth, self.twist, 0.9 * dt, self.truth[3])
        self.truth[3] += 0.1 * dt * self.twist.linear.x

    def sense(self):
        super().sense()
        truth = PoseStamped()
        set_pose(truth.pose, *self.truth)
        self.truths.publish(truth)
        has_turned = abs(self.truth[3] - self.fixed_at[3]) > 0.2
        if math.dist(self.truth[:2], self.fixed_at[:2]) > 0.25 or has_turned:
            self.fix(truth.pose)
        if self.on_its_way and self.on_its_way[0][0] < self.now():
            self.fixes.publish(self.on_its_way.pop(0)[1])
        if self.options.get("tf"):
            self.correction.header.stamp = self.header_stamp()
            own = self.transform("odom", "base_link", self.pose[0], self.pose[1], self.pose[3])
            self.tf.sendTransform([self.correction, own])

    def fix(self, pose):
        self.fixed_at = self.truth.copy()
        fix = PoseWithCovarianceStamped()
        fix.header.stamp = self.header_stamp()
        fix.pose.pose = pose
        self.on_its_way.append((self.now() + 0.2, fix))
        yaw = self.truth[3] - self.pose[3]
        origin = complex(*self.truth[:2]) - complex(*self.pose[:2]) * np.exp(1j * yaw)
        self.correction = self.transform("map", "odom", origin.real, origin.imag, yaw)

    def transform(self, parent, child, x, y, yaw):
        message = TransformStamped(child_frame_id=child)
        message.header.frame_id = parent
        message.header.stamp = self.header_stamp()
        message.transform.translation.x = float(x)
        message.transform.translation.y = float(y)
        message.transform.rotation.z = math.sin(yaw / 2)
        message.transform.rotation.w = math.cos(yaw / 2)
        return message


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
    """ẋ = A x + B u, from its first input on. It reports x, or C x if it is given a C."""

    period = 0.02

    def __init__(self, node, A, B, x0, C=None):
        super().__init__(node)
        self.C = np.eye(len(A)) if C is None else np.array(C)
        self.A, self.B, self.x, self.u = np.array(A), np.array(B), np.array(x0, float), None
        self.connect(Float64MultiArray, "x", Float64MultiArray, "u")

    def obey(self, message):
        self.u = np.array(message.data)

    def move(self, dt):
        if self.u is not None:
            self.x += dt * (self.A @ self.x + self.B @ self.u)

    def reading(self, noise):
        return Float64MultiArray(data=(self.C @ self.x + noise).tolist())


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

    All are in one process, so that `draws` has what they draw at one instant. Each has a `fault`.
    """

    def __init__(self, node, names, lag):
        self.lag, self.told = lag, {name: [(-math.inf, 0.0)] for name in names}
        self.appetites = dict.fromkeys(names, math.inf)
        self.faults = dict.fromkeys(names, "fine")
        self.meters = [node.create_publisher(Float64, f"/{name}/measured", 1) for name in names]
        self.draws, self.ticks = node.create_publisher(Float64MultiArray, "draws", 1000), 0
        for name in names:
            node.create_subscription(Float64, f"/{name}/setpoint", partial(self.obey, name), 10)
            node.create_subscription(Float64, f"/{name}/appetite", partial(self.limit, name), 10)
            node.create_subscription(String, f"/{name}/fault", partial(self.fail, name), 10)
        node.create_timer(0.05, self.sense)

    def obey(self, name, message):
        self.told[name].append((time.monotonic() + self.lag, message.data))

    def limit(self, name, message):
        self.appetites[name] = message.data

    def fail(self, name, message):
        self.faults[name] = message.data

    def sense(self):
        now = time.monotonic()
        for told in self.told.values():
            while len(told) > 1 and told[1][0] <= now:
                del told[0]
        draws = [min(told[0][1], self.appetites[name]) for name, told in self.told.items()]
        self.draws.publish(Float64MultiArray(data=draws))
        self.ticks += 1
        if self.ticks % 10 == 0:  # A meter reports twice a second.
            for meter, draw, fault in zip(self.meters, draws, self.faults.values(), strict=True):
                if fault != "silent":
                    meter.publish(Float64(data=draw))


if __name__ == "__main__":
    rclpy.init()
    kind, namespace, options = [*sys.argv[1:], "{}"][:3]
    node, executor = rclpy.create_node("driver", namespace=namespace), SingleThreadedExecutor()
    kinds = {"base": Base, "arm": Arm, "linear": Linear, "room": Room, "chargers": Chargers}
    kinds |= {"controlled": Controlled, "localised": Localised, "tracked": Tracked}
    kinds[kind](node, **json.loads(options))
    executor.add_node(node)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        executor.spin()
