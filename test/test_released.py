"""What the release of format 1 offered. test/monitor/test_bags.py opens its stored files."""

import inspect
import json
import runpy
from importlib import import_module

import numpy as np
import pytest

import oco_core
from oco_core import load_scenario, simulate
from oco_core.cli.main import parser
from oco_core.control.observation import Observation
from oco_core.control.payload import WireLayout
from oco_core.scenario.controllers import agent_controller
from oco_core.scenario.schema import schema
from oco_ros import topics
from support import DATA, ROOT, agent, install_example, write_scenario

RELEASED = json.loads((DATA / "format-1/interface.json").read_text())
RUNS = json.loads((DATA / "format-1/trajectories.json").read_text())


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run["name"])
def test_the_papers_laws_give_the_released_trajectories(run):
    result = simulate(load_scenario(run["scenario"], run["overrides"]))
    for name, outputs in run["outputs"].items():
        np.testing.assert_allclose(result.outputs[name], outputs, rtol=0, atol=1e-9)
        np.testing.assert_allclose(
            result.multipliers[name], run["multipliers"][name], rtol=0, atol=1e-9
        )
        assert len(result.broadcasts[name]) == run["broadcasts"][name]


@pytest.mark.parametrize("name", RELEASED["python"])
def test_a_python_name_keeps_its_arguments(name):
    released = RELEASED["python"][name]
    assert list(inspect.signature(getattr(oco_core, name)).parameters)[: len(released)] == released


def test_a_result_a_scenario_and_a_finding_keep_their_attributes():
    scenario = load_scenario("five_agents", {"duration": 0.1})
    assert (scenario.name, scenario.names[0], scenario.law) == ("five_agents", "agent1", "event")
    assert isinstance(scenario, oco_core.Scenario) and issubclass(oco_core.InputError, ValueError)
    assert oco_core.check(scenario)[0]._fields == ("topic", "holds", "fact", "cure")
    assert simulate(scenario).fit.shape == (6,)
    assert import_module("oco_core.arrays").Array


@pytest.mark.ros
def test_an_adapters_base_keeps_its_name_and_members():
    robot = import_module("oco_agent.plants.robot").Robot
    assert {"connect", "command", "limit", "stop", "subscribe", "advertise", "stamp"} <= {
        *dir(robot)
    }


def test_the_commands_keep_their_flags():
    commands = parser()._subparsers._group_actions[0].choices
    for command, flags in RELEASED["flags"].items():
        assert set(flags) <= commands[command]._option_string_actions.keys()


def test_topics_and_messages_are_unchanged():
    declared = [list(topic) for topic in vars(topics).values() if isinstance(topic, topics.Topic)]
    assert all(topic in declared for topic in RELEASED["topics"])
    for name, fields in RELEASED["messages"].items():
        lines = (ROOT / "src/oco_msgs/msg" / name).read_text().splitlines()
        assert list(filter(None, (line.partition("#")[0].strip() for line in lines))) == fields


def test_the_terms_of_a_broadcast_keep_their_places():
    controller = agent_controller(load_scenario("dispatch_ieee30"), 0)
    law = controller.law
    broadcast = controller.step(Observation(0.0, controller.y, np.zeros(0))).broadcast
    broadcast.payload[:] = np.arange(broadcast.payload.shape[1]) + np.array([[0], [100]])
    packed = WireLayout(law, controller.payload).pack(broadcast)
    names = [(law.terms + law.link_terms)[int(k % 100)] for k in packed]
    assert names[:8] == ["lead", "pace", *["paid", "standing", "epoch"] * 2]


@pytest.mark.ros
@pytest.mark.parametrize("name", RELEASED["launch"])
def test_launch_files_keep_their_arguments(name):
    pytest.importorskip("launch_ros", reason="launch_ros is not installed (PyPI does not have it)")
    file = runpy.run_path(str(ROOT / "launch" / f"{name}.launch.py"))
    declared = {item.name for item in file["generate_launch_description"]().get_launch_arguments()}
    released = set(RELEASED["launch"][name])
    if name == "team":  # Its list also has `agent`, which only the action Team takes.
        import_module("oco_agent.launching").Team(**dict.fromkeys(released, ""))
        released.remove("agent")
    assert released <= declared


def test_scenario_files_keep_their_keys():
    def keys(rule, prefix=""):
        if isinstance(rule.get("additionalProperties"), dict):
            yield from keys(rule["additionalProperties"], f"{prefix}NAME.")
        for name, inner in rule.get("properties", {}).items():
            yield prefix + name
            yield from keys(inner, f"{prefix}{name}.")

    assert set(RELEASED["keys"]) <= set(keys(schema()))


def test_an_adapter_keeps_its_own_keys_though_a_new_type_has_them_too(tmp_path, monkeypatch):
    for path in install_example(tmp_path, "heater_adapter"):
        monkeypatch.syspath_prepend(path)
    (tmp_path / "rooms.csv").write_text("name\nhall\n")
    robot = {"type": "heater", "setpoint": 21.5, "response": "slow"}
    path = write_scenario(tmp_path, agents={"rooms": agent(robot=robot, table="rooms.csv")})
    assert load_scenario(path).agents[0].robot.items() >= robot.items()
