"""The devices' part of an agent: its demands, and the note of its running totals."""

import math

from oco_core.control.observation import Mode
from oco_core.extensions.devices.controller import DevicesController
from oco_core.extensions.devices.data import Device
from oco_core.extensions.devices.demand_exchange import DemandExchange
from oco_core.extensions.devices.messages import DemandMessage
from oco_core.team.agent import Agent
from oco_core.team.extension import AgentExtension
from oco_core.team.messages import ExtensionMessage
from oco_core.team.reports import Report
from oco_core.team.run_note import TotalsNote

TOTALS_PERIOD = 10.0  # s between two notes of the totals. A crash loses at most that much.


class DevicesAgent(AgentExtension):
    """Exchanges demands with the whole team, and keeps the totals across a restart."""

    def __init__(self, agent: Agent) -> None:
        controller = agent.controller
        devices = controller.extension(DevicesController)
        assert devices
        self._agent = agent
        self._context = agent.context
        self._devices = devices
        self._is_a_device = bool(controller.agents[0].data(Device))
        self._demands: DemandExchange | None = None
        if devices.site:
            q = controller.budgets.q
            self._demands = DemandExchange(agent.context, devices.site, q, agent.topology)
        self._next_totals = 0.0 if devices.integrator else math.inf

    def hear(self, message: ExtensionMessage, age: float) -> None:
        if self._demands and isinstance(message, DemandMessage):
            self._demands.hear(message)

    def attend(self) -> None:
        if self._demands:
            self._demands.update()

    def begin(self) -> None:
        totals = self._context.origin.totals
        if self._devices.integrator and totals and self._agent.start.goes_on_with(totals.run):
            self._devices.integrator.resume(totals.t, totals.totals)

    def after_tick(self, t: float) -> None:
        if self._demands:
            self._demands.send()
        if t >= self._next_totals:
            self._note_the_totals()

    def end(self) -> None:
        self._note_the_totals()
        if self._demands:
            self._devices.queue_demands(must_broadcast=True)
            self._demands.send()

    def _note_the_totals(self) -> None:
        if integrator := self._devices.integrator:
            t = self._agent.controller.tally.t
            self._next_totals = t + TOTALS_PERIOD
            totals = tuple(integrator.totals.tolist())
            self._context.actions.totals = TotalsNote(self._context.run, t, totals)

    def steers_held_machine(self, mode: Mode) -> bool:
        """Whether a held machine gets the controller's target.

        A device always gets its target, which is as near to a stop as its shares allow.
        """
        return self._is_a_device and (self._agent.is_measured or not self._agent.drive.is_exact)

    def extend_report(self, report: Report) -> Report:
        """Demands are counted with the heartbeats."""
        if not (site := self._devices.site):
            return report
        return report._replace(heartbeats=report.heartbeats + site.sent.item())
