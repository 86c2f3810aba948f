"""Reads a `Notice` from the message `Member`. It needs no ROS, and so serves bags too."""

from dataclasses import fields

from oco_core.control.payload import WIRE
from oco_core.scenario.names import is_name
from oco_core.team.notice import Notice, Seat, Stage
from oco_ros.wire import Message, finite

MOST_SEATS = 10_000  # in one message
OLDEST_WATCHED = 1  # the first wire format whose notices mean what they do today


def to_notice(message: Message) -> Notice:
    """The notice in a message that has no defect."""
    values = {field.name: getattr(message, field.name) for field in fields(Notice)}
    for key in ("links", "lost"):
        values[key] = tuple(Seat(seat.agent, seat.instance, seat.version) for seat in values[key])
    for key in ("gone", "own_share"):
        values[key] = tuple(values[key])
    values["stage"] = Stage(message.stage)
    return Notice(**values)


def notice_defect(message: Message, only_watches: bool = False) -> str | None:
    """Why a message cannot be read. One who only watches needs no terms, so older wires will do."""
    seats = [message, *message.links, *message.lost]
    oldest = OLDEST_WATCHED if only_watches else WIRE
    if not oldest <= message.wire <= WIRE:
        return f"wire format {message.wire}, where this oco has {WIRE}"
    if len(seats) + len(message.gone) > MOST_SEATS or message.stage > Stage.GONE:
        return "too many seats, or an unknown stage"
    if not all(is_name(seat.agent) for seat in seats):
        return "a name that is not valid"
    if not finite(message.since, message.own_share, message.floors):
        return "a number that is not finite"
    return None
