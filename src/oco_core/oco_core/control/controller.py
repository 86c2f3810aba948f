"""The saddle-point controller. The simulator runs it on all rows, and a node on one."""

import math
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, apply
from oco_core.control.descent import Descent
from oco_core.control.event_pi import EventPI
from oco_core.control.gains import PRIMAL_SPEED
from oco_core.control.law import Broadcast, Law
from oco_core.control.paper_laws import Centralized, Continuous, Event
from oco_core.control.tally import Tally
from oco_core.errors import OcoError
from oco_core.plant import TeamPlant
from oco_core.problem import Part, Problem, Values
from oco_core.scenario.model import Scenario
from oco_core.survey import survey

LAWS: dict[str, type[Law]] = {
    "centralized": Centralized,
    "continuous": Continuous,
    "event": Event,
    "event_pi": EventPI,
}
RETURN_RATE = 5.0  # 1/s: how fast an output outside its set is steered back
LONGEST_STEP = 0.1  # s: a longer gap between steps must not wind up the multiplier
RUNAWAY = 1e9  # a multiplier this many times its typical size has diverged


class Step(NamedTuple):
    """The input to hold until the next step, and the broadcast if there was a trigger."""

    u: Array
    broadcast: Broadcast | None


class Controller:
    """ẏᵢ = Π[yᵢ, −ε (∂fᵢ + μᵢᵀ ∂gᵢ)] through each plant's input, with μ from the scenario's law.

    Neighbours' broadcasts go to `law.hear`.
    """

    def __init__(self, scenario: Scenario, agent: int | None = None) -> None:
        rows = slice(0, len(scenario.agents)) if agent is None else slice(agent, agent + 1)
        agents = scenario.agents[rows]
        self.names, self.dt = scenario.names[rows], 1 / scenario.ticks.rate
        self.problem = scenario.problem
        if agent is not None:
            part, row = agents[0].part, agents[0].row
            own = Part(part.functions.row(row), part.bounds.row(row))
            self.problem = Problem([own], scenario.problem.q)
        self.plant = TeamPlant([member.plant for member in agents], self.dt)
        self.law = LAWS[scenario.law](scenario, rows)
        self.tally = Tally(len(agents), self.problem.q)
        self.y = scenario.y0[rows, : self.problem.P]
        self._descent = Descent(scenario, rows, self.problem)
        self._largest_mu = RUNAWAY * survey(scenario).price.max()
        self._g: Array | None = None
        self._steps, self._rounding = 0, 1e-9 * self.problem.sets.diameter[:, None]
        with np.errstate(all="ignore"):  # compile the expressions now, and not on the first tick
            self.problem.evaluate(0.0, self.y, np.ones(len(scenario.signals)))
        self.reach = 1.0  # the part of the last input that a robot's speed limits let through

    def step(self, t: float, x: Array, signals: Array, hold: bool = False) -> Step:
        """One tick, at time t and measured state x. With `hold`, outputs and μ stay as they are."""
        elapsed = self.tally.advance(t)
        if self._g is not None:
            self.law.advance(t, 0 if hold else min(elapsed, max(LONGEST_STEP, self.dt)), self._g)
        y = self.plant.output(x)
        inside = self.problem.sets.project(y)
        values = self.problem.evaluate(t, inside, signals)
        gradient = values.lagrangian_gradient(self.law.price())
        target = y if hold else self._descent.target(inside, gradient)
        if np.count_nonzero(outside := y - inside) and self._matters(outside):
            values = self._where_defined(self.problem.evaluate(t, y, signals), values)
            if not hold:
                target += outside * math.exp(-RETURN_RATE * self.dt)
        u = self.plant.steer(x, target)
        self._check(t, x, u, values)
        self.y, self._g, self.tally.rates = y, values.g, values.table[..., 0]
        if self.reach < 1:  # lest μ wind up on the way, it sees the constraints at the destination
            ahead = self.problem.sets.project(y + (target - y) / (PRIMAL_SPEED * self.dt))
            self._g = values.g + (1 - self.reach) * apply(values.dg, ahead - y)
        return Step(u, self._broadcast(t))

    def _broadcast(self, t: float) -> Broadcast | None:
        senders = self.law.triggered(t)
        if not np.count_nonzero(senders):
            return None
        broadcast = self.law.announce(t, senders)
        self.tally.count(t, broadcast.agents)
        return broadcast

    def _matters(self, outside: Array) -> bool:
        """Whether an output is out of its set by more than the plant's rounding."""
        return bool(np.count_nonzero(np.abs(outside) > self._rounding))

    @staticmethod
    def _where_defined(values: Values, fallback: Values) -> Values:
        return Values(np.where(np.isfinite(values.table), values.table, fallback.table))

    def _check(self, t: float, x: Array, u: Array, values: Values) -> None:
        """Stop at the first value that is not finite, and soon after one runs away."""
        self._steps += 1
        table = values.table.T
        if self._steps % 64 and math.isfinite(np.vdot(u, u) + np.vdot(table, table)):
            return
        for healthy, what in (
            (np.abs(x) < 1e100, "its state diverged; check its plant"),
            (self.law.mu < self._largest_mu, "its multiplier diverged; lower the gains or delay"),
            (np.isfinite(values.table), "its cost or a constraint is not finite; check both"),
            (np.isfinite(u), "its input is not finite; check its plant and gains"),
        ):
            if not healthy.all():
                raise OcoError(f"{self.names[np.argwhere(~healthy)[0, 0]]} at t = {t:g} s: {what}")
