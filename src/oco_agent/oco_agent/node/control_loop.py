"""One agent's ticks: read the plant, step the controller, write the plant, report."""

import math
from collections.abc import Callable

import numpy as np

from oco_agent.node.beacons import BeaconRadio
from oco_agent.node.links import Links
from oco_agent.node.stay import Stay
from oco_agent.robots.base import Plant
from oco_core.control.controller import Controller
from oco_core.model.arrays import Array
from oco_core.scenario.scenario import Scenario
from oco_ros import wire

CATCH_UP = 0.25  # s of late ticks that a simulated plant makes up; earlier ones are skipped
CATCH_UP_IN_SIM_TIME = 10.0


class ControlLoop:
    """Runs the ticks that are due. It knows the time only as `run_burst` is told it."""

    def __init__(
        self,
        scenario: Scenario,
        controller: Controller,
        plant: Plant,
        signals: Callable[[float], Array],
        links: Links,
        radio: BeaconRadio | None,
        on_sample: Callable[[int], None],
        sim_time: bool,
        stay: Stay | None,
    ) -> None:
        self.ticks = scenario.ticks
        self.controller = controller
        self.plant = plant
        self._signals = signals
        self._links = links
        self._radio = radio
        self._on_sample = on_sample
        self._sim_time = sim_time
        backlog = (CATCH_UP_IN_SIM_TIME if sim_time else CATCH_UP) * self.ticks.rate
        self._backlog = int(backlog) if plant.simulated else 0
        # Waking up costs more than a tick. Where nothing outside the process can tell, the ticks
        # from one beat of the law to the next run together, at the time of the last of them.
        is_unseen = plant.simulated and not (sim_time or radio or scenario.topic_signals)
        self._burst = links.stride if is_unseen else 1
        self.next_tick = 0
        self.sample = -1
        self.missed_ticks = 0
        self.since = 0.0
        self.status = wire.RUNNING
        self.paused = False
        self.is_halted = False  # by the emergency stop
        self.signals = np.zeros(0)
        self.stay = stay
        self._x: Array | None = None

    def join(self, t: float) -> None:
        """Start at time t of a run that is under way."""
        self.next_tick = min(int(t * self.ticks.rate), self.ticks.last)
        self.since = self.ticks.time(self.next_tick)
        self._links.deliver(self.since)
        self.controller.join(self.since, has_old_edges=not self.stay)

    @property
    def next_due(self) -> float:
        """The time at which the next burst of ticks is due."""
        return self.ticks.time(self._end_of_burst(self.next_tick))

    def _end_of_burst(self, tick: int) -> int:
        return min(self._burst * math.ceil(tick / self._burst), self.ticks.last)

    def run_burst(self, t: float) -> None:
        """Do the next burst, if it is due at time t. So agents that share a process take turns."""
        ticks = self.ticks
        ended = ticks.duration is not None and t >= ticks.duration - 1e-9
        due = ticks.last if ended else min(int(t * ticks.rate + 1e-6), ticks.last - 1)
        first = max(self.next_tick, due - self._backlog)
        last = self._end_of_burst(first)
        if due < max(first, last):
            return
        # A tick is missed if it ran a whole period late, or never. /clock may just be coarse.
        if not self._sim_time:
            self.missed_ticks += first - self.next_tick
            self.missed_ticks += min(due - last, last + 1 - first)
        for tick in range(first, last + 1):
            self._tick(tick)
            self.next_tick = tick + 1

    def _tick(self, tick: int) -> None:
        t = self.ticks.time(tick)
        self._links.deliver(t, tick)
        x = self.plant.read()
        if x is None:
            self.status = wire.STALE
        else:
            self.status = wire.PAUSED if self.paused or self.is_halted else wire.RUNNING
            self._x = x
        if self._x is None:
            self.plant.stop()
            self.controller.tally.t = t
            return
        self.signals = self._signals(t)
        if self.stay:
            self.stay.begin_tick(t)
        pilot = self.controller.pilot
        if pilot and self.plant.motion:
            pilot.motion = self.plant.motion
        if self._radio:
            self._radio.listen()
        hold = self.status != wire.RUNNING or bool(self.stay and self.stay.is_leaving)
        u, broadcast = self.controller.step(t, self._x[None], self.signals, hold)
        if tick == self.ticks.last:
            self.status = wire.FINISHED
        self._drive(self._x, u[0])
        self.controller.reach = self.plant.reach
        if broadcast:
            self._links.publish(broadcast)
        if self._radio and x is not None:
            self._radio.send_if_due(t, self.plant.age)
        sample = self.ticks.sample(tick)
        if sample != self.sample:
            self._report(t, sample)

    def _drive(self, x: Array, u: Array) -> None:
        plant = self.plant
        keeper = self.controller.keeper
        is_leaving = self.stay is not None and self.stay.is_leaving
        is_waiting = self.stay is not None and not self.stay.is_member
        is_driven = self.status == wire.RUNNING and not (is_leaving or is_waiting)
        if is_driven and not (plant.guard and plant.guard.is_halting):
            plant.write(u)
        elif is_leaving and keeper and plant.simulated and not plant.motion:
            plant.write(self.controller.steering.input(x[None], keeper.rest)[0])
        elif is_leaving or self.status not in (wire.RUNNING, wire.PAUSED):
            plant.stop()
        else:
            plant.hold()
        if not (is_driven or is_leaving):
            self.controller.steering.rest()
        if plant.guard and not is_driven:
            plant.guard.rest()

    def _report(self, t: float, sample: int) -> None:
        """A leaver's last state is a regular sample, so that it lines up with the others'."""
        if stay := self.stay:
            if stay.has_ended:
                return
            stay.end_if_at_rest(t, is_measured=self.status != wire.STALE)
            if not stay.is_member:
                return
            if stay.has_ended and self.status != wire.FINISHED:
                self.status = wire.STOPPED
            if self.sample < 0 and stay.joins:
                self.since = t
        self.sample = sample
        self._on_sample(sample)
