"""The processes of agents and monitors that die, are missing or come back."""

import math
import signal

import pytest
from pytest import approx

from oco_core import simulate
from support import agent, rows, summary, write_scenario

pytestmark = pytest.mark.ros


def pair(folder, **keys):
    agents = {"a": agent(), "b": agent("(x - 3)^2")}
    return write_scenario(folder, rate=25, telemetry_rate=10, agents=agents, **keys)


@pytest.mark.long
def test_a_run_names_a_killed_agent_whose_new_process_comes_back(lab, tmp_path):
    path = pair(tmp_path)
    states, others = lab.states("b"), lab.states("a")
    metrics = lab.listen("/metrics", "Metrics")
    run = lab.run(path)
    before = lab.reach(metrics, 0.5)
    killed = lab.reach(states, 1)
    lab.process_of("b").kill()
    lab.until(lambda: "lost b" in run.output)
    lab.reach(metrics, killed.t + 4)
    second = lab.agent(path, "b")
    lab.until(lambda: "b is back" in run.output and states[-1].instance != killed.instance)
    assert states[-1].run == killed.run
    lab.reach(metrics, states[-1].t + 1)
    run.ctrl_c()
    second.ctrl_c()
    assert (lab.wait(run), lab.wait(second)) == (1, 0)
    assert not lab.processes()

    result = summary(lab.out)
    assert not result["complete"] and "absent: b (t = " in result["reason"] in run.last_line
    assert "nobody reported on b" in " ".join(result["notes"])
    assert result["cost"] is result["regret"] is None and "between" in run.output
    # A simulated machine stays where it was. The bounds allow costs from 0 to 9.
    last = [state for state in states if state.instance == killed.instance][-1]
    seconds = states[-1].since - last.t
    back = [state for state in states if state.t <= result["duration"]][-1]
    reported = others[-1].cost_integral + last.cost_integral + back.cost_integral
    least, most = result["cost_range"]
    assert least < reported + seconds * (last.output[0] - 3) ** 2 < most
    assert most - least == approx(9 * seconds, rel=0.1)
    assert math.isfinite(before.fit)
    assert all(map(math.isnan, (metrics[-1].cost, metrics[-1].regret, metrics[-1].fit)))


@pytest.mark.long
def test_a_wall_clock_that_steps_does_not_disturb_the_control(lab, tmp_path):
    path = write_scenario(tmp_path, duration=4, rate=50, agents={"a": agent("(x - sin(t))^2")})
    states, _ = lab.states("a"), lab.listen("/a/multiplier", "Multiplier", latched=True)
    child = lab.agent(path, "a", *lab.shifted_clock(0), wait_for="observer")
    lab.reach(states, 1)
    lab.shifted_clock(100)
    assert lab.wait(child) == 0
    assert lab.reach(states, 4).cost_integral == approx(simulate(path).summary["cost"], rel=0.05)
    assert len(states) > 150


@pytest.mark.long
def test_a_start_names_the_missing_agent_and_then_fails(lab, tmp_path):
    child = lab.agent(pair(tmp_path, team={"start_timeout": 3}), "a")
    assert lab.wait(child) == 1
    assert "waiting for b" in child.output and "gave up waiting for b" in child.last_line


@pytest.mark.long
def test_a_killed_monitor_leaves_readable_files_and_its_successor_has_the_totals(lab, tmp_path):
    path, states = pair(tmp_path), [lab.states("a"), lab.states("b")]
    first, team = lab.monitor(scenario=path), lab.agent(path, "a,b")
    lab.until(lambda: (lab.out / "summary.json").exists() and summary(lab.out)["duration"] > 1)
    first.signal(signal.SIGKILL)
    assert not summary(lab.out)["complete"] and all(rows(lab.out / "trajectory.csv")[-1].values())
    lab.wait(first)
    metrics, second = lab.listen("/metrics", "Metrics"), lab.monitor()
    lab.reach(metrics, lab.reach(states[0], 1).t + 1)
    team.signal(signal.SIGINT)
    assert lab.wait(team) == lab.wait(second) == 0 and "WARN" not in team.output
    assert summary(lab.out)["cost"] == approx(sum(own[-1].cost_integral for own in states))
    assert rows(lab.out / "before-restart-1" / "trajectory.csv")
