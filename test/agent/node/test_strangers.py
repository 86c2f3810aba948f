"""Messages that do not belong to the run are ignored, and reported."""

import copy
import math

import pytest

from support import agent, summary, write_scenario

pytestmark = pytest.mark.ros
PAIR = {"rate": 25, "agents": {"a": agent(), "b": agent()}}


def test_a_foreign_message_and_a_second_process_of_one_name_are_ignored(lab, tmp_path):
    path, states = write_scenario(tmp_path, **PAIR), lab.states("b")
    genuine, team = lab.listen("/a/multiplier", "Multiplier", True), lab.agent(path, "a,b")
    lab.reach(states, 0.5)
    message = copy.deepcopy(lab.until(lambda: genuine)[-1])
    message.mu = [math.nan]
    publisher = lab.publisher("/a/multiplier", type(message), latched=True)
    publisher.publish(message)
    lab.until(lambda: "a/multiplier: a multiplier that is not finite" in team.output)
    lab.until(lambda: states[-1].ignored == 1)

    twin = lab.agent(path, "b")
    lab.until(lambda: "a second agent of this name" in twin.output)
    lab.until(lambda: "b/heartbeat: a second agent of that name" in team.output)
    lab.reach(states, states[-1].t + 3)
    assert len({state.instance for state in states}) == 1 and "lost" not in team.output


@pytest.mark.long
def test_two_teams_share_a_domain_under_their_namespaces(lab, tmp_path):
    path = write_scenario(tmp_path, duration=3, **PAIR)
    runs = {n: lab.run(path, "--namespace", n, "--processes", "1", out=n) for n in ("red", "blue")}
    for name, run in runs.items():
        assert lab.wait(run) == 0 and "ignoring" not in run.output
        assert all(figures["heartbeats"] for figures in summary(tmp_path / name)["agents"].values())
