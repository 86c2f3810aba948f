"""Agents and monitors that die, stall, come late or come back."""

import signal
import time

import numpy as np
import pytest
from pytest import approx

from oco_core import simulate
from support import agent, rows, summary, write_scenario

pytestmark = pytest.mark.ros
WISHES = {"a": 2.0, "b": 2.5, "c": 4.0, "d": 3.0, "e": 3.5}


def ring(folder, names="abcde", **keys):
    """Each agent wishes for more than its share of the budget, which is 2."""
    agents = {name: agent(f"(x - {WISHES[name]})^2", ["x - 2"]) for name in names}
    return write_scenario(folder, **{"rate": 50, "telemetry_rate": 10, "agents": agents} | keys)


def optimum(names):
    cut = np.mean([WISHES[name] for name in names]) - 2
    return {name: WISHES[name] - cut for name in names}


def settle(lab, states, names):
    """Wait until these agents have been at their own problem's optimum for a second."""

    def there(name, best):
        return len(states[name]) > 10 and all(
            abs(state.output[0] - best) < 0.01 for state in states[name][-10:]
        )

    lab.until(lambda: all(there(*pair) for pair in optimum(names).items()))


def test_the_others_drop_a_killed_agent_and_solve_their_own_problem(lab, tmp_path):
    states = {name: lab.states(name) for name in WISHES}
    run = lab.run(ring(tmp_path, duration=18))
    lab.reach(states["c"], 3)
    lab.process_of("c").kill()
    killed = time.time()
    assert lab.wait(run) == 1 and not lab.processes()

    drops = [line.split()[1] for line in run.output.splitlines() if "lost c" in line]
    assert len(drops) == 2 and all(float(stamp.strip("[]")) - killed < 3 for stamp in drops)
    result = summary(lab.out)
    assert not result["complete"] and "absent: c (t = " in result["reason"] in run.last_line
    assert "leave the sums" in " ".join(result["notes"])
    for name, best in optimum("abde").items():
        assert result["agents"][name]["final_output"] == approx([best], abs=0.01)


def test_a_restarted_agent_rejoins_with_no_jolt(lab, tmp_path):
    path, states = ring(tmp_path), {name: lab.states(name) for name in WISHES}
    monitor, others = lab.monitor(scenario=path), lab.agent(path, "a,b,d,e")
    first = lab.agent(path, "c")
    lab.reach(states["c"], 1)
    first.signal(signal.SIGKILL)
    settle(lab, states, "abde")
    count = len(states["b"])
    second = lab.agent(path, "c")
    settle(lab, states, "abcde")

    assert states["c"][-1].t == approx(states["b"][-1].t, abs=1)
    assert states["c"][-1].run == states["b"][-1].run and "c is back" in others.output
    outputs = [state.output[0] for state in states["b"][count:]]
    assert np.abs(np.diff(outputs)).max() < 0.1 and min(outputs) > optimum("abcde")["b"] - 0.2
    for child in (others, second):
        child.signal(signal.SIGINT)
    assert lab.wait(monitor) == 1 and "absent: c" in summary(lab.out)["reason"]


def test_a_stalled_agent_resumes_with_no_jump_and_counts_its_missed_ticks(lab, tmp_path):
    path, own, other = ring(tmp_path, "ab"), lab.states("a"), lab.states("b")
    stalled, _ = lab.agent(path, "a"), lab.agent(path, "b")
    lab.reach(own, 0.5)
    stalled.signal(signal.SIGSTOP)
    stopped = time.monotonic()
    lab.until(lambda: time.monotonic() > stopped + 2)
    stalled.signal(signal.SIGCONT)
    settle(lab, {"a": own, "b": other}, "ab")
    t, y = np.array([(state.t, state.output[0]) for state in own]).T
    gap = np.diff(t).argmax()
    assert t[gap + 1] - t[gap] > 1.5 and own[-1].missed_ticks >= 90
    assert abs(y[gap + 1] - y[gap]) <= np.abs(np.diff(y[: gap + 1])).max()


def test_a_wall_clock_that_steps_does_not_disturb_the_control(lab, tmp_path):
    path = write_scenario(tmp_path, duration=4, rate=50, agents={"a": agent("(x - sin(t))^2")})
    states, _ = lab.states("a"), lab.listen("/a/multiplier", "Multiplier", latched=True)
    child = lab.agent(path, "a", *lab.shifted_clock(0), wait_for="observer")
    lab.reach(states, 1)
    lab.shifted_clock(100)
    assert lab.wait(child) == 0
    assert lab.reach(states, 4).cost_integral == approx(simulate(path).summary["cost"], rel=0.05)
    assert len(states) > 150


def test_a_start_names_the_missing_agent_and_then_fails(lab, tmp_path):
    child = lab.agent(ring(tmp_path, "ab", team={"start_timeout": 3}), "a")
    assert lab.wait(child) == 1
    assert "waiting for b" in child.output and "gave up waiting for b" in child.last_line


@pytest.mark.long
def test_a_start_may_go_on_without_an_agent_which_joins_later(lab, tmp_path):
    path = ring(tmp_path, "abc", team={"start_timeout": 2, "on_missing": "continue"})
    states = {name: lab.states(name) for name in "abc"}
    part = lab.run(path, "--only", "b,c", "--processes", "1")
    settle(lab, states, "bc")
    assert "going on without a" in part.output
    lab.run(path, "--only", "a")
    settle(lab, states, "abc")


def test_a_killed_monitor_leaves_readable_files_and_its_successor_has_the_totals(lab, tmp_path):
    path, states = ring(tmp_path, "ab"), [lab.states("a"), lab.states("b")]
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
