"""Makes the message `Member` from a `Notice`."""

from typing import Any

from oco_msgs.msg import Member
from oco_msgs.msg import Seat as SeatMessage

from oco_core.control.payload import WIRE
from oco_core.team.notice import Notice
from oco_ros.wire import Message


def to_message(notice: Notice, **team: Any) -> Message:
    """`team` has the fields `scenario`, `run` and `floors`."""
    values = vars(notice) | {
        "stage": int(notice.stage),
        "links": [SeatMessage(**seat._asdict()) for seat in notice.links],
        "lost": [SeatMessage(**seat._asdict()) for seat in notice.lost],
    }
    return Member(**values, **team, wire=WIRE)
