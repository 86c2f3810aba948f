"""Plain NumPy loops, each for one problem on a perfect network. They return the final outputs.

Each does what the simulator does on a tick: plant, law, trigger, and the integrals.
"""

import math

import numpy as np

from oco_core import Scenario
from oco_core.arrays import Array

# Of five_agents, by agent and output: w (y − cos(ω t) − c)² and (a sin(ν t) + b) y − share.
W = np.array([[1, 1, 0], [2, 3, 0], [2, 1, 0], [0.5, 1, 1], [2, 3, 1]])
OMEGA = np.array([[1, 1.5, 0], [1, 1.7, 0], [1, 2, 0], [1, 1.2, 1.5], [1, 1.5, 2]])
C = np.array([[1, 1.5, 0], [1, 1, 0], [1, 1, 0], [2, 1, 2], [1, 1, 1.5]])
A = np.array([[0.5, 0.5, 0], [0.3, 0.1, 0], [0.6, 0.5, 0], [0.5, 0.4, 0.4], [0.5, 0.6, 0.6]])
NU = np.array([[10, 15, 0], [10, 25, 0], [20, 15, 0], [20, 25, 25], [10, 15, 15]])
B = (2 - A) * (W > 0)
SHARE = np.array([1, 3, 4, 2, 5])
LEFT = np.roll(np.arange(5), 1)
RIGHT = np.roll(np.arange(5), -1)


def padded(matrix: Array) -> Array:
    """The same in the corner of a 3 × 3 matrix."""
    return np.pad(matrix, [(0, 3 - size) for size in matrix.shape])


def five_agents(scenario: Scenario) -> Array:
    """Under the law `event`."""
    dt = 1 / scenario.ticks.rate
    gains = scenario.controller
    k_mu = gains["k_mu"]
    sigma = gains["sigma"]
    iota = gains["iota"]
    sampled = zip(*(agent.plant.sample(dt) for agent in scenario.agents), strict=True)
    Ad, Bd, output, F, G = (np.array([padded(one) for one in own]) for own in sampled)
    x = scenario.x0[..., None]
    mu, hat, cost, total, messages = np.zeros((5, 5))
    for tick in range(scenario.ticks.last + 1):
        t = tick * dt
        y = (output @ x)[..., 0]
        miss = y - np.cos(OMEGA * t) - C
        slope = A * np.sin(NU * t) + B
        g = (slope * y).sum(axis=1) - SHARE
        cost += dt * (W * miss * miss).sum(axis=1)
        total += dt * g
        target = np.minimum(np.maximum(y - dt * (2 * W * miss + mu[:, None] * slope), -1), 5)
        x = Ad @ x + Bd @ (G @ target[..., None] - F @ x)
        spread = np.abs(hat - hat[LEFT]) + np.abs(hat - hat[RIGHT])
        due = np.abs(hat - mu) >= spread / 30 + sigma * math.exp(-iota * t) / (75 * k_mu)
        hat = np.where(due, mu, hat)
        messages += due
        pull = np.sign(hat - hat[LEFT]) + np.sign(hat - hat[RIGHT])
        mu = np.maximum(mu + dt * (g - 2 * k_mu * pull), 0)
    return y


def dispatch(scenario: Scenario) -> Array:
    """Under the law `continuous`, with a given ε."""
    dt = scenario.ticks.dt
    N = scenario.problem.N
    table = scenario.document["agents"]["units"]["table"]
    low, high, c1, c2 = (np.array(table[key]) for key in ("low", "high", "c1", "c2"))
    share = scenario.problem.evaluate(0, np.zeros((N, 1)), np.zeros(0)).g[0, 0]
    stride = dt * scenario.controller["epsilon"]
    k_mu = scenario.controller["k_mu"]
    a, b = scenario.graph.edges.T
    p = low.copy()
    mu, cost, total, messages = np.zeros((4, N))
    for _ in range(scenario.ticks.last):
        g = share - p
        cost += dt * p * (c2 * p + c1)
        total += dt * g
        messages += 1
        p = np.minimum(np.maximum(p - stride * (2 * c2 * p + c1 - mu), low), high)
        sign = np.sign(mu[a] - mu[b])
        pull = np.bincount(a, sign, N) - np.bincount(b, sign, N)
        mu = np.maximum(mu + stride * (g - k_mu * pull), 0)
    return p[:, None]
