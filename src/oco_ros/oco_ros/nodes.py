"""Starting ROS, loading the scenario, and making publishers."""

import atexit
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import rclpy
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import get_rmw_implementation_identifier

from oco_core.model.errors import OcoError
from oco_core.scenario.load import load_scenario
from oco_core.scenario.scenario import Scenario
from oco_ros import transport
from oco_ros.lifetime import LAUNCHER, end_within
from oco_ros.topics import SCENARIO, Topic
from oco_ros.wire import Message

SHUTDOWN = 3  # s that DDS gets to shut down
ROS_ERRORS = ("RCLError", "UnknownROSArgsError", "RCLInvalidROSArgsError")


@contextmanager
def ros_context() -> Iterator[None]:
    """rclpy without its signal handlers, which would cut off the last stop command.

    ROS shuts down as the process exits, which is after any error has been printed.
    """
    environment = os.environ | {transport.RMW: get_rmw_implementation_identifier()}
    os.environ.update(transport.settings(environment))
    if LAUNCHER not in environment:  # A launcher says these once for all its processes.
        for limit in transport.limits(environment):
            print(f"warning: {limit}", file=sys.stderr)
    atexit.register(_shut_down)
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        yield
    except RuntimeError as error:
        if type(error).__name__ not in ROS_ERRORS:
            raise
        raise OcoError(f"ROS 2 failed: {error}") from None


def _shut_down() -> None:
    """If Fast DDS has deadlocked (docs/faults.md), this hangs, and SIGALRM ends the process."""
    sys.stdout.flush()
    end_within(SHUTDOWN)
    rclpy.try_shutdown()


def scenario_from_parameters(path: str, overrides: str, more: Sequence[str] = ()) -> Scenario:
    """The scenario that the parameters `scenario` and `overrides` (a JSON list) name."""
    try:
        settings = json.loads(overrides)
    except ValueError:
        settings = [overrides]  # one KEY=VALUE needs no list around it
    settings = settings if isinstance(settings, list) else [settings]
    return load_scenario(path, [*map(str, settings), *more])


def message_class(topic: Topic) -> type:
    """The class of a topic's messages."""
    package, _, name = topic.type.split("/")
    return getattr(import_module(f"{package}.msg"), name)


def qos(topic: Topic, depth: int = 0) -> QoSProfile:
    """A topic's QoS. A subscriber may ask for a deeper queue."""
    reliability = ReliabilityPolicy.RELIABLE if topic.reliable else ReliabilityPolicy.BEST_EFFORT
    durability = DurabilityPolicy.TRANSIENT_LOCAL if topic.latched else DurabilityPolicy.VOLATILE
    return QoSProfile(depth=depth or topic.depth, reliability=reliability, durability=durability)


def publisher(node: Node, topic: Topic, name: str = "", depth: int = 0) -> Any:
    """A publisher on a topic, in the node's own namespace unless `name` is given."""
    return node.create_publisher(message_class(topic), name or topic.name, qos(topic, depth))


def scenario_message(scenario: Scenario) -> Message:
    """What is public of a scenario."""
    return message_class(SCENARIO)(name=scenario.name, json=scenario.published_text)


def publish_scenario(node: Node, namespace: str, message: Message) -> None:
    """Latch the scenario, so that a bag, a lone monitor or a newcomer needs no file."""
    publisher(node, SCENARIO, SCENARIO.of(namespace)).publish(message)
