"""Step sizes that are free of units, and those of the laws that do not tune themselves."""

from dataclasses import dataclass, replace

import numpy as np

from oco_core.arrays import Array
from oco_core.model.survey import Survey

PRIMAL_SPEED = 3.0  # 1/s: how fast an output approaches its best response
DUAL_SPEED = 2.5  # 1/s: how fast μ approaches its optimum, when no output is at a bound
LEAST_CURVATURE = 0.3  # × marginal cost / range: a flatter cost is damped up to this curvature
FLAT_RESPONSE = 0.3  # the part of its response that counts for a flat cost, mostly at a bound
EVENNESS = 1.0  # the part of its step's curvature up to which any direction of a vector is damped
KINK_SPEED = 0.2  # ranges a second at which an output still moves along a kink


@dataclass(frozen=True)
class Steps:
    """The step sizes of n agents, one row an agent."""

    primal: Array  # (n, P): ε of each output
    damping: Array  # (n, P): the pull towards an output's own moving average
    at_kinks: Array  # (n, P): the part of `primal` that is left where an output zigzags
    span: Array  # (n, P): the size of an output's moves
    dual: Array  # (n, q): ε of each multiplier; infinite if the agent has none of its own
    price: Array  # (n, q): the typical multiplier, or 0 if the agent cannot tell

    def of_agent(self, row: int, outputs: int) -> "Steps":
        """One agent's steps."""
        block = [row], slice(outputs)
        return Steps(
            primal=self.primal[block],
            damping=self.damping[block],
            at_kinks=self.at_kinks[block],
            span=self.span[block],
            dual=self.dual[[row]],
            price=self.price[[row]],
        )

    def with_epsilon(self, epsilon: float) -> "Steps":
        """The same, with one given ε for all outputs and multipliers."""
        return replace(
            self,
            primal=np.full_like(self.primal, epsilon),
            at_kinks=np.ones_like(self.at_kinks),
            dual=np.full_like(self.dual, epsilon),
        )


def derive_steps(sizes: Survey, price: Array, dt: float) -> tuple[Steps, Array]:
    """The steps that suit some prices (n, q), and each agent's response m (n, q) to a price.

    ε = 3 / curvature        m = ‖∇g‖² / curvature        ε_dual = 2.5 / m
    """
    marginal = np.maximum(sizes.slopes.df, (price[:, None] @ sizes.slopes.dg)[:, 0])
    is_free = (sizes.range > 0) & (marginal > 0)
    marginal = np.where(is_free, marginal, 1)
    width = np.where(is_free, sizes.range, 1)

    floor = LEAST_CURVATURE * marginal / width
    flatness = np.maximum(1 - sizes.least_curvature(floor), 0)[:, None]
    damping = np.where(is_free, floor * flatness, 0)
    curvature = np.maximum(sizes.curvature(price) + damping, floor)

    # Projection onto a ball or a polytope is right only if all outputs share one step.
    stiffest = np.where(is_free, curvature, 0).max(axis=1, keepdims=True)
    share_a_step = ~sizes.problem.sets.is_box[:, None] & (stiffest > 0)
    curvature = np.where(share_a_step, stiffest, curvature)

    # A vector's cost may be steep along one direction and flat along another, which would swing.
    if sizes.problem.has_vectors:
        lacking = np.maximum(EVENNESS - sizes.least_curvature(curvature), 0)[:, None]
        damping = np.where(is_free, np.maximum(damping, lacking * curvature), 0)

    speed = primal_speed(dt)
    at_kinks = np.minimum(KINK_SPEED * width * curvature / speed / marginal, 1)
    at_kinks = np.where(is_free, at_kinks, 1)
    at_kinks = np.where(share_a_step, at_kinks.min(axis=1, keepdims=True), at_kinks)
    if sizes.problem.smooth:
        at_kinks = np.ones_like(at_kinks)

    compliance = np.where(is_free, 1 / curvature, 0)
    response = (sizes.slopes.dg**2 * compliance[:, None]).sum(axis=2)
    dual = dual_step(response * (1 - (1 - FLAT_RESPONSE) * flatness), dt)
    return Steps(speed / curvature, damping, at_kinks, sizes.range, dual, price), response


def primal_speed(dt: float) -> float:
    """PRIMAL_SPEED, or less if the ticks are too long for it."""
    return min(PRIMAL_SPEED, 0.2 / dt)


def dual_step(response: Array, dt: float) -> Array:
    """ε_dual for a response m. It slows down with the outputs, and is infinite where m is 0."""
    with np.errstate(divide="ignore"):
        return DUAL_SPEED * primal_speed(dt) / PRIMAL_SPEED / response
