"""The ROS side of those extensions that have one: their adapters, and their own topics.

The rest of `oco_agent` finds them only through these tables. Each is imported when it is needed.
"""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import NamedTuple

from rclpy.node import Node

from oco_core.scenario.scenario import Scenario
from oco_core.team.agent import Agent
from oco_core.team.exchange import Arrival
from oco_core.team.messages import ExtensionMessage
from oco_ros.loop import Inbox

ADAPTERS = {
    "diff_drive": "oco_agent.extensions.mobile.base:Mobile",
    "holonomic": "oco_agent.extensions.mobile.base:Mobile",
    "navigator": "oco_agent.extensions.mobile.navigator:Navigator",
    "setpoint": "oco_agent.extensions.devices.setpoint:Setpoint",
}
# Each with whether the agent in some row of a scenario needs it.
TOPICS: dict[str, Callable[[Scenario, int], bool]] = {
    "oco_agent.extensions.devices.demands:DemandTopics": lambda scenario, _: scenario.sends_to_all,
    "oco_agent.extensions.mobile.beacons:BeaconTopics": lambda scenario, row: (
        scenario.radii[row] > 0
    ),
}


class TopicHost(NamedTuple):
    """What an agent's node gives an extension's topics."""

    node: Node
    namespace: str  # the team's
    scenario: Scenario
    deliver: Callable[[Arrival], None]
    broadcasts: Inbox  # The node polls it whenever the agent needs its neighbours' broadcasts.


class ExtensionTopics:
    """Topics that carry an extension's messages. A subclass is made from a `TopicHost`."""

    needs_punctual_ticks = False  # If so, the agent's ticks may not run in bursts.

    def poll(self) -> None:
        """Deliver what has come, before each step of the agent."""

    def prepare(self, agent: Agent) -> None:
        """Keep up with an agent that waits for its first tick."""

    def undiscovered(self) -> tuple[str, ...]:
        """The agents whose messages cannot arrive yet."""
        return ()

    def publish(self, message: ExtensionMessage) -> None:
        """Send a message, if it is one of its own."""


def extension_topics(host: TopicHost, row: int) -> list[ExtensionTopics]:
    """Make those that one agent needs."""
    needed = (name for name, is_needed in TOPICS.items() if is_needed(host.scenario, row))
    return [resolve_name(name)(host) for name in needed]
