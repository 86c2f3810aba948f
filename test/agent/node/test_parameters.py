"""A node refuses a parameter that it does not have."""

import json
import sys

import pytest

from support import agent, write_scenario

pytestmark = pytest.mark.ros


def start(lab, module, parameters, node="/**", arguments=()):
    """Start a node with a parameter file."""
    scenario = write_scenario(lab.folder, duration=0.2, rate=25, agents={"a": agent()})
    path = lab.folder / "params.yaml"
    path.write_text(json.dumps({node: {"ros__parameters": parameters}}))
    if module != "oco_monitor.view":
        arguments = [*arguments, "-p", f"scenario:={scenario}"]
    return lab.start(sys.executable, "-m", module, "--ros-args", "--params-file", path, *arguments)


@pytest.mark.parametrize(
    ("node", "parameters", "message"),
    [
        ("/a/agent", {"robot": {"stamped": False}}, "agents.NAME.robot.stamped=VALUE"),
        ("/**", {"duration": 5}, "overrides:=duration=VALUE"),
        ("/agent", {"controller.gain": 2.0}, "under /a/agent"),
    ],
    ids=["an agent's key", "a team's key", "another namespace"],
)
def test_an_agent_refuses_a_parameter_that_it_would_ignore(lab, node, parameters, message):
    child = start(lab, "oco_agent.agent", parameters, node, ["-p", "agent:=a"])
    assert lab.wait(child, patience=20) == 2
    assert f"params.yaml: {next(iter(parameters))}" in child.last_line
    assert message in child.last_line


@pytest.mark.parametrize(
    ("module", "name", "meant"),
    [("monitor", "figure", "figures"), ("recorder", "bags", "bag"), ("view", "prot", "port")],
)
def test_the_other_nodes_refuse_a_misspelt_parameter(lab, module, name, meant):
    child = start(lab, f"oco_monitor.{module}", {name: "x"})
    assert lab.wait(child, patience=20) == 2
    assert f"params.yaml: {name}: " in child.last_line and f"mean '{meant}'" in child.last_line


@pytest.mark.long
def test_ross_own_parameters_and_the_adjustable_ones_may_be_given_to_all_nodes(lab):
    parameters = {
        "use_sim_time": False,
        "start_type_description_service": False,
        "qos_overrides./parameter_events.publisher.depth": 10,
        "controller.accuracy": 2.0,
        "robot.max_linear": 0.1,
    }
    monitor = start(lab, "oco_monitor.monitor", parameters, arguments=["-p", f"out:={lab.out}"])
    arguments = ["-r", "__ns:=/a", "-p", "wait_for:=monitor"]
    child = start(lab, "oco_agent.agent", parameters, arguments=arguments)
    assert lab.wait(child) == lab.wait(monitor) == 0
    assert "controller.accuracy is now 2" in child.output
    assert "robot.max_linear has no effect" in child.output
