"""The state that all parts of one agent share: its setup, its clock and its actions."""

import random

from oco_core.team.clock import RunClock
from oco_core.team.defects import IgnoredMessages
from oco_core.team.exchange import Actions, LogLine
from oco_core.team.messages import Sender
from oco_core.team.setup import AgentSetup, Origin


class Context:
    """Who the agent is, what time it is, and the `actions` of the present step."""

    def __init__(self, setup: AgentSetup, origin: Origin, steady: float) -> None:
        self.setup = setup
        self.team = setup.team
        self.timeouts = setup.team.timeouts
        self.origin = origin
        self.instance = origin.instance
        self.clock = RunClock(origin.follows_sim_time, steady)
        self.random = random.Random(origin.instance)
        self.actions = Actions()
        self.ignored = IgnoredMessages(self.warn)
        self.run = 0
        self.abort = ""  # why the whole run must stop

    @property
    def sender(self) -> Sender:
        """The fields that every message of this agent starts with."""
        return Sender(self.setup.name, self.team.digest, self.run, self.instance)

    @property
    def is_ending(self) -> bool:
        """Whether the whole run is about to end."""
        duration = self.team.ticks.duration
        return bool(self.abort or (duration and self.clock.elapsed > duration - 1))

    def inform(self, text: str) -> None:
        """Log a line for the user."""
        self.actions.log.append(LogLine(text, is_warning=False))

    def warn(self, text: str) -> None:
        """Warn the user."""
        self.actions.log.append(LogLine(text, is_warning=True))
