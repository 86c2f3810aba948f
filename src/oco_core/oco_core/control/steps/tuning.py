"""Computes an agent's step sizes from its own functions, at its present output and price.

    curvature = max(the Lagrangian's, `least_curvature` × marginal cost / reach)
    ε = 3 / curvature        m = Σ (∂g)² / curvature        ε_dual = `price_speed` / m

m is the response: how much of a budget the agent gives up for a rise of the price by 1. What the
Lagrangian lacks of that curvature, a pull towards the output's own moving average makes up.

A flat cost mostly rests at a bound, so it counts with only a part of its response. An agent with
no cost counts in full. All its curvature comes from the price, and is left out of its response and
of its typical price: steps that suited that curvature would let the price grow geometrically.

A pair adds no curvature to a move of both its ends. So an agent's response, and how flat its cost
counts, are those without its pairs.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from oco_core.arrays import Array, apply, quotient
from oco_core.control.steps.constants import STEPS
from oco_core.control.steps.distances import Ruler
from oco_core.control.steps.probe import LocalShape, Probe
from oco_core.control.steps.states import States
from oco_core.laws.gains import PRIMAL_SPEED, Steps, primal_speed
from oco_core.model.agent import AgentModel, first_outputs
from oco_core.model.problem import Problem

PREDICTING_SPEEDUP = 2.0  # of the multipliers, which can be faster as the outputs do not lag them


class Tuning:
    """Computes the `Steps` of some agents.

    `parts` (q,) are equal parts of the limits, and `signals` are those at the start.

    `problem` has the costs of the agents' pairs too, and `uncoupled` does not.
    """

    def __init__(
        self,
        agents: Sequence[AgentModel],
        problem: Problem,
        uncoupled: Problem,
        parts: Array,
        signals: Array,
        dt: float,
        settings: Mapping[str, Any],
    ) -> None:
        sets = problem.sets
        self._speed = primal_speed(dt)
        self._dt = dt
        self._epsilon = settings.get("epsilon")
        speedup = PREDICTING_SPEEDUP if settings["predict"] else 1.0
        self._price_speed = speedup * STEPS.price_speed * self._speed / PRIMAL_SPEED
        # A neighbour's price comes late on long ticks, which takes from the damping of a flat cost.
        self._flat_response = max(STEPS.flat_response, 4 * self._speed * dt)
        self._is_free = sets.upper > sets.lower
        # Projection onto a ball or a polytope is right only if all outputs share one step.
        self._shares_a_step = ~sets.is_box[:, None]
        self._probe = Probe(problem)
        self._uncoupled_probe = None if uncoupled is problem else Probe(uncoupled)
        self._sets = sets
        self._start = sets.project(first_outputs(agents))
        self._find_ruler = partial(Ruler, problem, self._start, signals, parts)
        self._first_signals = signals
        self._no_price = np.zeros((problem.N, problem.q))

    @cached_property
    def _ruler(self) -> Ruler:
        with np.errstate(all="ignore"):
            return self._find_ruler()

    @cached_property
    def _states(self) -> States | None:
        return States.find(self._sets, self._ruler.distances.use_slopes.sum(axis=1) > 0)

    @cached_property
    def first_steps(self) -> Steps:
        """The step sizes at the start."""
        return self.steps_at(0.0, self._start, self._first_signals, self._no_price, self._no_price)

    def steps_at(
        self,
        t: float,
        y: Array,
        signals: Array,
        price: Array,
        scale: Array,
        is_held: Array | bool = False,
    ) -> Steps:
        """Return the step sizes at the outputs y and a price.

        The price is capped at `scale` (n, q), which also stands in for it where a cost is flat.

        An output that `is_held` (n, P) does not answer the price for now.
        """
        with np.errstate(all="ignore"):
            self._ruler.follow(y)
            distances = self._ruler.distances
            travelled = np.abs(y - self._ruler.origin)
            span = np.where(self._is_free, np.maximum(distances.span, travelled), 1)
            reach = np.maximum(distances.reach, np.minimum(travelled, np.abs(y)))
            shape = self._probe.measure(t, y, signals, price, reach)
            alone = None
            if self._uncoupled_probe:
                alone = self._uncoupled_probe.measure(t, y, signals, price, reach)
            # A use that is level here, as x² is at 0, answers to a price as soon as y moves.
            use_slopes = np.maximum(shape.use_slopes, distances.use_slopes / 2)
            shape = shape._replace(use_slopes=use_slopes * self._is_free[:, None])
            is_inside = (self._sets.lower < y) & (y < self._sets.upper)
            steps = self._steps(shape, alone, reach, span, price, scale, is_inside, is_held)
        return steps if self._epsilon is None else steps.with_epsilon(self._epsilon)

    def _steps(
        self,
        shape: LocalShape,
        alone: LocalShape | None,
        reach: Array,
        span: Array,
        price: Array,
        scale: Array,
        is_inside: Array,
        is_held: Array | bool,
    ) -> Steps:
        use_slopes = shape.use_slopes
        is_used = use_slopes > 0
        is_damped: Array = np.logical_or.reduce(is_used, axis=1)
        flat_response = np.where(is_inside, self._flat_response, STEPS.flat_response)
        if states := self._states:
            through_states = states.cost_slope(shape.cost_slope, shape.flattest, reach)
            shape = shape._replace(cost_slope=shape.cost_slope + through_states)
            is_damped = is_damped | states.is_state
            # Equalities keep more of the inputs away from their bounds.
            has_states = states.is_state.any(axis=1, keepdims=True)
            flat_response = np.maximum(flat_response, 2 * STEPS.flat_response * has_states)
        has_no_cost = ((is_damped.sum(axis=1) > 0) & (shape.cost_slope.sum(axis=1) == 0))[:, None]
        shape = shape._replace(flattest=shape.flattest * ~has_no_cost)
        least = self._least_curvature(shape, reach, price, scale)
        compliance, damping = self._compliance_and_damping(shape, least, is_damped)
        primal = self._speed * compliance
        counted = (1 - (1 - flat_response) * damping * compliance) * compliance
        if alone:
            has_own_cost = alone.cost_slope.any(axis=1, keepdims=True)
            own_compliance, own_damping = self._compliance_and_damping(alone, least, is_damped)
            flatness = np.maximum(damping * compliance, own_damping * own_compliance * has_own_cost)
            damping = quotient(flatness, compliance)
            compliance = np.where(has_own_cost, own_compliance, compliance)
            counted = (1 - (1 - flat_response) * flatness) * compliance
        if has_no_cost.any():
            counted = np.where(has_no_cost, quotient(1, self._curvature(0 * least, least)), counted)
        counted = np.where(is_held, STEPS.flat_response * compliance, counted)
        response = apply(use_slopes**2, counted)
        cost_change = apply(is_used, (shape.cost_slope + shape.flattest * reach) * reach)
        return Steps(
            primal=primal,
            damping=damping,
            at_kinks=np.ones_like(damping),
            span=span,
            dual=self._price_speed / response,
            price=quotient(cost_change, apply(use_slopes, reach)),
        )

    def _compliance_and_damping(
        self, shape: LocalShape, least: Array, is_damped: Array
    ) -> tuple[Array, Array]:
        """1 / curvature, and what the Lagrangian lacks of that curvature."""
        # A step may go at most the whole way along the stiffest direction.
        own = np.maximum(shape.flattest, self._speed * self._dt * shape.stiffest)
        curvature = self._curvature(own, least)
        return quotient(1, curvature), np.maximum(curvature - shape.flattest, 0) * is_damped

    def _least_curvature(
        self, shape: LocalShape, reach: Array, price: Array, scale: Array
    ) -> Array:
        by_budget = shape.use_slopes.swapaxes(1, 2)
        scale = np.where(scale > 0, scale, 1)
        charge = apply(by_budget, np.minimum(np.abs(price), scale))
        marginal = np.maximum(shape.cost_slope, charge)
        marginal = np.where(shape.cost_slope > 0, marginal, apply(by_budget, scale))
        return STEPS.least_curvature * quotient(marginal, reach)

    def _curvature(self, own: Array, least: Array) -> Array:
        """The greater of the two, as far as the outputs can have steps of their own."""
        if not self._shares_a_step.any():
            return np.maximum(own, least)
        states = self._states
        shares = ~states.is_state if states else np.ones_like(self._is_free)
        mean = quotient((least * shares).sum(axis=1), (self._is_free & shares).sum(axis=1))
        shared = np.maximum((own * shares).max(axis=1), mean)[:, None]
        if states:
            shared = np.where(shares, shared, np.maximum(own, shared * states.weight))
        return np.where(self._shares_a_step, shared, np.maximum(own, least))
