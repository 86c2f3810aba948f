"""The saddle-point controller, which moves the outputs and the multipliers once in each tick.

Its arrays have a row for each agent: one row in a live agent, and all in the fast simulator.

`Controller.step` is one tick: measure, step, filter, steer, broadcast. The equations of the paper's
controller are in `laws/paper.py`.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from oco_core.arrays import Array, spread
from oco_core.control.descent import (
    Descent,
    ExplicitDescent,
    GradientStep,
    OutputDescent,
    WishDescent,
)
from oco_core.control.extension import ControllerExtension, MotionModel
from oco_core.control.governor import governor_for
from oco_core.control.health import raise_if_diverged
from oco_core.control.noise import Noise, NoiseLevels
from oco_core.control.observation import Mode, Move, Observation
from oco_core.control.payload import Payload, PayloadBlock
from oco_core.control.shares.allotment import Allotment
from oco_core.control.shares.shares import Shares
from oco_core.control.steps.constants import STEPS
from oco_core.control.steps.implicit import ImplicitDescent
from oco_core.control.steps.response import Responder
from oco_core.control.steps.tuning import Tuning
from oco_core.control.tally import ProofTally, Tally
from oco_core.extensions import FILTER_ORDER
from oco_core.laws.gains import Steps
from oco_core.laws.interface import Broadcast, Law, Response
from oco_core.laws.links import Links
from oco_core.laws.paper import Continuous, plant_input
from oco_core.model.agent import AgentModel, first_outputs, parts_of
from oco_core.model.budgets import Budgets
from oco_core.model.plant import TeamPlant
from oco_core.model.problem import Problem, Values
from oco_core.model.timeline import Timeline

LIMIT_SAMPLES = 16  # instants over which the typical size of a limit is taken
LONGEST_STEP = 0.1  # s: a longer gap between steps must not wind up the multiplier
THOROUGH_CHECK = 64  # ticks between two checks for values that are large but finite

Kind = TypeVar("Kind", bound=ControllerExtension)


@dataclass(frozen=True)
class Setup:
    """The settings of a controller: everything besides its own agents' models and their links."""

    law: type[Law]
    settings: Mapping[str, Any]
    steps: Steps | None  # the step sizes, worked out beforehand unless the law is self-tuning
    budgets: Budgets
    allotment: Allotment
    dt: float
    timeline: Timeline  # what is known of the signals before the run
    horizon: float  # s of the run over which an agent samples its functions to size its steps
    noise: NoiseLevels
    seed: int
    tallies_proof: bool
    extensions: Sequence[Callable[["Controller"], ControllerExtension]]  # factories


class Step(NamedTuple):
    """The result of a tick: the input to hold until the next one, and any broadcast."""

    u: Array
    target: Array  # the outputs to which that input leads
    way: Array  # from the outputs to where they would go if nothing held them back
    broadcast: Broadcast | None


