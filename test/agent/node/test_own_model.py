"""A live node's controller is made from its own agent's model."""

import sys

import pytest

from support import agent, write_scenario

pytestmark = pytest.mark.ros
PROGRAM = """
import sys
from oco_agent.node.agent_node import AgentNode, Settings
from oco_core import load_scenario
from oco_ros.clock import RunClock
from oco_ros.nodes import ros_context

with ros_context():
    node = AgentNode(load_scenario(sys.argv[1]), "b", "/", RunClock(), Settings())
    controller = node.loop.controller
    print(controller.names, controller.problem.sets.upper, len(controller.law.links))
    print(controller.law.steps.primal, controller.law.steps.dual, controller.law.stock)
"""


def test_a_live_nodes_controller_is_made_from_one_model(lab, tmp_path):
    outputs = []
    for others in (1, 100):
        table = {"name": ["a", "b", "c", "d"], "c": [others, 2, others, others]}
        entry = agent("c*(x - 2)^2", table=table, bounds={"lower": 0, "upper": "2*c"})
        child = lab.start(
            sys.executable, "-c", PROGRAM, write_scenario(tmp_path, agents={"all": entry})
        )
        assert lab.wait(child) == 0
        outputs.append(child.output)
    assert outputs[0] == outputs[1] and outputs[0].startswith("['b'] [[4.]] 2")
