"""The saddle-point controller. The simulator runs it on all agents, and a node on one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from oco_core.control.allotment import Allotment
from oco_core.control.descent import Descent
from oco_core.control.devices import Devices
from oco_core.control.escrow import TERMS
from oco_core.control.health import Health
from oco_core.control.keeper import Keeper
from oco_core.control.law import Broadcast, Law
from oco_core.control.links import Links
from oco_core.control.portion import Portion
from oco_core.control.steps import PRIMAL_SPEED, Steps
from oco_core.control.tally import Tally
from oco_core.control.tuning import Tuning
from oco_core.model.agent import AgentModel, parts_of
from oco_core.model.arrays import Array, apply, stack_rows
from oco_core.model.budgets import Budgets
from oco_core.model.errors import OcoError
from oco_core.model.plant import TeamPlant
from oco_core.model.problem import Problem, Values
from oco_core.model.timeline import Timeline

RETURN_RATE = 5.0  # 1/s: how fast an output outside its set is steered back
LONGEST_STEP = 0.1  # s: a longer gap between steps must not wind up the multiplier
TUNING_PERIOD = 0.1  # s between two looks at whether the steps still suit the price


@dataclass(frozen=True)
class Setup:
    """All that a controller is given besides its own agents' models and their links."""

    law: type[Law]
    settings: Mapping[str, Any]
    steps: Steps | None  # worked out beforehand, unless the law is self-tuning
    budgets: Budgets
    allotment: Allotment
    dt: float
    timeline: Timeline  # what is known of the signals before the run
    horizon: float  # s over which an agent samples its own functions


class Step(NamedTuple):
    """The input to hold until the next step, and the broadcast if there was a trigger."""

    u: Array
    broadcast: Broadcast | None


class Move(NamedTuple):
    """Where the outputs go next, the values where they are, and the uses that the law sees."""

    target: Array
    values: Values
    law_use: Array


