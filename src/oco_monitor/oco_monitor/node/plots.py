"""Outputs, prices and budgets as `JointState`: the standard type for stamped, named numbers."""

from collections.abc import Iterator

from rclpy.node import Node
from sensor_msgs.msg import JointState

from oco_core.tracking.members import Members, latest_outputs
from oco_ros.nodes import publisher
from oco_ros.topics import PLOTTED_BUDGETS, PLOTTED_OUTPUTS, PLOTTED_PRICES
from oco_ros.wire import Message

Series = Iterator[tuple[str, float]]


class Plots:
    """A topic's values are not even gathered while nobody listens to it."""

    def __init__(self, node: Node, members: Members) -> None:
        self._node = node
        self._members = members
        self._for_outputs = publisher(node, PLOTTED_OUTPUTS)
        self._for_prices = publisher(node, PLOTTED_PRICES)
        self._for_budgets = publisher(node, PLOTTED_BUDGETS)

    def publish(self, budgets: list[Message]) -> None:
        """Publish the newest values. `budgets` are `Budget` messages."""
        for topic, series in (
            (self._for_outputs, self._named_outputs()),
            (self._for_prices, ((budget.name, budget.price) for budget in budgets)),
            (self._for_budgets, _uses_and_limits(budgets)),
        ):
            if topic.get_subscription_count():
                values = dict(series)
                message = JointState(name=list(values), position=list(values.values()))
                message.header.stamp = self._node.get_clock().now().to_msg()
                topic.publish(message)

    def _named_outputs(self) -> Series:
        for name, track in self._members.tracks.items():
            outputs = track.model.agent.outputs if track.model else ()
            for output, value in zip(outputs, latest_outputs(track), strict=True):
                yield f"{name}.{output}", float(value)


def _uses_and_limits(budgets: list[Message]) -> Series:
    for budget in budgets:
        yield f"{budget.name}.use", budget.use
        yield f"{budget.name}.limit", budget.limit
