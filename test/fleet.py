"""Robots with far to go, on drivers that hold their last command for ever."""

import time

import psutil

from live_support import message_type
from support import agent, write_scenario


class Fleet:
    """`path` is the scenario. `commands` has each robot's, by its name."""

    def __init__(self, lab, names="ab", **robot):
        keys = {"outputs": ["x", "y"], "y0": None, "bounds": {"lower": -99, "upper": 99}}
        robot = {"type": "diff_drive", "radius": 0} | robot  # All start at one place.
        entry = agent("(x - 90)^2 + y^2", [0], robot=robot, **keys)
        self.lab = lab
        self.path = write_scenario(lab.folder, rate=50, agents=dict.fromkeys(names, entry))
        self.commands = {
            name: lab.listen(f"/{name}/cmd_vel", "geometry_msgs/TwistStamped") for name in names
        }
        for name in names:
            lab.driver("base", name)

    def moving(self):
        """The names of those whose last command is not zero."""
        zero = message_type("geometry_msgs/Twist")()
        return {name for name, told in self.commands.items() if told and told[-1].twist != zero}

    def await_motion(self):
        self.lab.until(lambda: self.moving() == self.commands.keys())

    def assert_ends_with(self, launcher, number):
        """Within 1 s of a signal every robot has had a zero, and within 5 s no process is left."""
        self.await_motion()
        processes = set(self.lab.processes()) - set(self.lab.processes("driver.py"))
        launcher.signal(number)
        sent = time.monotonic()
        self.lab.until(lambda: not self.moving(), patience=1)
        stopped = time.monotonic() - sent
        self.lab.until(lambda: not any(map(is_alive, processes)), patience=5 - stopped)
        print(f"stopped after {stopped:.2f} s, and ended after {time.monotonic() - sent:.2f} s")
        assert not self.moving()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
