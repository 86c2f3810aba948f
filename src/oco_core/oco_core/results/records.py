"""What a run reports as it goes."""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.problem import Problem

NO_BODIES = np.zeros((0, 4))
UNKNOWN = np.zeros(0)


class Sample(NamedTuple):
    """The team at one instant, one row an agent. An agent that was not heard has NaN in y and μ.

    `integrals` (N, 1+q) has the running integrals of each agent's cost and constraints.
    `bodies` has a row for each machine with a radius: its centre, and the positions sent and heard.
    """

    t: float
    y: Array
    mu: Array
    integrals: Array
    messages: Array
    min_interval: Array
    signals: Array
    bodies: Array = NO_BODIES
    # The team's use (q,) lies between these. Without them, it follows from the outputs.
    least_use: Array = UNKNOWN
    most_use: Array = UNKNOWN
    latest_use: Array = UNKNOWN  # for plots: an agent that missed this sample has its last use
    sampled_integral: Array = UNKNOWN  # live: ∫(reported use − limit) dt (q,), from the samples
    proof: Array = UNKNOWN  # the sums for the guarantee, in the order of `Measured`
    # Only a simulation knows these. They are the worst at any tick so far.
    worst_excess: Array = UNKNOWN  # (q,)
    worst_at: Array = UNKNOWN  # (q,)
    smallest_gaps: Array = UNKNOWN  # between bodies, in a form that their extension alone reads
    coupling_cost: float = 0.0  # the running integral, which the writer adds

    @classmethod
    def unknown(cls, problem: Problem) -> "Sample":
        """The team before anything was heard of it."""
        N = problem.N
        P = problem.P
        q = problem.q
        y = np.full((N, P), np.nan)
        mu = np.full((N, q), np.nan)
        messages = np.zeros(N, dtype=int)
        min_interval = np.full(N, np.inf)
        return cls(0.0, y, mu, np.zeros((N, 1 + q)), messages, min_interval, np.zeros(0))

    @property
    def cost(self) -> float:
        """∫ Σ fᵢ dt, with the costs that join several agents"""
        return float(self.integrals[:, 0].sum()) + self.coupling_cost

    @property
    def constraint_integral(self) -> Array:
        """∫ Σ gᵢ dt"""
        return self.integrals[:, 1:].sum(axis=0)


class Events(NamedTuple):
    """Some agents' broadcasts at time t, with their multipliers."""

    t: float
    agents: Array
    mu: Array
