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
        self.mu = np.maximum(self.mu + dt / self.n * self.epsilon * np.add.reduce(g), 0.0)

    def triggered(self, t: float) -> Array:
        return np.zeros(self.n, dtype=bool)


class Continuous(Law):
    """μ̇ᵢ = Π[μᵢ, ε gᵢ − ε K_μ Σⱼ aᵢⱼ sgn(μᵢ − μⱼ)], with a broadcast on every tick."""

    coupling = 1

    def __init__(self, scenario: Scenario, rows: slice) -> None:
        super().__init__(scenario, rows)
        self.gains = sign_gains(scenario)
        self.weight = scenario.graph.weight[self.links, None]
        self.mu_hat, self._pull = self.mu.copy(), self.mu
        self._everyone = np.ones(self.n, dtype=bool)

    def _take_news(self, disagreement: Array) -> None:
        """Work out what depends only on μ̂ᵢ − μ̂ⱼ, which is 0 on a link that is down."""
        signs = self.total(self.weight * np.sign(disagreement))
        self._pull = self.coupling * self.gains.k_mu * signs

    def advance(self, t: float, dt: float, g: Array) -> None:
        if self._news:
            self._news = False
            self._take_news(self.up * (self.mu_hat.take(self.receiver, axis=0) - self.heard))
        self.mu = np.maximum(self.mu + dt * self.epsilon * (g - self._pull), 0.0)

    def triggered(self, t: float) -> Array:
        return self._everyone

    def _payload(self, t: float, agents: Array, links: Array) -> Array:
        self.mu_hat[agents] = self.mu.take(agents, axis=0)
        return super()._payload(t, agents, links)


class Event(Continuous):
    """μ̇ᵢ = Π[μᵢ, ε gᵢ − 2 ε K_μ Σⱼ aᵢⱼ sgn(μ̂ᵢ − μ̂ⱼ)], with a broadcast when

    ‖μ̂ᵢ − μᵢ‖ ≥ Σⱼ aᵢⱼ ‖μ̂ᵢ − μ̂ⱼ‖₁ / (6 N √q) + σ e^(−ι t) / (3 N² K_μ √q).
    """

    coupling = 2

    def __init__(self, scenario: Scenario, rows: slice) -> None:
        super().__init__(scenario, rows)
        N, root_q = scenario.problem.N, math.sqrt(self.q)
        self._spread_weight, self._spread = self.weight / (6 * N * root_q), np.zeros(self.n)
        self._allowance = self.gains.sigma / (3 * N**2 * self.gains.k_mu * root_q)

    def _take_news(self, disagreement: Array) -> None:
        super()._take_news(disagreement)
        self._spread = np.add.reduce(self.total(self._spread_weight * np.abs(disagreement)), axis=1)

    def triggered(self, t: float) -> Array:
        error = np.hypot.reduce(self.mu_hat - self.mu, axis=1, initial=0.0)
        return error >= self._spread + self._allowance * math.exp(-self.gains.iota * t)
