"""The laws of Yu, Li, Li and Xie (arXiv:2207.00999), and the limit that they tend to."""

import math

import numpy as np

from oco_core.arrays import Array
from oco_core.control.gains import sign_gains
from oco_core.control.law import Law
from oco_core.scenario.model import Scenario


class Centralized(Law):
    """One shared multiplier: μ̇ = Π[μ, ε mean(gᵢ)]."""

    def advance(self, t: float, dt: float, g: Array) -> None:
        self.mu = np.maximum(self.mu + dt / self.n * self.epsilon * g.sum(axis=0), 0)

    def triggered(self, t: float) -> Array:
        return np.zeros(self.n, dtype=bool)


class Continuous(Law):
    """μ̇ᵢ = Π[μᵢ, ε gᵢ − ε K_μ Σⱼ aᵢⱼ sgn(μᵢ − μⱼ)], with a broadcast on every tick."""

    coupling = 1

    def __init__(self, scenario: Scenario, rows: slice) -> None:
        super().__init__(scenario, rows)
        self.gains = sign_gains(scenario)
        self.weight = scenario.graph.weight[self.links, None]
        self.mu_hat = self.mu.copy()

    def neighbour_sum(self, per_link: Array) -> Array:
        """Σⱼ aᵢⱼ (…), over the links that are up."""
        return self.total(self.up * self.weight * per_link)

    def disagreement(self) -> Array:
        """μ̂ᵢ − μ̂ⱼ on each link."""
        return self.mu_hat[self.receiver] - self.heard

    def advance(self, t: float, dt: float, g: Array) -> None:
        pull = self.coupling * self.gains.k_mu * self.neighbour_sum(np.sign(self.disagreement()))
        self.mu = np.maximum(self.mu + dt * self.epsilon * (g - pull), 0)

    def triggered(self, t: float) -> Array:
        return np.ones(self.n, dtype=bool)

    def _payload(self, t: float, agents: Array, links: Array) -> Array:
        self.mu_hat[agents] = self.mu[agents]
        return super()._payload(t, agents, links)


class Event(Continuous):
    """μ̇ᵢ = Π[μᵢ, ε gᵢ − 2 ε K_μ Σⱼ aᵢⱼ sgn(μ̂ᵢ − μ̂ⱼ)], with a broadcast when

    ‖μ̂ᵢ − μᵢ‖ ≥ Σⱼ aᵢⱼ ‖μ̂ᵢ − μ̂ⱼ‖₁ / (6 N √q) + σ e^(−ι t) / (3 N² K_μ √q).
    """

    coupling = 2

    def __init__(self, scenario: Scenario, rows: slice) -> None:
        super().__init__(scenario, rows)
        self.N = scenario.problem.N

    def triggered(self, t: float) -> Array:
        gains, N = self.gains, self.N
        spread = self.neighbour_sum(np.abs(self.disagreement())).sum(axis=1)
        decaying = gains.sigma * math.exp(-gains.iota * t) / (3 * N**2 * gains.k_mu)
        error = self.mu_hat - self.mu
        threshold = (spread / (6 * N) + decaying) / math.sqrt(self.q)
        return np.sqrt((error * error).sum(axis=1)) >= threshold
