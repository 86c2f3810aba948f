"""The saddle-point controller. An agent runs it on one row, and the fast simulator on all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from oco_core.control.budgets import commitments
from oco_core.control.budgets.allotment import Allotment
from oco_core.control.budgets.devices import Devices
from oco_core.control.budgets.escrow import TERMS
from oco_core.control.budgets.limiter import BudgetLimiter
from oco_core.control.budgets.set_aside import SetAside
from oco_core.control.budgets.shares import Shares
from oco_core.control.budgets.site import Site, SiteSetup
from oco_core.control.filters.chain import FilterChain
from oco_core.control.filters.collisions.avoider import Floor
from oco_core.control.filters.motion import MotionLimiter
from oco_core.control.filters.orders import OrderPacer
from oco_core.control.filters.pairs import PairLimiter
from oco_core.control.filters.turns import TurnFilter
from oco_core.control.health import Health
from oco_core.control.integrals import Integrator
from oco_core.control.laws.interface import Broadcast, Law
from oco_core.control.laws.paper import Continuous
from oco_core.control.links import Links
from oco_core.control.noise import Noise, NoiseLevels
from oco_core.control.observation import Mode, Observation
from oco_core.control.pairs.coupling import PairCoupling, PairedProblem, PairSetup
from oco_core.control.proof_tally import ProofTally
from oco_core.control.steps.constants import STEPS
from oco_core.control.steps.descent import Descent, ExplicitDescent
from oco_core.control.steps.gains import Steps, primal_speed
from oco_core.control.steps.implicit import ImplicitDescent
from oco_core.control.steps.movers import GradientStep, Move, OutputDescent, WishDescent
from oco_core.control.steps.response import Responder, Response
from oco_core.control.steps.steering import Steering
from oco_core.control.steps.tuning import Tuning
from oco_core.control.tally import Tally
from oco_core.model.agent import AgentModel, first_outputs, parts_of
from oco_core.model.arrays import Array, quotient, spread
from oco_core.model.budgets import Budgets
from oco_core.model.problem import Problem
from oco_core.model.timeline import Timeline

LIMIT_SAMPLES = 16  # instants over which the typical size of a limit is taken
LONGEST_STEP = 0.1  # s: a longer gap between steps must not wind up the multiplier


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
    noise: NoiseLevels
    seed: int
    tallies_proof: bool
    pairs: PairSetup
    site: SiteSetup | None  # if the agents state their demands


class Step(NamedTuple):
    """The input to hold until the next step, and the broadcast if there was a trigger."""

    u: Array
    target: Array  # the outputs to which that input leads
    way: Array  # from the outputs to where they would go if nothing held them back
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
        self.budgets = setup.budgets
        self.signals = setup.timeline.signals(np.zeros(1))[0]  # as the last tick had them

        self._set_up_pairs(agents, setup)
        self._tuning = _new_tuning(agents, self._steered, self.problem, setup)
        steps = setup.steps or self._tuning.first_steps
        self.law = setup.law(
            self.names, links, setup.settings, steps, setup.dt, setup.budgets.is_equality
        )
        self.law.responder = self._respond
        # The steps that are worked out for a whole team know nothing of its pairs.
        self._tunes = setup.law.self_tuning or bool(self.pairs and "epsilon" not in setup.settings)
        self._descent = self._new_descent(self._tuning.first_steps if self._tunes else steps, setup)
        self._health = Health(self.names, steps.price)
        self.proof = ProofTally(setup.settings["epsilon"], self.dt) if setup.tallies_proof else None
        self._noise = Noise(setup.noise, setup.seed, self.names) if any(setup.noise) else None
        self._set_up_budgets(agents, links, setup)
        self._set_up_mover(agents, setup)
        self._begin_the_pairs()
        self._next_tuning = 0.0 if self._tunes else np.inf
        self._seen: Observation | None = None
        self._wish: Array | None = None
        self._g: Array | None = None
        self._rise_outside: Array | None = None
        with np.errstate(all="ignore"):  # This compiles the expressions before the first tick.
            self.problem.evaluate(0.0, self.y, np.ones(len(setup.timeline.series)))

    def _set_up_pairs(self, agents: Sequence[AgentModel], setup: Setup) -> None:
        self.pairs: PairCoupling | None = None
        self._steered = self.problem  # what the outputs descend
        if setup.pairs.width:
            self.pairs = PairCoupling(setup.pairs, len(agents), len(setup.timeline.series), self.dt)
            self._steered = PairedProblem(parts_of(agents), setup.budgets.q, self.pairs.ends)

    def _begin_the_pairs(self) -> None:
        if not self.pairs:
            return
        self.payload_size += self.pairs.width
        stiffness = quotient(primal_speed(self.dt), self._tuning.first_steps.primal)
        for ends in self.pairs.ends:
            ends.begin(stiffness)

    @cached_property
    def _responder(self) -> Responder:
        return Responder(self._steered, self.law.least_mu, self._mover.taken)

    def _respond(self, price: Array, penalty: Array) -> Response:
        assert self._seen
        portion = self.shares.portion() if self.shares else np.zeros_like(price)
        return self._responder.respond(self._seen.t, self._seen.signals, portion, price, penalty)

    def _new_descent(self, steps: Steps, setup: Setup) -> Descent:
        problem = self._steered
        if self._tunes and "epsilon" not in setup.settings:
            has_kinks = ~problem.is_smooth
            return ImplicitDescent(problem.sets, problem.evaluate, has_kinks, steps, self.dt)
        return ExplicitDescent(problem.sets, steps, self.dt)

    def _set_up_budgets(self, agents: Sequence[AgentModel], links: Links, setup: Setup) -> None:
        budgets = setup.budgets
        self._law_size = self.law.heard.payload.shape[1]
        self.payload_size = self._law_size  # the numbers that a broadcast has for each link
        self._commitments_size = commitments.payload_size(budgets)
        self.shares: Shares | None = None
        self.limiter: BudgetLimiter | None = None
        if not budgets.any_named:
            return
        self.shares = Shares(
            budgets, setup.allotment, links, bool(setup.site and setup.site.takes_turns)
        )
        self.payload_size += len(TERMS) * budgets.q
        if budgets.is_always.any():
            self.limiter = BudgetLimiter(
                self.problem,
                budgets,
                setup.allotment,
                self.shares,
                links,
                setup.timeline,
                setup.dt,
                np.array([agent.step for agent in agents]),
            )
            self.payload_size += self._commitments_size

    def _set_up_the_site(self, agents: Sequence[AgentModel], setup: Setup) -> None:
        problem = self.problem
        budgets = setup.budgets
        self._devices: Devices | None = None
        self.site: Site | None = None
        self._turns: TurnFilter | None = None
        self.integrator = Integrator(agents) if any(one.integrals for one in agents) else None
        if any(agent.response for agent in agents):
            self._devices = Devices(agents, problem.sets, setup.allotment.team_size)
        if setup.site:
            self.site = Site(
                agents, problem, budgets, setup.allotment, self._devices, setup.site, self.dt
            )
        if self.site and self.site.turns:
            self._turns = TurnFilter(self.site, problem, budgets, self.shares, self.limiter)

    def _set_up_mover(self, agents: Sequence[AgentModel], setup: Setup) -> None:
        problem = self.problem
        self._set_up_the_site(agents, setup)
        turns = self.site.turns if self.site else None
        self.robots: MotionLimiter | None = None
        ends = self.pairs.ends if self.pairs else []
        has_conditions = any(one.agreement for one in ends)
        is_limited = self.limiter or has_conditions
        chassis = [agent.chassis for agent in agents if agent.chassis]
        if any(one.radius or is_limited or not one.reverses for one in chassis):
            self.robots = MotionLimiter(agents, problem.sets, setup.floor, self.dt)
        # Each end of a pair would lag the other, so pairs move with their optimum.
        predicts = setup.settings["predict"] or bool(ends and "epsilon" not in setup.settings)
        falls_back = self.limiter and setup.allotment.falls_back.any()
        step = GradientStep(
            self._steered,
            self._descent,
            self.law,
            self.dt,
            predicts,
            self._noise,
            SetAside(setup.allotment, setup.budgets.is_always) if falls_back else None,
        )
        self._gradient_step = step
        follows = np.array([[_follows_by_itself(agent)] for agent in agents])
        pairs = PairLimiter(ends, problem.sets, self.robots) if has_conditions else None
        orders = OrderPacer(agents, problem.sets) if self._devices else None
        chain = FilterChain(
            problem,
            self.law,
            self.limiter,
            self._devices,
            orders,
            self.site,
            self._turns,
            self.robots,
            pairs,
        )
        self._filters = chain if chain.filters or ends or follows.any() else None
        self._mover: OutputDescent | WishDescent = OutputDescent(problem, step, self.dt)
        if self._filters:
            self._mover = WishDescent(problem, step, self.dt, follows, self._devices, turns)

    def step(self, seen: Observation) -> Step:
        """One tick."""
        t = seen.t
        self.y = self.plant.output(seen.x)
        if self.site or self.integrator:
            seen = self._with_derived_signals(seen)
        self.signals = seen.signals
        elapsed = self.tally.advance(t)
        before = self._seen
        self._seen = seen
        if before and self._g is not None:
            dt = 0.0 if seen.mode.holds_price else min(elapsed, max(LONGEST_STEP, self.dt))
            mu = self.law.mu
            self.law.advance(t, dt, self._g)
            if self.proof is not None:
                is_one_tick = dt > 0 and elapsed < self.dt * (1 + 1e-6)
                is_regular = is_one_tick and not before.mode.holds_output
                self._tally_for_the_proof(self.proof, elapsed, is_regular, mu, self._g)
        if self.shares:
            self.shares.escrow.is_leaving = seen.mode.is_leaving
            self.shares.update(t, seen.signals)

        if t >= self._next_tuning:
            self._tune(seen)
        move = self._mover.move(seen, self.y)
        self._wish = move.wish
        self._rise_outside = move.rise_outside
        target = self._filters.apply(seen, move) if self._filters else move.target
        if seen.mode.is_leaving and self.shares and not self.limiter:
            escrow = self.shares.escrow
            escrow.give(np.zeros_like(escrow.gave), np.zeros_like(escrow.share))
        for ends in self.pairs.ends if self.pairs else ():
            is_free = not seen.mode.holds_output
            ends.follow(t, move.wish if is_free else self.y, is_free, seen.signals)
        u = self.steering.input(seen.x, target)
        self._health.check(t, seen.x, u, self.law.mu, move.values)
        self.use = move.values.g
        self._weigh(move, seen.mode)
        if self.site:
            self.state_the_demands()
        return Step(u, target, move.wish - self.y, self._broadcast(t))

    def _with_derived_signals(self, seen: Observation) -> Observation:
        """A meter's signal stands for the rest of the site, and the integrals are filled in."""
        seen = seen._replace(signals=seen.signals.copy())
        if self.site:
            seen = self.site.read_the_meters(seen)
        if self.integrator:
            self.integrator.advance(seen, self.plant.output(seen.x))
        return seen

    def state_the_demands(self, must_speak: bool = False) -> None:
        """Put any that are due into the site's outbox."""
        assert self.site
        holds = np.zeros_like(self.use)
        if self.shares and self.limiter:
            holds = np.maximum(self.shares.escrow.share, self.limiter.wanted_share)
        self.site.state(self.tally.t, holds * self.budgets.is_always, must_speak)

    def _tally_for_the_proof(
        self, proof: ProofTally, seconds: float, is_regular: bool, mu: Array, g: Array
    ) -> None:
        """The neighbours of a lost agent take over its share, which changes their g."""
        assert isinstance(self.law, Continuous)
        keeps_its_share = not self.shares or self.shares.owned is self.shares.escrow.own_share
        gradient = self._gradient_step.gradient
        is_regular = is_regular and keeps_its_share
        proof.note(seconds, is_regular, mu, g, self.law.pull, gradient, self._rise_outside)

    def _tune(self, seen: Observation) -> None:
        self._next_tuning = seen.t + STEPS.look - 1e-9
        y = self.y if self._wish is None else self._wish
        scale = self.law.price_scale()
        if scale is None:
            scale = np.maximum(np.abs(self.law.mu), self.law.steps.price)
        is_held = self._mover.is_held
        steps = self._tuning.steps_at(seen.t, y, seen.signals, self.law.price(), scale, is_held)
        self._health.allow(scale)
        if self.law.self_tuning:
            self.law.retune(steps)
        self._descent.tune(steps)

    def _weigh(self, move: Move, mode: Mode) -> None:
        """Turn uses into the constraints g that the law and the tally see."""
        rates = move.values.rates
        use = move.law_use
        if not mode.is_member:
            rates = np.zeros_like(rates)
            use = np.zeros_like(use)
        if self.limiter:
            use = self.limiter.with_reserved_use(use)
        if self.shares:
            use = use - self.shares.portion()
            use = self.limiter.without_wind_up(use) if self.limiter else use
            rates = rates.copy()
            rates[:, 1:] -= self.shares.owned * self.shares.limit
        self._g = use
        self.tally.rates = rates

    def _broadcast(self, t: float) -> Broadcast | None:
        senders = self.law.triggered(t)
        if self.shares:
            must_speak = self.shares.escrow.must_speak(t, self.shares.bequests)
            if must_speak is not None:
                senders = senders | must_speak
            if must_speak is not None and self.limiter and self._commitments_size:
                senders = senders | self.limiter.commitments.must_speak(t)
        if self.pairs:
            senders = senders | self.pairs.must_speak(t)
        if not np.count_nonzero(senders):
            return None
        broadcast = self.law.announce(t, senders)
        self.tally.count(t, broadcast.agents)
        parts = [broadcast.payload]
        if self.shares:
            parts.append(self.shares.escrow.announce(t, broadcast.links, self.shares.bequests()))
        if self.limiter and self._commitments_size:
            parts.append(self.limiter.commitments.announce(t, broadcast.links))
        if self.pairs:
            parts.append(self.pairs.announce(broadcast))
        return broadcast._replace(payload=np.hstack(parts)) if parts[1:] else broadcast

    def hear(self, links: Array, stamps: Array, payload: Array) -> None:
        """Take neighbours' broadcasts from before the next tick, oldest first."""
        if self.pairs:
            self.pairs.hear(links, stamps, payload[:, -self.pairs.width :])
            payload = payload[:, : -self.pairs.width]
        if self.limiter and (width := self._commitments_size):
            self.limiter.commitments.hear(links, stamps, payload[:, -width:])
            payload = payload[:, :-width]
        if self.shares:
            self.shares.escrow.hear(links, stamps, payload[:, self._law_size :])
            payload = payload[:, : self._law_size]
        if self._noise and self._noise.levels.links:
            payload = self._noise.on_links(payload, self.law.heard.columns(self.law.noisy_terms))
        self.law.hear(links, stamps, payload)

    def set_link(self, link: int, up: bool, neighbour: str = "") -> None:
        """Drop the link to a lost neighbour, or restore it. Where members change, name that."""
        self.law.set_link(link, up)
        if self.pairs:
            self.pairs.set_link(link, up, neighbour)
        if up and self.shares and self.limiter:
            self.law.resume_transfer(link, self.shares.transfer(link))

    def join(self, t: float, has_old_edges: bool = True) -> None:
        """Start at time t of a run that is under way, and learn the counters of any old edges."""
        self.tally.t = t
        self.law.join(t, np.ones(len(self.names), dtype=bool))
        if self.shares and self.limiter and has_old_edges:
            self.shares.escrow.restart(t)
        if self._devices:
            self._devices.restart(t)
        if self.site:
            self.site.restart()
        if self._turns:
            self._turns.restart(t)
        if self.robots and self.robots.avoider:
            self.robots.avoider.enter_late()


def _follows_by_itself(agent: AgentModel) -> bool:
    return agent.plant.is_tracked or agent.response > 0 or agent.takes_goals


def _new_tuning(
    agents: Sequence[AgentModel], problem: Problem, unpaired: Problem, setup: Setup
) -> Tuning:
    times = spread(LIMIT_SAMPLES) * setup.horizon
    limits = setup.budgets.limits(times, setup.timeline.signals(times))
    parts = np.nan_to_num(np.abs(limits)).mean(axis=0) / setup.allotment.team_size
    signals = setup.timeline.signals(np.zeros(1))[0]
    return Tuning(agents, problem, unpaired, parts, signals, setup.dt, setup.settings)
