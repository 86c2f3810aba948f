"""The topic on which agents tell the whole team their demands."""

from oco_msgs import msg

from oco_agent.extensions import ExtensionTopics, TopicHost
from oco_core.extensions.devices.messages import DemandMessage
from oco_core.team.exchange import Arrival
from oco_core.team.messages import ExtensionMessage
from oco_ros.conversions import fields_of, sender_of
from oco_ros.nodes import publisher, qos
from oco_ros.topics import DEMANDS, QUEUE
from oco_ros.wire import Message


class DemandTopics(ExtensionTopics):
    """Demands are read together with the neighbours' broadcasts."""

    def __init__(self, host: TopicHost) -> None:
        def hear(message: Message, age: float) -> None:
            host.deliver(Arrival(_from_demand(message)))

        topic = DEMANDS.of(host.namespace)
        self._publisher = publisher(host.node, DEMANDS, topic)
        host.broadcasts.subscribe(msg.Demand, topic, hear, qos(DEMANDS, QUEUE))

    def publish(self, message: ExtensionMessage) -> None:
        if isinstance(message, DemandMessage):
            self._publisher.publish(_to_demand(message))


def _from_demand(message: Message) -> DemandMessage:
    """A demand that has arrived."""
    fields = message.t, message.waits_until, message.slot, message.numbers
    return DemandMessage(sender_of(message), *fields)


def _to_demand(own: DemandMessage) -> Message:
    """A demand to publish."""
    return msg.Demand(**fields_of(own) | {"t": float(own.t), "waits_until": float(own.waits_until)})
