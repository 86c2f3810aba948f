"""The saddle-point controller. The simulator runs it on all agents, and a node on one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from oco_core.control.descent import Descent
from oco_core.control.law import Broadcast, Law
from oco_core.control.links import Links
from oco_core.control.steps import PRIMAL_SPEED, Steps
from oco_core.control.tally import Tally
from oco_core.control.tuning import Tuning
from oco_core.model.agent import AgentModel, parts_of
from oco_core.model.arrays import Array, apply, stack_rows
from oco_core.model.errors import OcoError
from oco_core.model.plant import TeamPlant
from oco_core.model.problem import Problem, Values
from oco_core.model.timeline import Timeline

RETURN_RATE = 5.0  # 1/s: how fast an output outside its set is steered back
LONGEST_STEP = 0.1  # s: a longer gap between steps must not wind up the multiplier
RUNAWAY = 1e9  # a multiplier this many times its typical size has diverged
TUNING_PERIOD = 0.1  # s between two looks at whether the steps still suit the price


@dataclass(frozen=True)
class Setup:
    """All that a controller is given besides its own agents' models and their links."""

    law: type[Law]
    settings: Mapping[str, Any]
    steps: Steps | None  # worked out beforehand, unless the law is self-tuning
    constraints: int  # q
    dt: float
    timeline: Timeline  # what is known of the signals before the run
    horizon: float  # s over which an agent samples its own functions


class Step(NamedTuple):
    """The input to hold until the next step, and the broadcast if there was a trigger."""

    u: Array
    broadcast: Broadcast | None


class Controller:
    """ẏᵢ = Π[yᵢ, −ε (∂fᵢ + μᵢᵀ ∂gᵢ)] through each plant's input, with μ from a law.

    Of any other agent it knows only what goes to `law.hear`.
    """

    def __init__(self, agents: Sequence[AgentModel], links: Links, setup: Setup) -> None:
        parts = parts_of(agents)
        self.names = [agent.name for agent in agents]
        self.dt = setup.dt
        self.problem = Problem(parts, setup.constraints)
        self.plant = TeamPlant([agent.plant for agent in agents], setup.dt)
        self.tally = Tally(len(agents), setup.constraints)
        self.y = stack_rows([(agent.plant.C @ agent.x0)[None] for agent in agents])
        self.reach = 1.0  # the part of the last input that a robot's speed limits let through

        self._tuning: Tuning | None = None
        steps = setup.steps
        if steps is None:
            epsilon = setup.settings.get("epsilon")
            self._tuning = Tuning(
                parts, setup.constraints, setup.timeline, setup.horizon, setup.dt, epsilon
            )
            steps = self._tuning.steps
        self.law = setup.law(self.names, links, setup.settings, steps, setup.dt)
        self._descent = Descent(self.problem.sets, steps, setup.dt)
        self._next_tuning = 0.0

        typical_price = steps.price.max(axis=1, keepdims=True)
        self._largest_mu = np.where(typical_price > 0, RUNAWAY * typical_price, np.inf)
        self._rounding = 1e-9 * self.problem.sets.diameter[:, None]
        self._g: Array | None = None
        self._ticks = 0
        with np.errstate(all="ignore"):  # This compiles the expressions before the first tick.
            self.problem.evaluate(0.0, self.y, np.ones(len(setup.timeline.series)))

    def step(self, t: float, x: Array, signals: Array, hold: bool = False) -> Step:
        """One tick, at time t and measured state x. With `hold`, outputs and μ stay as they are."""
        elapsed = self.tally.advance(t)
        if self._g is not None:
            dt = 0.0 if hold else min(elapsed, max(LONGEST_STEP, self.dt))
            self.law.advance(t, dt, self._g)
        if t >= self._next_tuning:
            self._tune(t)

        y = self.plant.output(x)
        inside = self.problem.sets.project(y)
        values = self.problem.evaluate(t, inside, signals)
        gradient = values.lagrangian_gradient(self.law.price())
        target = y if hold else self._descent.target(inside, gradient)
        outside = y - inside
        if np.count_nonzero(outside) and np.count_nonzero(far := np.abs(outside) > self._rounding):
            rows = far.any(axis=1)
            values = self._values_outside(t, y, signals, rows, values)
            if not hold:
                target[rows] += outside[rows] * math.exp(-RETURN_RATE * self.dt)

        u = self.plant.steer(x, target)
        self._check(t, x, u, values)
        self.y = y
        self.tally.rates = values.table[..., 0]
        self._g = values.g if self.reach >= 1 else self._g_on_the_way(values, y, target)
        return Step(u, self._broadcast(t))

    def _tune(self, t: float) -> None:
        self._next_tuning = t + TUNING_PERIOD - 1e-9
        price = self.law.price_scale()
        if self._tuning and price is not None and self._tuning.follow(price):
            self.law.retune(self._tuning.steps)
            self._descent.tune(self._tuning.steps)

    def _values_outside(
        self, t: float, y: Array, signals: Array, rows: Array, inside: Values
    ) -> Values:
        """The values at y for the rows outside their sets, as far as they are defined there."""
        table = self.problem.evaluate(t, y, signals).table
        return Values(np.where(np.isfinite(table) & rows[:, None, None], table, inside.table))

    def _g_on_the_way(self, values: Values, y: Array, target: Array) -> Array:
        """A robot at its speed limit reports the constraints at its destination, lest μ wind up."""
        destination = self.problem.sets.project(y + (target - y) / (PRIMAL_SPEED * self.dt))
        return values.g + (1 - self.reach) * apply(values.dg, destination - y)

    def _broadcast(self, t: float) -> Broadcast | None:
        senders = self.law.triggered(t)
        if not np.count_nonzero(senders):
            return None
        broadcast = self.law.announce(t, senders)
        self.tally.count(t, broadcast.agents)
        return broadcast

    def _check(self, t: float, x: Array, u: Array, values: Values) -> None:
        """Stop at the first value that is not finite, and soon after one runs away."""
        self._ticks += 1
        table = values.table.T
        if self._ticks % 64 and math.isfinite(np.vdot(u, u) + np.vdot(table, table)):
            return
        for healthy, what in (
            (np.abs(x) < 1e100, "its state diverged; check its plant"),
            (self.law.mu < self._largest_mu, "its multiplier diverged; lower the gains or delay"),
            (np.isfinite(values.table), "its cost or a constraint is not finite; check both"),
            (np.isfinite(u), "its input is not finite; check its plant and gains"),
        ):
            if not healthy.all():
                raise OcoError(f"{self.names[np.argwhere(~healthy)[0, 0]]} at t = {t:g} s: {what}")
