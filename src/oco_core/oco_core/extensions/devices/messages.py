"""The message that agents send to the whole team. `Demand.msg` says what each field means."""

from collections.abc import Sequence
from typing import NamedTuple

from oco_core.team.messages import Sender


class DemandMessage(NamedTuple):
    """An agent's demand, for the whole team. On ROS, this is the message `Demand`."""

    sender: Sender
    t: float
    waits_until: float
    slot: int
    numbers: Sequence[float]
