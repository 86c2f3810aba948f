"""When one live agent's cost and use count: from its joining until its machine is at rest."""

import math

import numpy as np

from oco_core.control.controller import Controller
from oco_core.control.presence import Presence
from oco_core.scenario.scenario import Agent

PATIENCE = 1.0  # s that a machine gets to come to rest, beyond its response time


class Stay:
    """Before it joins and after it has left, an agent only passes prices and shares on."""

    def __init__(self, agent: Agent, controller: Controller) -> None:
        self.joins, self.leaves, _ = agent.stay
        self.has_ended = False
        self.keeps_its_share = False  # Its machine did not come to rest.
        self._response = agent.response
        self._controller = controller
        self._presence = Presence(np.zeros(1, dtype=bool), np.ones(1, dtype=bool))
        self._stopped_at = math.inf
        controller.presence = self._presence

    @property
    def is_member(self) -> bool:
        """Whether its cost and use count."""
        return bool(self._presence.is_member[0])

    @property
    def is_leaving(self) -> bool:
        """Whether its machine has been told to rest."""
        return self._stopped_at < math.inf

    def begin_tick(self, t: float) -> None:
        """Follow the times of joining and leaving."""
        if t + 1e-9 >= self.leaves:
            self._stopped_at = min(self._stopped_at, t)
        counts = not self.has_ended or self.keeps_its_share
        self._presence.is_member[0] = t + 1e-9 >= self.joins and counts

    def end_if_at_rest(self, t: float, is_measured: bool) -> None:
        """End the stay once no earlier setpoint can still act, and the use has fallen."""
        keeper = self._controller.keeper
        is_settled = t >= self._stopped_at + self._response
        if keeper and self.is_member:
            is_at_rest = is_settled and is_measured and keeper.is_within(self._controller.use, 0)
        else:
            is_at_rest = self.is_leaving
        if is_at_rest or t >= self._stopped_at + self._response + PATIENCE:
            self.has_ended = True
            self.keeps_its_share = not is_at_rest

    def hand_on(self) -> None:
        """Give all shares to the neighbours, from the next tick on."""
        self._presence.hands_on[0] = True
