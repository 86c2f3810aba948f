"""The topics of a team, as plain data."""

import re
from typing import NamedTuple

from oco_core.model.errors import InputError, quote
from oco_core.scenario.scenario import Scenario


class Topic(NamedTuple):
    """A name relative to an agent or the team, a type, and the publisher's QoS."""

    name: str
    type: str
    reliable: bool = True
    latched: bool = False
    depth: int = 10

    def of(self, namespace: str, agent: str = "") -> str:
        """The full name, in a team's namespace."""
        return join(namespace, agent, self.name)


MULTIPLIER = Topic("multiplier", "oco_msgs/msg/Multiplier", latched=True, depth=1)
STATE = Topic("state", "oco_msgs/msg/AgentState", latched=True, depth=100)
HEARTBEAT = Topic("heartbeat", "oco_msgs/msg/Heartbeat", reliable=False)
BODY = Topic("body", "oco_msgs/msg/Body", latched=True, depth=100)
PROOF_TICKS = Topic("proof_ticks", "oco_msgs/msg/ProofTicks", latched=True, depth=100)
DEFINITION = Topic("definition", "oco_msgs/msg/Definition", latched=True, depth=1)
DEMANDS = Topic("demands", "oco_msgs/msg/Demand", latched=True, depth=1)
BEACONS = Topic("near/CELL", "oco_msgs/msg/Beacon", reliable=False, depth=100)
POSITIONS = Topic("positions", "oco_msgs/msg/Beacon", reliable=False, depth=1000)
EMERGENCY_STOP = Topic("emergency_stop", "std_msgs/msg/Bool")
HALTED = Topic("halted", "oco_msgs/msg/Halt", latched=True, depth=1)
SCENARIO = Topic("scenario", "oco_msgs/msg/Scenario", latched=True, depth=1)
MEMBERS = Topic("members", "oco_msgs/msg/Member", latched=True, depth=1)
NEWCOMERS = Topic("newcomers", "oco_msgs/msg/Newcomer", latched=True, depth=1)
CHANGES = Topic("changes", "oco_msgs/msg/Change", latched=True, depth=100)
METRICS = Topic("metrics", "oco_msgs/msg/Metrics")
DYNAMIC_REGRET = Topic("dynamic_regret", "std_msgs/msg/Float64")
GUARANTEE = Topic("guarantee", "oco_msgs/msg/Guarantee")
VERDICT = Topic("verdict", "oco_msgs/msg/Verdict", latched=True, depth=1)
RESULTS = Topic("results", "oco_msgs/msg/Results", latched=True, depth=1)
BUDGETS = Topic("budgets", "oco_msgs/msg/Budgets")
MARKERS = Topic("markers", "visualization_msgs/msg/MarkerArray", depth=1)
PLOTTED_OUTPUTS = Topic("plot/outputs", "sensor_msgs/msg/JointState")
PLOTTED_PRICES = Topic("plot/prices", "sensor_msgs/msg/JointState")
PLOTTED_BUDGETS = Topic("plot/budgets", "sensor_msgs/msg/JointState")
QUEUE = 5000  # messages that the monitor or a recorder may fall behind on one topic
OPEN_HISTORY = 500  # messages that an open team's agent keeps for a recorder that finds it late
LAST_WORDS = 1.5  # s that they wait, after Ctrl-C, for the agents' last messages
# These are the names of the recorders' nodes.
OWN_RECORDER = "recorder"
ROSBAG2_RECORDER = "rosbag2_recorder"
WATCHDOG = "watchdog"  # the name of the node that stops a robot whose agent has died


def recorded_topics(namespace: str, scenario: Scenario) -> dict[str, Topic]:
    """The topics of a team's bag, by their full names. A newcomer adds its own."""
    shared = [SCENARIO, METRICS, CHANGES]
    shared += [MEMBERS, NEWCOMERS] if scenario.members_change else []
    topics = {topic.of(namespace): topic for topic in shared}
    for agent, radius in zip(scenario.names, scenario.radii, strict=True):
        topics |= agents_topics(namespace, agent, radius > 0, scenario.tallies_proof)
    return topics


def agents_topics(
    namespace: str, agent: str, has_body: bool = True, has_proof: bool = False
) -> dict[str, Topic]:
    """The topics of one agent that are recorded, by their full names."""
    topics = [BODY] if has_body else []
    topics += [PROOF_TICKS] if has_proof else []
    topics += [DEFINITION, STATE, MULTIPLIER]
    return {topic.of(namespace, agent): topic for topic in topics}


def join(*parts: str) -> str:
    """An absolute ROS name."""
    return "/" + "/".join(filter(None, (part.strip("/") for part in parts)))


def check_namespace(namespace: str) -> None:
    """Refuse a namespace that ROS would refuse."""
    if not re.fullmatch(r"(/|(/[A-Za-z_][A-Za-z0-9_]*)+)", join(namespace)):
        raise InputError(
            f"{quote(namespace)} is not a valid ROS namespace; use letters, digits and "
            "underscores, start with a letter, and separate parts with /",
            ("namespace",),
        )