class Controller:
    """ẏᵢ = Π[yᵢ, −ε (∂fᵢ + μᵢᵀ ∂gᵢ)] through each plant's input, with μ from a law.

    Of any other agent it knows only what goes to `hear`.
    """

    def __init__(self, agents: Sequence[AgentModel], links: Links, setup: Setup) -> None:
        parts = parts_of(agents)
        self.names = [agent.name for agent in agents]
        self.dt = setup.dt
        self.problem = Problem(parts, setup.budgets.q)
        self.plant = TeamPlant([agent.plant for agent in agents], setup.dt)
        self.tally = Tally(len(agents), setup.budgets.q)
        self.y = stack_rows([(agent.plant.C @ agent.x0)[None] for agent in agents])
        self.reach = 1.0  # the part of the last input that a robot's speed limits let through

        self._tuning: Tuning | None = None
        steps = setup.steps
        if steps is None:
            epsilon = setup.settings.get("epsilon")
            self._tuning = Tuning(
                parts, setup.budgets.q, setup.timeline, setup.horizon, setup.dt, epsilon
            )
            steps = self._tuning.steps
        self.law = setup.law(
            self.names, links, setup.settings, steps, setup.dt, setup.budgets.is_equality
        )
        self._descent = Descent(self.problem.sets, steps, setup.dt)
        self._next_tuning = 0.0

        self.budgets = setup.budgets
        self._allotment = setup.allotment
        self._portion = Portion(setup.budgets, setup.allotment)
        self._law_size = self.law.heard.payload.shape[1]
        self.payload_size = self._law_size  # the numbers that a broadcast has for each link
        self.keeper: Keeper | None = None
        if setup.budgets.is_always.any():
            self.keeper = Keeper(
                self.problem, setup.budgets, setup.allotment, links, setup.timeline, setup.dt
            )
            self.payload_size += len(TERMS) * len(self.keeper.columns)
        response = np.array([agent.response for agent in agents])
        self._devices = Devices(response, self.problem.sets) if response.any() else None
        self._limit = np.zeros(setup.budgets.q)
        self._wish: Array | None = None

        self._health = Health(self.names, steps.price)
        self._rounding = 1e-9 * self.problem.sets.diameter[:, None]
        self._g: Array | None = None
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
        if self.budgets.any_named:
            self._read_limits(t, signals)

        y = self.plant.output(x)
        if self.keeper or self._devices:
            move = self._move_with_wish(t, y, signals, hold)
        else:
            move = self._move(t, y, signals, hold)
        u = self.plant.steer(x, move.target)
        self._health.check(t, x, u, self.law.mu, move.values)
        self.y = y
        self._g = move.law_use
        self.tally.rates = move.values.table[..., 0]
        if self.budgets.any_named:
            self._weigh_against_limits()
        return Step(u, self._broadcast(t))

    def _move(self, t: float, y: Array, signals: Array, hold: bool) -> Move:
        """The output itself descends."""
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
        law_use = values.g if self.reach >= 1 else self._use_on_the_way(values, y, target)
        return Move(target, values, law_use)

    def _move_with_wish(self, t: float, y: Array, signals: Array, hold: bool) -> Move:
        """A wish descends, and the output follows it as far as its shares allow.

        The law sees the wish. So neither a share that is still on its way nor a device that lags
        winds it up.
        """
        wish = self.problem.sets.project(y) if self._wish is None else self._wish
        wished = self.problem.evaluate(t, wish, signals)
        values = self._values_outside(t, y, signals, np.ones(len(y), dtype=bool), wished)
        self._wish = wish
        if hold:
            return Move(y, values, wished.g)
        self._wish = self._descent.target(wish, wished.lagrangian_gradient(self.law.price()))
        target = self._wish + (y - wish) * math.exp(-RETURN_RATE * self.dt)
        if self._devices:
            self._wish = self._devices.capped(self._wish)
            target = np.where(self._devices.is_device[:, None], self._wish, target)
        if self.keeper:
            target = self.keeper.restrain(t, target, signals, self._limit, self.law.transfers())
        uses = [values.g]
        if self._devices:
            self._devices.watch(t, y, target)
            uses += [self.problem.evaluate(t, one, signals).g for one in self._devices.pending(y)]
        if self.keeper:
            self.keeper.give(uses)
        return Move(target, values, wished.g)

    def _weigh_against_limits(self) -> None:
        """Turn the uses that the tally and the law see into constraints g."""
        assert self._g is not None
        self._g = self._g - self._portion.at(self._limit)
        if self.keeper:
            columns = self.keeper.columns
            self._g[:, columns] += self.keeper.frozen_transfers() * self._portion.room[columns]
        self.tally.rates = self.tally.rates.copy()
        self.tally.rates[:, 1:] -= self._allotment.share * self._limit

    def out_of_reach(self) -> list[str]:
        """The budgets whose limits the team cannot meet at present."""
        is_out = self._allotment.is_out_of_reach(self._limit)
        return [
            one.name for one, out in zip(self.budgets, is_out, strict=False) if out and one.named
        ]

    def hear(self, links: Array, stamps: Array, payload: Array) -> None:
        """Take neighbours' broadcasts from before the next tick, oldest first."""
        if self.keeper:
            self.keeper.escrow.hear(links, stamps, payload[:, self._law_size :])
            payload = payload[:, : self._law_size]
        self.law.hear(links, stamps, payload)

    def join(self, t: float) -> None:
        """Start at time t of a run that is under way."""
        self.tally.t = t
        self.law.join(t)
        if self.keeper:
            self.keeper.escrow.restart(t)
        if self._devices:
            self._devices.restart(t)

    def _read_limits(self, t: float, signals: Array) -> None:
        self._limit = self.budgets.limit(t, signals)
        for budget, limit in zip(self.budgets, self._limit.tolist(), strict=True):
            if not math.isfinite(limit):
                raise OcoError(f"at t = {t:g} s the limit of {budget.name} is not finite; mend it")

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

    def _use_on_the_way(self, values: Values, y: Array, target: Array) -> Array:
        """A robot at its speed limit reports its use at its destination, lest μ wind up."""
        destination = self.problem.sets.project(y + (target - y) / (PRIMAL_SPEED * self.dt))
        return values.g + (1 - self.reach) * apply(values.dg, destination - y)

    def _broadcast(self, t: float) -> Broadcast | None:
        senders = self.law.triggered(t)
        if self.keeper:
            senders = senders | self.keeper.escrow.must_speak(t)
        if not np.count_nonzero(senders):
            return None
        broadcast = self.law.announce(t, senders)
        self.tally.count(t, broadcast.agents)
        if self.keeper:
            counters = self.keeper.escrow.announce(t, broadcast.links)
            return broadcast._replace(payload=np.hstack([broadcast.payload, counters]))
        return broadcast
