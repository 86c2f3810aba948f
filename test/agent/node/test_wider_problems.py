"""Schedules, masses and cars that take turns, with real processes."""

import numpy as np
import pytest
from pytest import approx

from support import EXPECTED, agent, assert_a_good_night, car, rows, summary, write_scenario

pytestmark = pytest.mark.ros


@pytest.mark.long
def test_overnight_runs_live_and_its_bag_opens(lab, oco):
    keys = {"duration": 20, "rate": 20, "telemetry_rate": 2}
    assert lab.wait(lab.run("overnight", "--processes", "2", "--record", **keys)) == 0
    assert_a_good_night(summary(lab.out), EXPECTED["overnight"]["cost_of_the_optimal_plan"], 1e-3)
    assert oco("analyze", lab.out, "--out", "again").status == 0
    assert summary("again")["cost"] == approx(summary(lab.out)["cost"])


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


@pytest.mark.long
def test_chargers_are_told_0_or_at_least_6_and_keep_their_fuse(lab, tmp_path):
    bounds = {"lower": 0, "upper": 16, "off_below": 6}
    agents = {name: car(bounds=bounds, robot={"type": "setpoint", "response": 1}) for name in "abc"}
    budgets = {"fuse": {"limit": 14, "keep": "always"}}
    told = [lab.listen(f"/{name}/setpoint", "std_msgs/Float64") for name in agents]
    lab.driver("chargers", "site", names=list(agents), lag=0.3)
    path = write_scenario(tmp_path, duration=45, rate=20, budgets=budgets, agents=agents)
    assert lab.wait(lab.run(path, "--processes", "1")) == 0
    assert not any(0 < message.data < 6 for messages in told for message in messages)
    table = rows(lab.out / "trajectory.csv")
    drawn = np.array([[float(row[f"{name}.x"] or 0) for name in agents] for row in table])
    assert drawn.sum(axis=1).max() <= 14 + 1e-6
    assert sorted(drawn[-1]) == approx([0, 7, 7], abs=0.3)
