"""Live teams that agents join and leave."""

import re
import signal

import numpy as np
import pytest
from pytest import approx

from hosts import Hosts, missing_rights
from live_support import message_type, quick_site
from support import car, rows, summary, write_scenario

pytestmark = pytest.mark.ros
ONE_PROCESS = "--processes", "1"


def drawn(folder):
    """The times, and each agent's output, which is 0 while it is no member."""
    table = rows(folder / "trajectory.csv")
    columns = {key: [float(row[key] or 0) for row in table] for key in table[0] if "mu" not in key}
    return {key.removesuffix(".x"): np.array(column) for key, column in columns.items()}


@pytest.mark.long
def test_a_private_charger_joins_and_the_first_leaves(lab, oco, tmp_path):
    budgets, states = lab.listen("/site/budgets", "Budgets"), lab.states("site/a")
    team = lab.run(quick_site(tmp_path, "ab"), "--namespace", "site", "--record")
    lab.reach(states, 1)
    secret = car("1.00000123*(x - 16)^2", private=True)
    guest = lab.start("oco", "join", quick_site(tmp_path, {"d": secret}), "--namespace", "site")
    own = lab.states("site/d")
    lab.until(lambda: own and own[-1].output[0] > 7.6)
    lab.process_of("a").terminate()
    lab.until(lambda: own[-1].output[0] > 11.6 and budgets and budgets[-1].budgets[0].use > 23.5)
    assert budgets[-1].budgets[0].worst_excess <= 1e-6
    lab.reach(budgets, own[-1].t)
    guest.ctrl_c()
    team.ctrl_c()
    assert lab.wait(guest) == lab.wait(team) == 0
    assert "lost" not in team.output + guest.output and not lab.processes()

    run = drawn(lab.out)
    assert run["d"][0] == 0 and run["a"][run["d"] > 11.6].max() == 0
    assert sum(run[name] for name in "abd").max() <= 24 + 1e-6
    result = summary(lab.out)
    assert result["complete"] and result["budgets"]["fuse"]["worst_excess"] <= 1e-6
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

    def now():
        return max(map(float, re.findall(r" t +([\d.]+) s", team.output)), default=0)

    try:
        team = lab.start(*hosts.on(1), "oco", "run", quick_site(tmp_path, "a"), "--out", lab.out)
        lab.until(now)
        guest = lab.start(*hosts.on(2), "oco", "join", quick_site(tmp_path, "d"))
        joined = float(lab.until(lambda: re.search(r"at t = ([\d.]+)", guest.output))[1])
        lab.until(lambda: now() > joined + 6)
        guest.ctrl_c()
        team.ctrl_c()
        assert lab.wait(guest) == lab.wait(team) == 0
    finally:
        hosts.close()
    run = drawn(lab.out)
    assert run["d"].max() > 12 - 0.02 * 24 and (run["a"] + run["d"]).max() <= 24 + 1e-6
    result = summary(lab.out)
    assert result["complete"] and result["dynamic_regret"] > 0 and hosts.carried > 100


@pytest.mark.long
def test_a_killed_chargers_share_is_reserved_until_it_is_freed(lab, tmp_path):
    path, states = quick_site(tmp_path, "ab"), lab.states("a")
    team, victim = lab.agent(path, "a"), lab.agent(path, "b")
    lab.until(lambda: states and states[-1].output[0] > 11.9)
    refused = lab.start("oco", "free", "b")
    assert lab.wait(refused) == 2 and "b is still running" in refused.last_line
    victim.signal(signal.SIGKILL)
    killed = len(states)
    lab.until(lambda: "lost b" in team.output)
    assert max(state.output[0] for state in states[killed:]) < 12.1
    freeing = lab.start("oco", "free", "b")
    assert lab.wait(freeing) == 0 and freeing.last_line == "Freed b."
    lab.until(lambda: states[-1].output[0] > 15.9)


@pytest.mark.long
def test_a_failed_agent_ends_only_itself_in_a_shared_process(lab, tmp_path):
    states = lab.states("a")
    path = quick_site(tmp_path, {"a": car(), "b": car("(x - 16)^2 + sqrt(1 - t)*x")})
    team = lab.agent(path, "a,b")
    assert lab.reach(states, 2.5).status == states[-1].RUNNING
    team.ctrl_c()
    assert lab.wait(team) == 1 and "b at t = 1.0" in team.last_line


@pytest.mark.long
def test_a_newcomer_is_told_why_it_is_refused_and_the_team_goes_on(lab, tmp_path):
    def refusal(path, *arguments):
        guest = lab.start("oco", "join", path, *arguments)
        assert lab.wait(guest) == 2 and guest.last_line.startswith(f"Could not join: {path}")
        return guest.last_line

    states, team = lab.states("a"), lab.agent(quick_site(tmp_path, "ab"), "a,b")
    closed = write_scenario(tmp_path, agents={"a": car(uses={})}, rate=10)
    lab.agent(closed, "a", namespace="/closed")
    assert "the team is closed" in refusal(quick_site(tmp_path, "d"), "--namespace", "closed")
    assert "agents.b: the name b is taken" in refusal(quick_site(tmp_path, "b"))
    other = "--set", "budgets.fuse.limit=32"
    assert "budgets.fuse.limit: the team has 24" in refusal(quick_site(tmp_path, "d"), *other)
    lab.until(lambda: states and states[-1].output[0] == approx(12, abs=0.1))
    assert "WARN" not in team.output


def test_a_team_with_another_wire_format_refuses_a_newcomer(lab, tmp_path):
    path = quick_site(tmp_path, "d")
    guest = lab.start("oco", "join", path)
    lab.tell("/scenario", message_type("Scenario")(json=path.read_text()), latched=True)
    lab.tell("/members", message_type("Member")(agent="a", wire=99, stage=1), latched=True)
    assert lab.wait(guest) == 2 and "wire format 99" in guest.last_line


@pytest.mark.long
def test_a_newcomer_that_is_lost_unheard_makes_the_run_incomplete(lab, tmp_path):
    path = quick_site(tmp_path, "a")
    states = lab.states("a")
    founder = lab.agent(path, "a")
    lab.reach(states, 0)
    newcomer = lab.agent(quick_site(tmp_path, "b"), "b", join=True)
    lab.until(lambda: 11 < states[-1].output[0] < 13 and "joining" in newcomer.output)
    newcomer.signal(signal.SIGKILL)
    lab.until(lambda: "lost b" in founder.output)
    budgets = lab.listen("/budgets", "Budgets")
    monitor = lab.monitor(scenario=path)
    lab.until(lambda: len(budgets) > 30)
    monitor.ctrl_c()
    assert lab.wait(monitor) == 1 and "absent: b" in summary(lab.out)["reason"]
    assert "Was fuse kept? Cannot tell" in monitor.output
