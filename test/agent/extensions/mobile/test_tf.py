"""A robot whose tf is in its own namespace, as under Nav2 with several robots."""

import json
import sys
from importlib import util

import pytest
from pytest import approx

from live_support import DRIVERS
from support import agent, write_scenario

pytestmark = [
    pytest.mark.ros,
    pytest.mark.long,
    pytest.mark.skipif(not util.find_spec("tf2_ros"), reason="tf2_ros is not installed"),
]


def test_an_agent_names_the_remapping_and_then_follows_a_namespaced_tf(lab):
    robot = {"type": "diff_drive", "tf": {}, "max_linear": 0.5}
    entry = agent("(x - 2)^2 + (y - 1)^2", [], outputs=["x", "y"], y0=None, robot=robot)
    path = write_scenario(lab.folder, rate=25, agents={"tb1": entry})
    rules = ["/tf:=tf", "/tf_static:=tf_static"]
    options = json.dumps({"start": [1, 1, 0], "tf": True})
    driver = [sys.executable, DRIVERS / "driver.py", "localised", "tb1", options]
    lab.start(*driver, "--ros-args", "-r", rules[0])
    unmapped = lab.agent(path, "tb1")
    lab.until(lambda: f"remap {' and '.join(rules)}" in unmapped.output, patience=20)
    unmapped.ctrl_c()
    lab.wait(unmapped)

    states = lab.states("tb1")
    lab.run(path, "--remap", rules[0], "--remap", rules[1])
    lab.until(lambda: states and list(states[-1].output) == approx([2, 1], abs=0.1))
    assert lab.node.count_subscribers("/tb1/tf_static") and not lab.node.count_subscribers("/tf")
