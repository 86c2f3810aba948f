"""A team of one-agent controllers, as nodes have them, on a network that does its worst."""

import heapq
from collections import deque
from itertools import count

import numpy as np

from oco_core.scenario.controllers import agent_controller


class Team:
    """Set `loss`, `delay`, `doubling` and `apart` at any time, and `kill` and `restart` agents.

    A setpoint device follows its setpoint `lag` seconds late, and takes at most its `appetite`.
    """

    def __init__(self, scenario, seed=0, loss=0.0, delay=0.0, doubling=0.0, lag=0.0):
        self.scenario, self.graph = scenario, scenario.graph
        self.loss, self.delay, self.doubling, self.apart = loss, delay, doubling, set()
        self.controllers = [agent_controller(scenario, row) for row in range(self.graph.size)]
        self.alive = [True] * self.graph.size
        self.x = [agent.x0[None].copy() for agent in scenario.agents]
        self.appetite = [np.inf] * self.graph.size
        self.tick, self.signals = 0, scenario.timeline().signals(np.zeros(1))[0]
        self._setpoints = [deque([x] * round(lag * scenario.ticks.rate)) for x in self.x]
        self._rng, self._flying, self._order = np.random.default_rng(seed), [], count()

    @property
    def t(self):
        return self.tick / self.scenario.ticks.rate

    @property
    def y(self):
        return np.vstack(self.x)

    def excess(self):
        """Σ use − limit, for each budget. A killed agent's machine goes on as it was."""
        return self.scenario.problem.evaluate(self.t, self.y, self.signals).g.sum(axis=0)

    def shares_in_use(self):
        """The sum of the shares that agents hold or still use, with those of the killed."""
        allotment, uses = self.scenario.allotment, self.scenario.reach.use_at(self.y, self.t)
        room = self.scenario.budgets.limit(self.t, self.signals) - allotment.floors
        held = np.vstack([controller.shares.escrow.share for controller in self.controllers])
        return np.maximum(held, (uses - allotment.floor) / room).sum(axis=0)

    def set_lag(self, row, lag):
        self._setpoints[row] = deque([self.x[row]] * round(lag * self.scenario.ticks.rate))

    def kill(self, row):
        self.alive[row] = False
        self._tell_neighbours(row, up=False)

    def restart(self, row):
        self.controllers[row], self.alive[row] = agent_controller(self.scenario, row), True
        for link, neighbour in enumerate(self.graph.neighbours(row)):
            self.controllers[row].set_link(link, self.alive[neighbour])
        self.controllers[row].join(self.t)
        self.controllers[row].shares.escrow.update()
        self._tell_neighbours(row, up=True)

    def _tell_neighbours(self, row, up):
        for neighbour in self.graph.neighbours(row):
            link = self.graph.neighbours(neighbour).index(row)
            self.controllers[neighbour].set_link(link, up)

    def step(self):
        for row, controller in enumerate(self.controllers):
            if self.alive[row]:
                u, broadcast = controller.step(self.t, self.x[row], self.signals)
                self._setpoints[row].append(controller.plant.advance(self.x[row], u))
                self.x[row] = np.minimum(self._setpoints[row].popleft(), self.appetite[row])
                if broadcast:
                    self._send(row, broadcast)
        while self._flying and self._flying[0][0] <= self.t:
            *_, receiver, link, stamp, payload = heapq.heappop(self._flying)
            if self.alive[receiver]:
                self.controllers[receiver].hear(np.array([link]), np.array([stamp]), payload[None])
        self.tick += 1

    def _send(self, row, broadcast):
        for receiver, payload in zip(self.graph.neighbours(row), broadcast.payload, strict=True):
            link = self.graph.neighbours(receiver).index(row)
            is_cut = (row in self.apart) != (receiver in self.apart)
            for _ in range(2 if self._rng.random() < self.doubling else 1):
                if not is_cut and self._rng.random() >= self.loss:
                    arrival = self.t + self._rng.uniform(0, self.delay)
                    message = arrival, next(self._order), receiver, link, self.t, payload
                    heapq.heappush(self._flying, message)

    def run(self, seconds):
        """Go on for some time, and return the worst excess at any tick."""
        worst = -np.inf
        for _ in range(round(seconds * self.scenario.ticks.rate)):
            self.step()
            worst = np.maximum(worst, self.excess())
        return worst
