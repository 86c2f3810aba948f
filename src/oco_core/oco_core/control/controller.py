"""The saddle-point controller. The simulator runs it on all agents, and a node on one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from oco_core.control.allotment import Allotment
from oco_core.control.avoidance.avoider import Floor
from oco_core.control.descent import Descent
from oco_core.control.devices import Devices
from oco_core.control.escrow import TERMS
from oco_core.control.health import Health
from oco_core.control.keeper import Keeper
from oco_core.control.law import Broadcast, Law
from oco_core.control.links import Links
from oco_core.control.movers import DirectMover, Move, WishMover
from oco_core.control.pilot import Pilot
from oco_core.control.presence import Presence
from oco_core.control.shares import Shares
from oco_core.control.steering import Steering
from oco_core.control.steps import Steps
from oco_core.control.tally import Tally
from oco_core.control.tuning import Tuning
from oco_core.control.turns import Turns
from oco_core.model.agent import AgentModel, first_outputs, parts_of
from oco_core.model.arrays import Array
from oco_core.model.budgets import Budgets
from oco_core.model.problem import Problem
from oco_core.model.timeline import Timeline
from oco_core.model.values import Values

LONGEST_STEP = 0.1  # s: a longer gap between steps must not wind up the multiplier
TUNING_PERIOD = 0.2  # s between two looks at whether the steps still suit the price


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
    floor: Floor


class Step(NamedTuple):
    """The input to hold until the next step, and the broadcast if there was a trigger."""

    u: Array
    broadcast: Broadcast | None


class Controller:
    """ẏᵢ = Π[yᵢ, −ε (∂fᵢ + μᵢᵀ ∂gᵢ)] through each plant's input, with μ from a law.

    Of any other agent it knows only what goes to `hear`.
    """

    def __init__(self, agents: Sequence[AgentModel], links: Links, setup: Setup) -> None:
        self.names = [agent.name for agent in agents]
        self.dt = setup.dt
        self.problem = Problem(parts_of(agents), setup.budgets.q)
        self.steering = Steering([agent.plant for agent in agents], setup.dt)
        self.plant = self.steering.plant
        self.tally = Tally(len(agents), setup.budgets.q)
        self.y = first_outputs(agents)
        self.use = np.zeros((len(agents), setup.budgets.q))  # at the last outputs
        self.reach: Array | float = 1.0  # the part of the last input that speed limits let through
        self.presence: Presence | None = None  # None if all agents always take part
        self.budgets = setup.budgets

        self._tuning: Tuning | None = None
        steps = setup.steps
        if steps is None:
            self._tuning = Tuning(
                agents, setup.budgets.q, setup.timeline, setup.horizon, setup.dt, setup.settings
            )
            steps = self._tuning.steps
        self.law = setup.law(
            self.names, links, setup.settings, steps, setup.dt, setup.budgets.is_equality
        )
        self._descent = Descent(self.problem.sets, steps, setup.dt)
        self._health = Health(self.names, steps.price)
        self._set_up_budgets(links, setup)
        self._set_up_mover(agents, setup)
        self._next_tuning = 0.0
        self._g: Array | None = None
        with np.errstate(all="ignore"):  # This compiles the expressions before the first tick.
            self.problem.evaluate(0.0, self.y, np.ones(len(setup.timeline.series)))

    def _set_up_budgets(self, links: Links, setup: Setup) -> None:
        budgets = setup.budgets
        self._law_size = self.law.heard.payload.shape[1]
        self.payload_size = self._law_size  # the numbers that a broadcast has for each link
        self.shares: Shares | None = None
        self.keeper: Keeper | None = None
        if not budgets.any_named:
            return
        self.shares = Shares(budgets, setup.allotment, links)
        self.payload_size += len(TERMS) * budgets.q
        if budgets.is_always.any():
            escrow = self.shares.escrow
            self.keeper = Keeper(
                self.problem, budgets, setup.allotment, escrow, links, setup.timeline, setup.dt
            )

    def _set_up_mover(self, agents: Sequence[AgentModel], setup: Setup) -> None:
        response = np.array([agent.response for agent in agents])
        self._devices = Devices(response, self.problem.sets) if response.any() else None
        self.pilot: Pilot | None = None
        if any(agent.chassis and (agent.chassis.radius or self.keeper) for agent in agents):
            self.pilot = Pilot(agents, self.problem.sets, setup.floor, self.dt)
        self._turns: Turns | None = None
        if any(agent.off_below.any() for agent in agents):
            self._turns = Turns(agents, self.problem, self.dt, self.keeper is not None)
        is_tracked = np.array([[agent.plant.is_tracked] for agent in agents])
        basics = self.problem, self._descent, self.law, self.dt, setup.settings["predict"]
        self._mover: DirectMover | WishMover = DirectMover(*basics)
        if self.keeper or self._devices or self.pilot or self._turns or is_tracked.any():
            self._mover = WishMover(*basics)
            self._mover.keeper = self.keeper
            self._mover.devices = self._devices
            self._mover.pilot = self.pilot
            self._mover.turns = self._turns
            self._mover.is_tracked = is_tracked if is_tracked.any() else None

    def step(self, t: float, x: Array, signals: Array, hold: bool = False) -> Step:
        """One tick, at time t and measured state x. With `hold`, outputs and μ stay as they are."""
        elapsed = self.tally.advance(t)
        if self._g is not None:
            dt = 0.0 if hold else min(elapsed, max(LONGEST_STEP, self.dt))
            self.law.advance(t, dt, self._g)
        if t >= self._next_tuning:
            self._tune(t)
        if self.shares:
            self.shares.update(t, signals)

        self.y = self.plant.output(x)
        target, values, use = self._move(t, signals, hold)
        u = self.steering.input(x, target)
        self._health.check(t, x, u, self.law.mu, values)
        self.use = values.g
        self._weigh(values, use)
        return Step(u, self._broadcast(t))

    def _tune(self, t: float) -> None:
        self._next_tuning = t + TUNING_PERIOD - 1e-9
        price = self.law.price_scale()
        if self._tuning and price is not None and self._tuning.follow(price):
            self.law.retune(self._tuning.steps)
            self._descent.tune(self._tuning.steps)

    def _move(self, t: float, signals: Array, hold: bool) -> Move:
        presence = self.presence
        if isinstance(self._mover, DirectMover):
            move = self._mover.move(t, self.y, signals, hold, self.reach)
        else:
            limit = self.shares.limit if self.shares else np.zeros(self.budgets.q)
            move = self._mover.move(t, self.y, signals, hold, limit, presence)
        if not presence:
            return move
        if self.shares and presence.hands_on.any():
            self.shares.escrow.hand_on(presence.hands_on)
        moves = (presence.is_member & presence.runs)[:, None]
        return move._replace(target=np.where(moves, move.target, self.y))

    def _weigh(self, values: Values, use: Array) -> None:
        """Turn uses into the constraints g that the law and the tally see."""
        rates = values.rates
        if self.presence:
            rates = self.presence.of_members(rates)
            use = self.presence.of_members(use)
        if self.shares:
            use = use - self.shares.portion()
            owned = self.shares.owned
            if self.presence:
                owned = self.presence.of_running(owned)
            rates = rates.copy()
            rates[:, 1:] -= owned * self.shares.limit
        self._g = self.presence.of_running(use) if self.presence else use
        self.tally.rates = rates

    def _broadcast(self, t: float) -> Broadcast | None:
        senders = self.law.triggered(t)
        if self.shares:
            must_speak = self.shares.escrow.must_speak(t, self.shares.bequests)
            senders = senders if must_speak is None else senders | must_speak
        if self.presence:
            senders = senders & self.presence.runs
        if not np.count_nonzero(senders):
            return None
        broadcast = self.law.announce(t, senders)
        self.tally.count(t, broadcast.agents)
        if not self.shares:
            return broadcast
        counters = self.shares.escrow.announce(t, broadcast.links, self.shares.bequests())
        return broadcast._replace(payload=np.hstack([broadcast.payload, counters]))

    def hear(self, links: Array, stamps: Array, payload: Array) -> None:
        """Take neighbours' broadcasts from before the next tick, oldest first."""
        if self.shares:
            self.shares.escrow.hear(links, stamps, payload[:, self._law_size :])
            payload = payload[:, : self._law_size]
        self.law.hear(links, stamps, payload)

    def set_link(self, link: int, up: bool) -> None:
        """Drop the link to a lost neighbour, or restore it."""
        self.law.set_link(link, up)
        if up and self.shares and self.keeper:
            self.law.resume_transfer(link, self.shares.transfer(link))

    def join(self, t: float, has_old_edges: bool = True) -> None:
        """Start at time t of a run that is under way, and learn the counters of any old edges."""
        self.tally.t = t
        self.law.join(t, np.ones(len(self.names), dtype=bool))
        if self.shares and self.keeper and has_old_edges:
            self.shares.escrow.restart(t)
        if self._devices:
            self._devices.restart(t)
        if self._turns and has_old_edges:
            self._turns.restart(t)
