"""The nearest point of a box that also meets some linear conditions, one row an agent."""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, apply

NEWTON_STEPS = 10


class Conditions(NamedTuple):
    """lower ≤ y ≤ upper (n, p), and low ≤ A y ≤ high (n, m). A's rows have the length 1 or 0."""

    lower: Array
    upper: Array
    A: Array
    low: Array
    high: Array

    def clip(self, y: Array) -> Array:
        """The nearest points of the boxes."""
        return np.minimum(np.maximum(y, self.lower), self.upper)

    def violation(self, y: Array) -> Array:
        """(n,): how far the worst row of A is from being met."""
        level = apply(self.A, y)
        return np.maximum(level - self.high, self.low - level).max(axis=1)

    def walls(self, agent: int) -> tuple[Array, Array]:
        """G and h of G y ≤ h for one agent: A's upper and lower sides, and then the box's."""
        A = self.A[agent]
        identity = np.eye(A.shape[1])
        sides = self.high[agent], -self.low[agent], self.upper[agent], -self.lower[agent]
        return np.vstack([A, -A, identity, -identity]), np.concatenate(sides)


def least_distance(A: Array, excess: Array) -> tuple[Array, Array]:
    """The shortest d with A d + excess ≤ 0, and its multipliers λ, for which d = −Aᵀλ.

    This is Lawson and Hanson's reduction to NNLS.
    """
    from scipy.optimize import nnls

    scale = excess.max()
    E = np.vstack([-A.T, excess / scale])
    target = np.eye(len(E))[-1]
    weights = nnls(E, target, maxiter=100 * len(A))[0]
    residual = E @ weights - target
    return -scale * residual[:-1] / residual[-1], -scale * weights / residual[-1]


def nearest_by_nnls(v: Array, sets: Conditions, agent: int, slack: float) -> tuple[Array, Array]:
    """The plain form: one agent's nearest point (p,), and the multipliers (m,) of A's rows."""
    G, h = sets.walls(agent)
    is_wall = np.isfinite(h)
    multipliers = np.zeros(len(h))
    excess = G[is_wall] @ v[agent] - h[is_wall] - slack
    shift = np.zeros(v.shape[1])
    if excess.max() > 0:
        shift, multipliers[is_wall] = least_distance(G[is_wall], excess)
    m = sets.A.shape[1]
    return v[agent] + shift, multipliers[:m] - multipliers[m : 2 * m]


def nearest_by_sorting(v: Array, sets: Conditions) -> Array:
    """The same for all agents, where A has one row a.

    The answer is clip(v − λ a). As λ grows, a·clip(v − λ a) falls along straight lines, with a kink
    wherever an element leaves a bound or reaches one. So the right λ is between two sorted kinks.
    """
    a = sets.A[:, 0]
    agents = np.arange(len(v))
    level = (a * sets.clip(v)).sum(axis=1)
    wanted = np.minimum(np.maximum(level, sets.low[:, 0]), sets.high[:, 0])
    divisor = np.where(a == 0, 1, a)
    ends = (v - sets.upper) / divisor, (v - sets.lower) / divisor
    kinks = np.concatenate([np.minimum(*ends), np.maximum(*ends)], axis=1)
    order = agents[:, None], kinks.argsort(axis=1)
    kinks = kinks[order]
    steepness = np.concatenate([a * a, -a * a], axis=1)[order].cumsum(axis=1)[:, :-1]
    falls = steepness * (kinks[:, 1:] - kinks[:, :-1])
    fallen = falls.cumsum(axis=1)

    needed = (a * np.where(a > 0, sets.upper, sets.lower)).sum(axis=1) - wanted
    line = np.minimum((fallen < needed[:, None]).sum(axis=1), fallen.shape[1] - 1)
    beyond = np.clip(fallen[agents, line] - needed, 0, np.maximum(falls[agents, line], 0))
    multiplier = kinks[agents, line + 1] - beyond / np.maximum(steepness[agents, line], 1e-300)
    return sets.clip(v - np.where(wanted == level, 0, multiplier)[:, None] * a)


def nearest_by_newton(
    v: Array, sets: Conditions, multipliers: Array, tolerance: Array
) -> tuple[Array, Array, Array]:
    """The same for any A, from a guess at the multipliers λ (n, m), such as the last tick's.

    With y = clip(v − Aᵀλ), it solves A y = clip(A y + λ, low, high). It returns y, λ, and whether
    each agent (n,) was solved. From a good guess, that takes one or two steps.
    """
    A = sets.A
    agents = np.arange(len(v))[:, None]
    for step in range(NEWTON_STEPS + 1):
        shifted = v - (multipliers[:, None] @ A)[:, 0]
        y = sets.clip(shifted)
        level = apply(A, y)
        pushed = level + multipliers
        residual = level - np.minimum(np.maximum(pushed, sets.low), sets.high)
        error = np.abs(residual).max(axis=1) / tolerance
        if step == NEWTON_STEPS or (error <= 1).all():
            break
        is_active = (pushed >= sets.high) | (pushed <= sets.low)
        rows = agents, np.argsort(~is_active, axis=1, kind="stable")[:, : is_active.sum(1).max()]
        free = A[rows] * is_active[rows][..., None] * (y == shifted)[:, None]
        released = np.where(is_active, 0, multipliers)
        wanted = residual[rows] * is_active[rows] + apply(free, (released[:, None] @ A)[:, 0])
        # Active rows may depend on each other. A ridge that shrinks with the error allows for it.
        ridge = np.clip(1e-12 * error, 1e-12, 1)[:, None, None] * np.eye(free.shape[1])
        change = np.linalg.solve(free @ free.swapaxes(1, 2) + ridge, wanted[..., None])[..., 0]
        stepped = multipliers - released
        stepped[rows] += change
        multipliers = np.where(error[:, None] <= 1, multipliers, stepped)
    return y, multipliers, error <= 1
