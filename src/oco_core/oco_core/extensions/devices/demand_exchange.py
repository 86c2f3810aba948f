"""The demands that one agent sends to its team, and those that it hears."""

import re

from oco_core.extensions.devices.demands import SILENT, Demand
from oco_core.extensions.devices.messages import DemandMessage
from oco_core.extensions.devices.site import Site
from oco_core.team.context import Context
from oco_core.team.defects import are_finite
from oco_core.team.topology import Topology

MOST_KNOWN = 2000  # agents whose demands are kept


class DemandExchange:
    """Sends an agent's demands, and puts those of the others into its table.

    Demands are latched, so some arrive before the agent knows its run.
    """

    def __init__(self, context: Context, site: Site, q: int, topology: Topology) -> None:
        self._context = context
        self._site = site
        self._q = q
        self._topology = topology
        self._early: dict[tuple[str, int], DemandMessage] = {}

    def hear(self, message: DemandMessage) -> None:
        """Receive a demand."""
        context = self._context
        sender = message.sender
        if sender.agent == context.setup.name or sender.scenario != context.team.digest:
            return
        if not context.run and len(self._early) < MOST_KNOWN:
            self._early[sender.agent, sender.run] = message
        if sender.run != context.run or not context.run:
            return
        demand = Demand.of_numbers(*message[1:], self._q)
        is_known = sender.agent in self._site.table.rows or len(self._site.table.rows) < MOST_KNOWN
        is_valid = bool(is_known and re.fullmatch(r"\w{1,200}", sender.agent) and demand)
        is_valid = is_valid and are_finite(message[1:3], message.numbers)
        is_valid = is_valid and message.t <= context.clock.elapsed + SILENT
        if not context.ignored.ignore("demands", None if is_valid else "one that is not valid"):
            assert demand
            self._site.table.take(sender.agent, demand)

    def update(self) -> None:
        """Apply the demands that came early, and drop those of agents that have left the team."""
        context = self._context
        while context.run and self._early:
            self.hear(self._early.popitem()[1])
        table = self._site.table
        silent = table.rows.keys() - table.heard(context.clock.elapsed).keys()
        if silent:
            for name in silent - {seat.agent for seat in self._topology.members()[0]}:
                table.forget(name)

    def send(self) -> None:
        """Send the demands that the controller has queued."""
        for demand in self._site.outbox:
            message = DemandMessage(self._context.sender, *demand[:3], demand.numbers())
            self._context.actions.messages.append(message)
        self._site.outbox = []
