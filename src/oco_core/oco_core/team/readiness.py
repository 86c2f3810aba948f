"""What an agent still waits for before its first tick."""

import math
from collections.abc import Sequence

import numpy as np

from oco_core.control.controller import Controller
from oco_core.model.errors import listing
from oco_core.team.channels import Channels
from oco_core.team.context import Context
from oco_core.team.control_loop import ControlLoop
from oco_core.team.exchange import HostStatus
from oco_core.team.extension import AgentExtension
from oco_core.team.topology import Topology


class Readiness:
    """Says what keeps an agent from starting.

    Each text is empty if nothing is missing. Its owner keeps `host` up to date.
    """

    def __init__(
        self,
        context: Context,
        controller: Controller,
        loop: ControlLoop,
        channels: Channels,
        topology: Topology,
        extensions: Sequence[AgentExtension],
    ) -> None:
        self.host = HostStatus()
        self._context = context
        self._controller = controller
        self._loop = loop
        self._channels = channels
        self._topology = topology
        self._extensions = extensions
        self._in_hand_since = math.inf  # on the steady clock
        self._joins_from: float | None = None

    def trouble(self) -> str:
        """What keeps the machine from being driven."""
        if not self._context.clock.has_reading:
            return "waiting for /clock, since use_sim_time is set"
        if self.host.trouble or self._loop.is_measured:
            return self.host.trouble
        return "waiting for the state of its machine"

    def awaited(self) -> str:
        """What this agent needs before it declares itself ready."""
        if trouble := self.trouble():
            return trouble
        self._in_hand_since = min(self._in_hand_since, self._context.clock.steady)
        awaited = self._topology.awaited() or self._awaited_discovery() or self._awaited_options()
        seconds_in_hand = self._context.clock.steady - self._in_hand_since
        of_extensions = (extension.awaited(seconds_in_hand) for extension in self._extensions)
        return awaited or next(filter(None, of_extensions), "")

    def _awaited_discovery(self) -> str:
        """Which robots' positions are still awaited. Only a team that must be whole waits on."""
        team = self._context.team
        must_be_whole = not (self._context.run or team.members_change or team.may_start_incomplete)
        if self.host.undiscovered and (must_be_whole or self._is_patient()):
            return f"waiting for the positions of {listing(self.host.undiscovered)}"
        return ""

    def _awaited_options(self) -> str:
        if not self._is_patient():
            return ""
        if unconnected := dict.fromkeys([*self._channels.untrusted(), *self.host.unmatched]):
            return f"waiting for {listing(unconnected)}"
        listener = self.host.absent_listener
        return listener and f"waiting for the node {listener}"

    def _is_patient(self) -> bool:
        timeouts = self._context.timeouts
        return self._context.clock.uptime < min(timeouts.optional, timeouts.start / 2)

    def may_join(self) -> bool:
        """Whether the agent may enter a run that is under way.

        It first gives its neighbours time to send their multipliers.
        """
        context = self._context
        now = context.clock.steady
        if self._joins_from is None:
            self._joins_from = now + context.timeouts.late
        if self.trouble() or self._awaited_discovery() or context.clock.elapsed < 0:
            return False
        if not context.team.members_change:
            return now >= self._joins_from
        has_a_price = bool(np.isfinite(self._controller.law.heard.time).any())
        is_overdue = now >= self._joins_from + context.timeouts.joining
        return is_overdue or (has_a_price and not self.awaited())
