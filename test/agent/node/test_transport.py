"""How nodes reach each other: over UDP, and under LOCALHOST on loopback alone."""

import os
from pathlib import Path

import pytest

from oco_ros.transport import PROFILES, udp_only
from support import agent, write_scenario

LOCAL = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


@pytest.mark.ros
def test_a_local_agent_binds_to_loopback_and_shares_no_memory(lab, tmp_path):
    states = lab.states("a")
    lab.agent(write_scenario(tmp_path, agents={"a": agent()}), "a")
    lab.reach(states, 0.1)
    process = lab.process_of("a")
    connections = getattr(process, "net_connections", None) or process.connections
    assert {connection.laddr.ip for connection in connections()} == {"127.0.0.1"}
    assert "/dev/shm/fast" not in Path(f"/proc/{process.pid}/maps").read_text()


@pytest.mark.ros
@pytest.mark.parametrize("reach", ["LOCALHOST", "SUBNET"])
def test_an_agent_matches_topics_without_looking_their_types_up(lab, tmp_path, reach):
    """That lookup can lose a topic for good. Its threads are named dds.tls.…"""
    settings = udp_only(os.environ | {"ROS_AUTOMATIC_DISCOVERY_RANGE": reach})
    profiles = [f"{name}={value}" for name, value in settings.items() if name in PROFILES]
    states = lab.states("a")
    # The agent takes that reach's profile, but stays on this computer.
    lab.agent(write_scenario(tmp_path, agents={"a": agent()}), "a", "env", *profiles)
    lab.reach(states, 0.1)
    tasks = Path(f"/proc/{lab.process_of('a').pid}/task")
    threads = [path.read_text() for path in tasks.glob("*/comm")]
    assert any(name.startswith("dds.udp") for name in threads)
    assert not any(name.startswith("dds.tls") for name in threads)


@pytest.mark.parametrize(
    "choice",
    [
        {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"},
        {"FASTRTPS_DEFAULT_PROFILES_FILE": "own.xml"},
        {"FASTDDS_BUILTIN_TRANSPORTS": "LARGE_DATA"},
        {"ROS_DISCOVERY_SERVER": "server:11811"},
        {"ROS_STATIC_PEERS": "robot"},
    ],
    ids=lambda choice: next(iter(choice)),
)
def test_the_users_own_choice_stands(choice):
    assert udp_only(LOCAL | choice) == {}


def test_a_team_on_a_subnet_stays_on_it():
    assert udp_only({}) == {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    assert udp_only({"ROS_LOCALHOST_ONLY": "1"}) == udp_only(LOCAL)
