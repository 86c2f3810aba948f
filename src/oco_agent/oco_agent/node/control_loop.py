"""One agent's ticks: read the plant, step the controller, write the plant, report."""

from collections.abc import Callable

import numpy as np

from oco_agent.node.links import Links
from oco_agent.robots.base import Plant
from oco_core.control.controller import Controller
from oco_core.model.arrays import Array
from oco_core.scenario.scenario import Scenario
from oco_ros import wire

CATCH_UP = 0.25  # s of late ticks that a simulated plant makes up; earlier ones are skipped
CATCH_UP_IN_SIM_TIME = 10.0


class ControlLoop:
    """Runs the ticks that are due. It knows the time only as `run_one` is told it."""

    def __init__(
        self,
        scenario: Scenario,
        controller: Controller,
        plant: Plant,
        signals: Callable[[float], Array],
        links: Links,
        on_sample: Callable[[int], None],
        sim_time: bool,
    ) -> None:
        self.ticks = scenario.ticks
        self.controller = controller
        self.plant = plant
        self._signals = signals
        self._links = links
        self._on_sample = on_sample
        self._sim_time = sim_time
        backlog = (CATCH_UP_IN_SIM_TIME if sim_time else CATCH_UP) * self.ticks.rate
        self._backlog = int(backlog) if plant.simulated else 0
        self.next_tick = 0
        self.sample = -1
        self.missed_ticks = 0
        self.since = 0.0
        self.status = wire.RUNNING
        self.paused = False
        self.signals = np.zeros(0)
        self._x: Array | None = None

    def join(self, t: float) -> None:
        """Start at time t of a run that is under way."""
        self.next_tick = min(int(t * self.ticks.rate), self.ticks.last)
        self.since = self.ticks.time(self.next_tick)
        self._links.deliver(self.since)
        self.controller.join(self.since)

    def run_one(self, t: float) -> None:
        """Do the next tick, if it is due at time t. So agents that share a process take turns."""
        ticks = self.ticks
        ended = ticks.duration is not None and t >= ticks.duration - 1e-9
        due = ticks.last if ended else min(int(t * ticks.rate + 1e-6), ticks.last - 1)
        if due < self.next_tick:
            return
        tick = max(self.next_tick, due - self._backlog)
        # A tick is missed if it ran a whole period late, or never. /clock may just be coarse.
        if not self._sim_time:
            self.missed_ticks += tick - self.next_tick
            if tick < due:
                self.missed_ticks += 1
        self._tick(tick)
        self.next_tick = tick + 1

    def _tick(self, tick: int) -> None:
        t = self.ticks.time(tick)
        self._links.deliver(t, tick)
        x = self.plant.read()
        if x is None:
            self.status = wire.STALE
        else:
            self.status = wire.PAUSED if self.paused else wire.RUNNING
            self._x = x
        if self._x is None:
            self.plant.stop()
            self.controller.tally.t = t
            return
        self.signals = self._signals(t)
        hold = self.status != wire.RUNNING
        u, broadcast = self.controller.step(t, self._x[None], self.signals, hold)
        if tick == self.ticks.last:
            self.status = wire.FINISHED
        if self.status == wire.RUNNING:
            self.plant.write(u[0])
        elif self.status == wire.PAUSED:
            self.plant.hold()
        else:
            self.plant.stop()
        self.controller.reach = self.plant.reach
        if broadcast:
            self._links.publish(broadcast)
        sample = self.ticks.sample(tick)
        if sample != self.sample:
            self.sample = sample
            self._on_sample(sample)
