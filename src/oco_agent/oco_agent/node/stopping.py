"""What `oco stop` does on ROS: it repeats its order until agents have confirmed it.

Agents ignore a false on the stop topic if it may come from another publisher than the stop did. So
a release is also sent as the team's new state, on the topic on which the agents share it.
"""

import math
import os
import time

import rclpy
from oco_msgs.msg import Halt
from std_msgs.msg import Bool

from oco_core.cli.interrupt import Interrupt
from oco_core.model.errors import OcoError, listing
from oco_core.team.timeouts import Timeouts
from oco_ros.loop import Inbox
from oco_ros.nodes import publisher, qos, ros_context
from oco_ros.parameters import parameters
from oco_ros.topics import EMERGENCY_STOP, HALTED, QUEUE
from oco_ros.wire import Message


def stop(interrupt: Interrupt) -> int:
    """Stop the team, or with the parameter `release` let it go on."""
    with ros_context():
        node = rclpy.create_node(f"_stopping_{os.getpid()}")
        order = Bool(data=not parameters(node, {"release": False})["release"])
        orders = publisher(node, EMERGENCY_STOP)
        states = publisher(node, HALTED)
        is_stopped: dict[str, bool] = {}
        version = time.time_ns()  # of the release. It must exceed that of the stop.

        def hear(message: Message, age: float) -> None:
            nonlocal version
            if message.is_stopped:
                version = max(version, message.version + 1)
            is_stopped.update(dict.fromkeys(message.agents, message.is_stopped))

        inbox = Inbox(node)
        inbox.subscribe(Halt, HALTED.name, hear, qos(HALTED, QUEUE))
        give_up = time.monotonic() + Timeouts.stopping
        confirmed_at = math.inf
        while (
            time.monotonic() < min(give_up, confirmed_at + Timeouts.confirming)
            and not interrupt.requested
        ):
            # A release is not repeated, lest it undo a new stop.
            if order.data or confirmed_at == math.inf:
                orders.publish(order)
                if not order.data:
                    states.publish(Halt(version=version, is_stopped=False))
            time.sleep(0.02)
            inbox.poll()
            if order.data in is_stopped.values():
                confirmed_at = min(confirmed_at, time.monotonic())
    confirmed = sorted(agent for agent, state in is_stopped.items() if state == order.data)
    if not confirmed:
        raise OcoError(
            f"no agent in the namespace {node.get_namespace()} has confirmed; check the namespace, "
            "ROS_DOMAIN_ID and the discovery range, which on Humble is ROS_LOCALHOST_ONLY"
        )
    print(f"{'Stopped' if order.data else 'Released'}: {listing(confirmed, 100)}")
    return 0
