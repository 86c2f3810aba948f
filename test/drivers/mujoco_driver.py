"""A differential-drive robot in MuJoCo, which publishes /clock at twice the real speed."""

import time
from contextlib import suppress

import mujoco
import rclpy
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

RADIUS, TRACK = 0.05, 0.24
WHEEL = """
<body pos="0 {y} 0">
  <joint name="{name}" axis="0 1 0" armature="0.002"/>
  <geom type="sphere" size="0.05" mass="0.2" friction="1.5"/>
</body>"""
MODEL = f"""
<mujoco>
  <option timestep="0.002" integrator="implicitfast"/>
  <worldbody>
    <geom type="plane" size="10 10 0.1"/>
    <body pos="0 0 {RADIUS}">
      <freejoint/>
      <geom type="box" size="0.1 0.06 0.02" pos="-0.03 0 0" mass="2"/>
      <geom type="sphere" size="0.02" pos="-0.12 0 -0.03" condim="1" priority="1"/>
      <geom type="sphere" size="0.02" pos="0.08 0 -0.028" condim="1" priority="1"/>
      {WHEEL.format(name="left", y=TRACK / 2)}{WHEEL.format(name="right", y=-TRACK / 2)}
    </body>
  </worldbody>
  <actuator><velocity joint="left" kv="0.2"/><velocity joint="right" kv="0.2"/></actuator>
</mujoco>"""


def main():
    model = mujoco.MjModel.from_xml_string(MODEL)
    data, node = mujoco.MjData(model), rclpy.create_node("mujoco", namespace="rover")

    def drive(command):
        age = data.time - 1e-9 * Time.from_msg(command.header.stamp).nanoseconds
        assert age > -0.1, "a stamp from the future would turn a real driver's timeout off"
        if age < 0.5:
            v, turn = command.twist.linear.x, command.twist.angular.z * TRACK / 2
            data.ctrl[:] = (v - turn) / RADIUS, (v + turn) / RADIUS

    node.create_subscription(TwistStamped, "cmd_vel", drive, 1)
    clock = node.create_publisher(Clock, "/clock", 10)
    odom = node.create_publisher(Odometry, "odom", 10)
    while True:
        rclpy.spin_once(node, timeout_sec=0)
        mujoco.mj_step(model, data, 10)
        clock.publish(Clock(clock=Time(nanoseconds=round(data.time * 1e9)).to_msg()))
        message = Odometry()
        p, q = message.pose.pose.position, message.pose.pose.orientation
        p.x, p.y, p.z, q.w, q.x, q.y, q.z = data.qpos[:7].tolist()
        odom.publish(message)
        time.sleep(0.01)


if __name__ == "__main__":
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        main()
