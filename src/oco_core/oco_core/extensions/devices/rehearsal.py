"""The devices' part of a rehearsal."""

import numpy as np

from oco_core.control.drives.interface import Command
from oco_core.extensions.devices.checks import is_slower_than_said
from oco_core.extensions.devices.data import Device, Integrals, switching_of
from oco_core.extensions.limits.allotment import stop_outputs
from oco_core.extensions.limits.rehearsal import LIMIT
from oco_core.model.errors import listing
from oco_core.simulation.rehearsal.extension import Breach, Judge, OptimumTerms, RehearsalExtension

UNTAKEN = 1 / 9, 0.02  # A device may be offered so much more, of what it takes or of its range.


class DeviceJudge(Judge):
    """Tells a rehearsal which commands stop a device: the order that is nearest to 0."""

    def is_a_stop(self, row: int, command: Command) -> bool | None:
        scenario = self.world.scenario
        if not scenario.agents[row].data(Device):
            return None
        return bool(command.value[0] == stop_outputs(scenario.problem.sets)[row, 0])


class DevicesRehearsal(RehearsalExtension):
    """Adapts a rehearsal's promises to devices.

    A device is held to the optimum that its levels, its steps and its fallback leave.
    """

    judge = DeviceJudge

    def unshown_breach(self) -> Breach | None:
        """No limit is promised to hold for a device that is slower than it says."""
        slow = listing(agent.name for agent in self.scenario.agents if is_slower_than_said(agent))
        text = (
            f"{slow} may take longer than `robot.response` to obey and to report; raise "
            "`response` to the sum of `obeys_after` and `reports_every`"
        )
        return Breach(LIMIT, 0.0, text) if slow else None

    def time_to_recover(self, longest: float) -> float:
        """An output may have to stay off, and then another one on, for its `dwell`."""
        agents = self.scenario.agents
        if not any(agent.switches_off for agent in agents):
            return 0.0
        return 2 * min(max(switching_of(agent).dwell for agent in agents), longest)

    def promises_the_optimum(self) -> bool:
        """False if a cost may read a running total."""
        return not any(agent.data(Integrals) for agent in self.scenario.agents)

    def optimum_terms(self, row: int, terms: OptimumTerms) -> OptimumTerms:
        """Room is set aside for a device's fallbacks, and for offers that it does not take."""
        agent = self.scenario.agents[row]
        sets = self.scenario.problem.sets
        level = switching_of(agent).off_below
        if not (device := agent.data(Device)):
            return terms._replace(level=level)
        outputs = [device.fallback, device.unwatched_fallback]
        if agent.imitation and (takes := agent.imitation.takes) < sets.upper[row, 0]:
            untaken = max(UNTAKEN[0] * takes, UNTAKEN[1] * sets.diameter[row])
            outputs.append(min(max(takes + untaken, level[0]), sets.upper[row, 0]))
        reserved = max((output for output in outputs if output is not None), default=np.nan)
        return OptimumTerms(level, device.step, reserved)
