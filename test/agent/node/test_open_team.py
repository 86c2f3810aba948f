"""Live teams that agents join and leave."""

import re
import signal

import numpy as np
import pytest
from pytest import approx

from hosts import Hosts, missing_rights
from live_support import message_type
from support import car, open_site, rows, summary, write_scenario

pytestmark = pytest.mark.ros
ONE_PROCESS = "--processes", "1"


def drawn(folder):
    """The times, and each agent's output, which is 0 while it is no member."""
    table = rows(folder / "trajectory.csv")
    columns = {key: [float(row[key] or 0) for row in table] for key in table[0] if "mu" not in key}
    return {key.removesuffix(".x"): np.array(column) for key, column in columns.items()}


def assert_d_joined_and_a_left(folder):
    run, result = drawn(folder), summary(folder)
    t, total = run["t"], sum(run[name] for name in "abcd")
    joined = t[run["d"] > 0][0]
    part = run["d"][np.searchsorted(t, joined + 10)]
    print(f"d joined at {joined:.1f} s, and had {part:.3f} after 10 s; at most {total.max()}")
    assert part == approx(6, abs=0.02 * 24) and total.max() <= 24 + 1e-6
    after = np.column_stack([run[name] for name in "abcd"])[t > joined + 10]
    assert np.abs(after - [0, 8, 8, 8]).max(axis=1).min() < 0.02 * 24
    assert result["complete"] and result["budgets"]["fuse"]["worst_excess"] <= 1e-6


@pytest.mark.long
def test_a_fourth_charger_joins_and_the_first_leaves(lab, oco, tmp_path):
    budgets, states = lab.listen("/site/budgets", "Budgets"), lab.states("site/a")
    team = lab.run(open_site(tmp_path, "abc"), "--namespace", "site", "--record")
    lab.reach(states, 8)
    secret = car("1.00000123*(x - 16)^2", private=True)
    guest = lab.start("oco", "join", open_site(tmp_path, {"d": secret}), "--namespace", "site")
    own = lab.states("site/d")
    lab.reach(own, lab.reach(own, 0).since + 11)
    lab.process_of("a").terminate()
    lab.until(lambda: own[-1].output[0] > 7.9 and budgets[-1].budgets[0].use > 23.9)
    assert budgets[-1].budgets[0].worst_excess <= 1e-6
    guest.ctrl_c()
    team.ctrl_c()
    assert lab.wait(guest) == lab.wait(team) == 0
    assert "lost" not in team.output + guest.output and not lab.processes()

    assert_d_joined_and_a_left(lab.out)
    result = summary(lab.out)
    assert result["regret"] is None and "d is private" in " ".join(result["notes"])
    files = [file for file in lab.out.rglob("*") if file.is_file()]
    assert not any(b"1.00000123" in file.read_bytes() for file in files)
    assert oco("analyze", lab.out, "--out", "again").status == 0
    assert summary("again")["agents"]["d"]["messages"] == result["agents"]["d"]["messages"] > 0


@pytest.mark.long
@pytest.mark.skipif(bool(why := missing_rights()), reason=str(why))
def test_a_charger_joins_from_another_host(lab, tmp_path):
    hosts = Hosts(lab, 3)
    hosts.delay, hosts.loss = (0.005, 0.02), 0.02

    def reach(t):
        lab.until(
            lambda: max(map(float, re.findall(r" t +([\d.]+) s", team.output)), default=0) > t
        )

    try:
        team = lab.start(*hosts.on(1), "oco", "run", open_site(tmp_path, "abc"), "--out", lab.out)
        reach(4)
        guest = lab.start(*hosts.on(2), "oco", "join", open_site(tmp_path, "d"))
        joined = float(lab.until(lambda: re.search(r"at t = ([\d.]+)", guest.output))[1])
        reach(joined + 11)
        lab.process_of("a").terminate()
        reach(joined + 17)
        guest.ctrl_c()
        team.ctrl_c()
        assert lab.wait(guest) == lab.wait(team) == 0
    finally:
        hosts.close()
    assert_d_joined_and_a_left(lab.out)
    assert summary(lab.out)["dynamic_regret"] > 0 and hosts.carried > 1000