class Controller:
    """Steers each plant so that ẏᵢ = Π[yᵢ, −ε (∂fᵢ + μᵢᵀ ∂gᵢ)], with μ from a `Law`.

    It learns of other agents only through their broadcasts, which are passed to `hear`.
    """

    def __init__(self, agents: Sequence[AgentModel], links: Links, setup: Setup) -> None:
        self.agents = agents
        self.names = [agent.name for agent in agents]
        self.links = links
        self.setup = setup
        self.dt = setup.dt
        self.budgets = setup.budgets
        self.problem = Problem(parts_of(agents), setup.budgets.q)
        self.plant = TeamPlant([agent.plant for agent in agents], setup.dt)
        self.governor = governor_for([agent.plant for agent in agents], setup.dt)
        self.tally = Tally(len(agents), setup.budgets.q)
        self.proof = ProofTally(setup.settings["epsilon"], self.dt) if setup.tallies_proof else None
        self.y = first_outputs(agents)
        self.use = np.zeros((len(agents), setup.budgets.q))  # at the last outputs
        self.signals = setup.timeline.signals(np.zeros(1))[0]  # as the last tick had them
        self.shares = (
            Shares(self.budgets, setup.allotment, links) if self.budgets.any_named else None
        )
        self.motion: MotionModel | None = None  # An extension may set it.
        self._noise = Noise(setup.noise, setup.seed, self.names) if any(setup.noise) else None

        self.extensions: list[ControllerExtension] = []
        for make in setup.extensions:
            self.extensions.append(make(self))
        self._set_up_law()
        for extension in self.extensions:
            extension.connect()
        self._set_up_filters_and_payload()
        self._set_up_descent()

        self._ticks = 0
        self._seen: Observation | None = None  # These three are those of the last tick.
        self._move: Move | None = None
        self._g: Array | None = None
        with np.errstate(all="ignore"):  # This compiles the expressions before the first tick.
            self.problem.evaluate(0.0, self.y, np.ones(len(setup.timeline.series)))

    def _set_up_law(self) -> None:
        setup = self.setup
        self._descended = self.problem
        for extension in self.extensions:
            self._descended = extension.extend_problem(self._descended)
        self.tuning = _new_tuning(self.agents, self._descended, self.problem, setup)
        steps = setup.steps or self.tuning.first_steps
        self.law = setup.law(
            self.names, self.links, setup.settings, steps, setup.dt, setup.budgets.is_equality
        )
        self.law.responder = self._respond
        self._typical_price = steps.price

    def _set_up_filters_and_payload(self) -> None:
        filters = {name: one for each in self.extensions for name, one in each.filters.items()}
        self._filters = [filters[name] for name in sorted(filters, key=FILTER_ORDER.index)]
        blocks: list[PayloadBlock] = [self.shares] if self.shares else []
        blocks += [block for extension in self.extensions for block in extension.blocks]
        self.payload = Payload(self.law, blocks)

    def _set_up_descent(self) -> None:
        settings = self.setup.settings
        extensions = self.extensions
        problem = self._descended
        has_epsilon = "epsilon" in settings
        needs_local_steps = any(one.needs_local_steps for one in extensions) and not has_epsilon
        tunes = self.law.self_tuning or needs_local_steps
        self._next_tuning = 0.0 if tunes else np.inf
        steps = (None if tunes else self.setup.steps) or self.tuning.first_steps
        self._descent: Descent
        if tunes and not has_epsilon:
            has_kinks = ~problem.is_smooth
            self._descent = ImplicitDescent(
                problem.sets, problem.evaluate, has_kinks, steps, self.dt
            )
        else:
            self._descent = ExplicitDescent(problem.sets, steps, self.dt)

        tracks_neighbours = any(one.tracks_neighbours for one in extensions)
        predicts = settings["predict"] or (tracks_neighbours and not has_epsilon)
        step = GradientStep(
            problem, self._descent, self.law, self.dt, predicts, self._noise, extensions
        )
        self._gradient_step = step
        follows = np.array([[agent.follows_by_itself] for agent in self.agents])
        self._mover: OutputDescent | WishDescent
        if self._filters or tracks_neighbours or follows.any():
            self._mover = WishDescent(self.problem, step, self.dt, follows, extensions)
        else:
            self._mover = OutputDescent(self.problem, step, self.dt)

    def step(self, seen: Observation) -> Step:
        """Do one tick, and return the plants' input and any broadcast."""
        t = seen.t

        # Measure.
        self.y = self.plant.output(seen.x)
        for extension in self.extensions:
            seen = extension.observe(seen, self.y)
        self.signals = seen.signals

        # Step the multipliers, and then the outputs.
        self._advance_multipliers(seen)
        if self.shares:
            self.shares.escrow.is_leaving = seen.mode.is_leaving
            self.shares.update(t, seen.signals)
        if t >= self._next_tuning:
            self._tune(seen)
        move = self._move = self._mover.move(seen, self.y)

        # Filter.
        target = self._filter(seen, move) if self.extensions else move.target
        if seen.mode.is_leaving and self.shares and not self.budgets.is_always.any():
            escrow = self.shares.escrow  # No limit depends on them, so give all shares away.
            escrow.give(np.zeros_like(escrow.gave), np.zeros_like(escrow.share))

        # Steer.
        if self.governor:
            u = self.governor.input(seen.x, target)
        else:
            u = plant_input(self.plant, seen.x, target)
        self._check_health(seen, u, move.values)

        # Broadcast.
        self._note_constraints(move, seen.mode)
        return Step(u, target, move.wish - self.y, self._broadcast(t))

    def _advance_multipliers(self, seen: Observation) -> None:
        """Integrate μ since the last tick, with the constraint values of that tick."""
        elapsed = self.tally.advance(seen.t)
        before = self._seen
        self._seen = seen
        if not before or self._g is None:
            return
        dt = 0.0 if seen.mode.holds_price else min(elapsed, max(LONGEST_STEP, self.dt))
        mu = self.law.mu
        self.law.advance(seen.t, dt, self._g)
        if self.proof is not None:
            is_one_tick = dt > 0 and elapsed < self.dt * (1 + 1e-6)
            is_regular = is_one_tick and not before.mode.holds_output
            self._record_for_the_proof(self.proof, elapsed, is_regular, mu, self._g)

    def _record_for_the_proof(
        self, proof: ProofTally, seconds: float, is_regular: bool, mu: Array, g: Array
    ) -> None:
        """Record a tick for the regret bound. One in which the share changed is not regular."""
        assert isinstance(self.law, Continuous) and self._move
        keeps_its_share = not self.shares or self.shares.owned is self.shares.escrow.own_share
        gradient = self._gradient_step.gradient
        is_regular = is_regular and keeps_its_share
        proof.note(seconds, is_regular, mu, g, self.law.pull, gradient, self._move.rise_outside)

    def _tune(self, seen: Observation) -> None:
        """Adapt the step sizes to the functions' present curvature and to the present prices."""
        self._next_tuning = seen.t + STEPS.look - 1e-9
        y = self._move.wish if self._move else self.y
        scale = self.law.price_scale()
        if scale is None:
            scale = np.maximum(np.abs(self.law.mu), self.law.steps.price)
        is_held = self._mover.is_held
        steps = self.tuning.steps_at(seen.t, y, seen.signals, self.law.price(), scale, is_held)
        self._typical_price = np.maximum(self._typical_price, scale)
        if self.law.self_tuning:
            self.law.retune(steps)
        self._descent.tune(steps)

    def _filter(self, seen: Observation, move: Move) -> Array:
        """Pass the outputs' targets through the extensions' filters, and return the result."""
        for extension in self.extensions:
            extension.before_filters(seen, move)
        target = move.target
        if seen.mode.holds_output:
            for extension in self.extensions:
                target = extension.hold(seen, move, target)
        else:
            for apply_filter in self._filters:
                target = apply_filter(seen, move, target)
        for extension in self.extensions:
            extension.after_filters(seen, move, target)
        for extension in self.extensions:
            extension.end_tick(seen, move, target)
        return target

    def _check_health(self, seen: Observation, u: Array, values: Values) -> None:
        """Raise an error if the controller has diverged.

        A value that is not finite is found at once, and one that is too large within some ticks.
        """
        self._ticks += 1
        inputs, numbers = u.ravel("K"), values.at_hand.ravel("K")
        is_finite = math.isfinite(inputs.dot(inputs) + numbers.dot(numbers))
        if not is_finite or self._ticks % THOROUGH_CHECK == 0:
            mu = self.law.mu
            raise_if_diverged(self.names, seen.t, seen.x, u, mu, self._typical_price, values)

    def _note_constraints(self, move: Move, mode: Mode) -> None:
        """Compute the constraints g from the uses, for the law and for the integrals."""
        self.use = move.values.g
        rates = move.values.rates
        g = move.law_use
        if not mode.is_member:
            rates = np.zeros_like(rates)
            g = np.zeros_like(g)
        if self.shares:
            for extension in self.extensions:
                g = extension.with_reserved_use(g)
            g = g - self.shares.portion()
            for extension in self.extensions:
                g = extension.without_wind_up(g)
            rates = rates.copy()
            rates[:, 1:] -= self.shares.owned * self.shares.limit
        self._g = g
        self.tally.rates = rates

    def _broadcast(self, t: float) -> Broadcast | None:
        """Return the broadcast of the agents that the law or a payload block triggers, if any."""
        senders = self.law.triggered(t)
        for block in self.payload.blocks:
            if (must_broadcast := block.must_broadcast(t)) is not None:
                senders = senders | must_broadcast
        if not np.count_nonzero(senders):
            return None
        broadcast = self.law.announce(t, senders)
        self.tally.count(t, broadcast.agents)
        return self.payload.pack(broadcast) if self.payload.blocks else broadcast

    def hear(self, links: Array, stamps: Array, payload: Array) -> None:
        """Receive the neighbours' broadcasts that were sent before the next tick, oldest first."""
        if self.payload.blocks:
            payload = self.payload.unpack(links, stamps, payload)
        if self._noise and self._noise.levels.links:
            payload = self._noise.on_links(payload, self.law.heard.columns(self.law.noisy_terms))
        self.law.hear(links, stamps, payload)

    def set_link(self, link: int, up: bool, neighbour: str = "") -> None:
        """Drop the link to a lost neighbour, or restore it.

        In a team whose members change, `neighbour` names the agent that is now at its far end.
        """
        self.law.set_link(link, up)
        for extension in self.extensions:
            extension.set_link(link, up, neighbour)

    def join(self, t: float, has_old_edges: bool = True) -> None:
        """Start at the time t of a run that is under way.

        With `has_old_edges`, an earlier process of this agent may have passed shares over its
        edges. Their counters must then be learnt from the neighbours.
        """
        self.tally.t = t
        self.law.join(t, np.ones(len(self.names), dtype=bool))
        for extension in self.extensions:
            extension.join(t, has_old_edges)

    def extension(self, kind: type[Kind]) -> Kind | None:
        """The extension of one kind, if this controller has it."""
        return next((one for one in self.extensions if isinstance(one, kind)), None)

    def use_at(self, seen: Observation, y: Array) -> Array:
        """The uses (n, q) that some outputs would have in this tick."""
        return self.problem.evaluate(seen.t, y, seen.signals).g

    def pending_outputs(self, seen: Observation, y: Array) -> list[Array]:
        """The outputs that the machines may be at, or may still reach because of past commands."""
        outputs = [one for extension in self.extensions for one in extension.pending_outputs(y)]
        return outputs if seen.doubt is None else [*outputs, y + seen.doubt]

    def stop_outputs(self, y: Array) -> Array | None:
        """The outputs to which a stop leads, or None if every machine stays at y."""
        stops = (extension.stop_outputs(y) for extension in self.extensions)
        return next((stop for stop in stops if stop is not None), None)

    @cached_property
    def _responder(self) -> Responder:
        return Responder(self._descended, self.law.least_mu, self._mover.taken)

    def _respond(self, price: Array, penalty: Array) -> Response:
        assert self._seen
        portion = self.shares.portion() if self.shares else np.zeros_like(price)
        return self._responder.respond(self._seen.t, self._seen.signals, portion, price, penalty)


def _new_tuning(
    agents: Sequence[AgentModel], problem: Problem, uncoupled: Problem, setup: Setup
) -> Tuning:
    times = spread(LIMIT_SAMPLES) * setup.horizon
    limits = setup.budgets.limits(times, setup.timeline.signals(times))
    parts = np.nan_to_num(np.abs(limits)).mean(axis=0) / setup.allotment.team_size
    signals = setup.timeline.signals(np.zeros(1))[0]
    return Tuning(agents, problem, uncoupled, parts, signals, setup.dt, setup.settings)
