"""Between an agent's own messages and those of `oco_msgs`, which have the same fields."""

from typing import Any

from oco_msgs import msg

from oco_core.team.messages import Echo, Heartbeat, Multiplier, Sender
from oco_ros.wire import Message


def sender_of(message: Message) -> Sender:
    """The sender of a message that has arrived."""
    return Sender(message.agent, message.scenario, message.run, message.instance)


def fields_of(own: Any) -> dict[str, Any]:
    """The fields of an agent's message, with those of its sender among them."""
    fields = own._asdict()
    return fields.pop("sender")._asdict() | fields


def from_heartbeat(message: Message) -> Heartbeat:
    """A heartbeat that has arrived."""
    return Heartbeat(
        sender=sender_of(message),
        clock=message.clock,
        start=message.start,
        uptime=message.uptime,
        echoes=[Echo(echo.instance, echo.sent, echo.received) for echo in message.echoes],
        urgent=message.urgent,
        leaving=message.leaving,
        ready=bytes(message.ready),
        pause_version=message.pause_version,
        paused=message.paused,
        abort=message.abort,
    )


def to_heartbeat(own: Heartbeat) -> Message:
    """A heartbeat to publish."""
    echoes = [msg.Echo(**echo._asdict()) for echo in own.echoes]
    return msg.Heartbeat(**fields_of(own) | {"echoes": echoes})


def from_multiplier(message: Message) -> Multiplier:
    """A broadcast that has arrived."""
    return Multiplier(sender_of(message), message.t, message.mu, message.terms)


def to_multiplier(own: Multiplier) -> Message:
    """A broadcast to publish."""
    return msg.Multiplier(**fields_of(own))