def test_a_closed_team_follows_its_times_of_joining_and_leaving(lab, tmp_path):
    agents = {"a": car(), "b": car(leaves=5), "c": car(), "d": car(joins=2)}
    path = open_site(tmp_path, agents, duration=12, graph="path", team={})
    run = lab.run(path, *ONE_PROCESS)
    assert lab.wait(run) == 0 and "WARN" not in run.output
    outputs = drawn(lab.out)
    assert outputs["t"][outputs["d"] > 0][0] == approx(2, abs=0.6)
    assert outputs["t"][outputs["b"] > 0][-1] == approx(5, abs=0.1)
    assert [outputs[name][-1] for name in "abcd"] == approx([8, 0, 8, 8], abs=0.48)
    assert sum(outputs[name] for name in "abcd").max() <= 24 + 1e-6


@pytest.mark.long
def test_a_killed_chargers_share_is_reserved_until_it_is_freed_or_returns(lab, tmp_path):
    path, states = open_site(tmp_path, "abcd", graph="path"), lab.states("a")
    team, victims = lab.agent(path, "a,d"), [lab.agent(path, name) for name in "bc"]
    lab.until(lambda: states and states[-1].output[0] > 5.9)
    refused = lab.start("oco", "free", "b")
    assert lab.wait(refused) == 2 and "b is still running" in refused.last_line
    victims[0].signal(signal.SIGKILL)
    killed = len(states)
    freeing = lab.start("oco", "free", "b")
    lab.until(lambda: "lost b" in team.output)
    assert max(state.output[0] for state in states[killed:]) < 6.1
    assert lab.wait(freeing) == 0 and freeing.last_line == "Freed b."
    lab.until(lambda: states[-1].output[0] > 7.9)

    victims[1].signal(signal.SIGKILL)
    returned = lab.states("c")
    lab.agent(path, "c")
    lab.until(lambda: returned and returned[-1].since > 0 and returned[-1].output[0] > 7.9)


@pytest.mark.long
def test_a_device_that_leaves_hands_on_only_once_it_has_stopped_drawing(lab, tmp_path):
    robot = {"type": "setpoint", "response": 3.5}
    path = open_site(tmp_path, {name: car(robot=robot) for name in "ab"})
    draws = lab.listen("/site/draws", "std_msgs/Float64MultiArray")
    offers = lab.listen("/b/setpoint", "std_msgs/Float64")
    lab.driver("chargers", "site", names=["a", "b"], lag=2.5)
    leaver, _ = lab.agent(path, "a"), lab.agent(path, "b")
    lab.until(lambda: draws and min(draws[-1].data) > 11.9)
    leaver.signal(signal.SIGTERM)
    while draws[-1].data[0] > 0:
        assert draws[-1].data[0] + offers[-1].data <= 24.5
        lab.spin()
    assert lab.wait(leaver) == 0
    lab.until(lambda: draws[-1].data[1] > 15.5)
    assert max(sum(message.data) for message in draws) <= 24 + 1e-9


def test_a_newcomer_is_told_why_it_is_refused_and_the_team_goes_on(lab, tmp_path):
    def refusal(path, *arguments):
        guest = lab.start("oco", "join", path, *arguments)
        assert lab.wait(guest) == 2 and guest.last_line.startswith(f"Could not join: {path}")
        return guest.last_line

    states, team = lab.states("a"), lab.agent(open_site(tmp_path, "ab"), "a,b")
    closed = write_scenario(tmp_path, agents={"a": car(uses={})}, rate=10)
    lab.run(closed, "--namespace", "closed", "--only", "a")
    assert "the team is closed" in refusal(open_site(tmp_path, "d"), "--namespace", "closed")
    assert "agents.b: the name b is taken" in refusal(open_site(tmp_path, "b"))
    other = "--set", "budgets.fuse.limit=32"
    assert "budgets.fuse.limit: the team has 24" in refusal(open_site(tmp_path, "d"), *other)
    lab.until(lambda: states and states[-1].output[0] == approx(12, abs=0.1))
    assert "WARN" not in team.output


def test_a_team_with_another_wire_format_refuses_a_newcomer(lab, tmp_path):
    path = open_site(tmp_path, "d")
    guest = lab.start("oco", "join", path)
    lab.tell("/scenario", message_type("Scenario")(json=path.read_text()), latched=True)
    lab.tell("/members", message_type("Member")(agent="a", wire=99, stage=1), latched=True)
    assert lab.wait(guest) == 2 and "wire format 99" in guest.last_line
