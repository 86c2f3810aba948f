"""Each generator of the dispatch on a host of its own, over a bad network."""

import json
import sys

import pytest
from pytest import approx

from hosts import Hosts, missing_rights
from oco_core import load_scenario
from support import DISPATCH_COST, agent, summary, totals, write_scenario

pytestmark = [pytest.mark.ros, pytest.mark.skipif(bool(why := missing_rights()), reason=str(why))]
DISPATCH = load_scenario("dispatch_ieee30")


@pytest.fixture
def hosts(lab):
    hosts = Hosts(lab, 1 + len(DISPATCH.names))
    hosts.loss, hosts.delay = 0.2, (0.03, 0.07)
    yield hosts
    hosts.close()


def start(lab, hosts, duration, first_clock=()):
    settings = [f"duration={duration}", "rate=50", "telemetry_rate=5", "team.start_timeout=120"]
    path, overrides = "dispatch_ieee30", json.dumps(settings)
    monitor = lab.monitor(*hosts.on(0), scenario=path, overrides=overrides)
    agents = [
        lab.agent(path, name, *hosts.on(k), *first_clock * (k == 1), overrides=overrides)
        for k, name in enumerate(DISPATCH.names, 1)
    ]
    return monitor, agents


def assert_ends_at_the_optimum(lab, hosts, monitor):
    assert lab.wait(monitor, patience=200) == 0
    outputs = [figures["final_output"] for figures in summary(lab.out)["agents"].values()]
    cost, shortfall = totals(DISPATCH, outputs)
    print(f"cost {cost / DISPATCH_COST - 1:+.4%}, supply {-shortfall / 283.4:+.4%}")
    assert (cost, 283.4 - shortfall) == approx((DISPATCH_COST, 283.4), rel=0.005)
    assert hosts.dropped > 100 and hosts.carried > 1000


def test_loss_and_delay(lab, hosts):
    monitor, _ = start(lab, hosts, duration=45)
    assert_ends_at_the_optimum(lab, hosts, monitor)


@pytest.mark.long
def test_a_partition_that_heals_and_a_clock_that_is_off(lab, hosts):
    monitor, agents = start(lab, hosts, duration=60, first_clock=lab.shifted_clock(2))

    def now():
        lines = (lab.out / "trajectory.csv").read_text().splitlines()
        return float(lines[-1].partition(",")[0]) if len(lines) > 1 else 0

    lab.until(lambda: (lab.out / "trajectory.csv").exists() and now() > 2, patience=200)
    hosts.apart, cut_at = {1, 2, 3}, now()
    lab.until(lambda: now() >= cut_at + 10)
    hosts.apart = set()
    assert_ends_at_the_optimum(lab, hosts, monitor)
    assert "lost bus13" in agents[0].output and "bus13 is back" in agents[0].output
    offset = agents[1].output.partition("the clock of bus1 is ")[2].split()[0]
    assert float(offset) == approx(2, abs=0.2) and "chrony" in agents[1].output


# For each state on the reliable topic, it prints how many later ones had come without repair.
LISTENER = """
import rclpy
from oco_msgs.msg import AgentState
from rclpy.qos import qos_profile_sensor_data

rclpy.init()
node = rclpy.create_node("listener")
seen = [0]


def report(state):
    print(seen[-1] - state.sequence, flush=True)


node.create_subscription(AgentState, "/a/state", report, 999)
node.create_subscription(
    AgentState, "/a/state", lambda state: seen.append(state.sequence), qos_profile_sensor_data
)
rclpy.spin(node)
"""


def test_a_lost_state_is_repaired_long_before_its_agent_counts_as_absent(lab, tmp_path):
    """Fast DDS also repairs once a history is full. At 5 states a second, that takes 20 s."""
    hosts = Hosts(lab, 3)
    try:
        listener = lab.start(*hosts.on(2), sys.executable, "-c", LISTENER)
        path = write_scenario(tmp_path, rate=50, telemetry_rate=5, agents={"a": agent()})
        lab.agent(path, "a", *hosts.on(1))
        lab.until(lambda: listener.output.count("\n") > 15)
        hosts.loss = 0.1
        lab.until(lambda: listener.output.count("\n") > 85)
    finally:
        hosts.close()
    behind = [int(line) for line in listener.output.splitlines()[15:85]]
    print(behind)
    assert hosts.dropped > 5 and max(behind) < 10


def test_broadcasts_do_not_keep_a_link_alive_that_works_one_way(lab, tmp_path):
    hosts = Hosts(lab, 3)
    keys = {"rate": 20, "controller": {"law": "continuous"}}
    path = write_scenario(tmp_path, agents={"a": agent(), "b": agent()}, **keys)
    try:
        listener = lab.start(*hosts.on(0), sys.executable, "-c", LISTENER)
        a, b = (lab.agent(path, name, *hosts.on(k)) for k, name in enumerate("ab", 1))
        lab.until(lambda: listener.output.count("\n") > 80)
        assert "lost" not in a.output + b.output
        hosts.mute = {1}
        lab.until(lambda: "lost a" in b.output and "lost b" in a.output, patience=15)
        hosts.mute = set()
        lab.until(lambda: "a is back" in b.output and "b is back" in a.output)
    finally:
        hosts.close()
