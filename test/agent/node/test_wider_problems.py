"""Schedules and masses, with real processes."""

import pytest
from pytest import approx

from oco_core import load_scenario, simulate
from support import agent, summary, write_scenario

pytestmark = pytest.mark.ros


@pytest.mark.long
def test_overnight_runs_live_and_its_bag_opens(lab, oco):
    keys = {"duration": 2, "rate": 10, "telemetry_rate": 2}
    assert lab.wait(lab.run("overnight", "--processes", "1", "--record", **keys)) == 0
    offline = simulate(load_scenario("overnight", keys)).summary
    assert summary(lab.out)["cost"] == approx(offline["cost"], rel=0.01)
    assert oco("analyze", lab.out, "--out", "again").status == 0
    assert summary("again")["cost"] == approx(summary(lab.out)["cost"])


@pytest.mark.long
def test_a_mass_in_another_process_is_steered_by_its_position_alone(lab, tmp_path):
    matrices = {"A": [[0, 1], [0, 0]], "B": [[0], [1]], "C": [[1, 0]]}
    plant = matrices | {"input_limit": 2, "measure": "outputs"}
    agents = {"a": agent("(x - 4)^2", ["x - 3"], plant=plant, robot={"type": "linear"})}
    agents["b"] = agent("(x - 2)^2", ["x - 1"], plant=plant)
    inputs = lab.listen("/a/u", "std_msgs/Float64MultiArray")
    lab.driver("linear", "a", **matrices, x0=[0.5, 0.3])
    run = lab.run(write_scenario(tmp_path, duration=15, rate=50, agents=agents), "--processes", "1")
    assert lab.wait(run) == 0
    final = [figures["final_output"][0] for figures in summary(lab.out)["agents"].values()]
    assert final == approx([3, 1], abs=0.02)
    assert 1.5 < max(abs(message.data[0]) for message in inputs) <= 2
