"""The laws that others are compared with. They use nothing but the public `Law`.

Two standard methods work in rounds. In each, an agent finds its best response to a price exactly,
and sends one message. `Centralized` is what the paper's laws tend to as their multipliers agree.
"""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.laws.interface import Law
from oco_core.model.errors import InputError

INTERVAL = 0.1  # s between two rounds, unless the option `interval` says otherwise
DUAL_SPEED = 2.5  # 1/s. `steps.dual` is this over the team's mean response to a price.


class InRounds(Law):
    """A law that moves its multipliers, and sends them, once an `interval`."""

    keeps = ("on_average", "exactly")

    def start(self) -> None:
        self.rounds = 0
        self.response = DUAL_SPEED / self.steps.dual  # of a budget, for a unit of price
        self._interval = self.option("interval", INTERVAL)
        self._next_round = 0.0
        self._has_news = False

    def option(
        self, name: str, usual: float, may_be_zero: bool = False, most: float = 1e9
    ) -> float:
        """A number under `controller.options`."""
        value = float(self.settings.get(name, usual))
        if not (0 < value <= most or (may_be_zero and value == 0)):
            problem = f"{value:g} is out of range; give a number above 0, up to {most:g}"
            raise InputError(problem, ("controller", "options", name))
        return value

    def advance(self, t: float, dt: float, g: Array) -> None:
        self._has_news = dt > 0 and t >= self._next_round
        if self._has_news:
            self._next_round = t + self._interval - 1e-9
            self.rounds += 1
            self.do_a_round()

    @abstractmethod
    def do_a_round(self) -> None:
        """Set `mu` and `goal`."""

    def triggered(self, t: float) -> Array:
        return np.full(len(self.mu), self._has_news)


class DualSubgradient(InRounds):
    """The dual subgradient method with consensus, and with an average of its responses.

    In round k, with Metropolis weights w and cₖ = k^(−decay):

        ℓᵢ = μᵢ + Σⱼ wᵢⱼ (μ̂ⱼ − μᵢ)        xᵢ = respond(ℓᵢ)
        μᵢ = [ℓᵢ + step × cₖ gᵢ(xᵢ) / response]₊        goal += cₖ (xᵢ − goal)
    """

    terms = ("mu", "degree")

    def start(self) -> None:
        super().start()
        self._step = self.option("step", 1.0)
        self._decay = self.option("decay", 0.5, may_be_zero=True, most=1)

    def _degree(self) -> Array:
        return self.links.total(self.links.up * self.links.weight) + np.zeros_like(self.mu)

    def do_a_round(self) -> None:
        links = self.links
        is_heard = np.isfinite(self.heard.time)[:, None]
        larger_degree = np.maximum(links.own(self._degree()), self.heard["degree"])
        weight = is_heard * links.weight / (links.weight + larger_degree)
        price = self.mu + links.total(weight * (self.heard["mu"] - links.own(self.mu)))
        price = np.maximum(price, self.least_mu)
        best = self.respond(price)
        part = self.rounds**-self._decay
        self.mu = np.maximum(price + self._step * part * best.g / self.response, self.least_mu)
        self.goal = best.y if self.goal is None else self.goal + part * (best.y - self.goal)

    def message(self, t: float, senders: Array) -> Mapping[str, Array]:
        return {"mu": self.mu, "degree": self._degree()}

    @classmethod
    def trials(cls, settings: Mapping[str, Any]) -> Iterator[dict[str, float]]:
        for interval, (step, decay) in product((0.1, 0.3), ((0.3, 0), (1, 0.5))):
            yield {"interval": interval, "step": step, "decay": decay}


class RelaxedADMM(InRounds):
    """ADMM on the agents' copies of the price, as in Bastianello and others, arXiv:1901.09252.

    With ρᵢⱼ = rho × response × aᵢⱼ, and ρᵢ their sum over the agent's links:

        xᵢ = respond(Σⱼ zᵢⱼ / ρᵢ, 1 / ρᵢ)        μᵢ = [(Σⱼ zᵢⱼ + gᵢ(xᵢ)) / ρᵢ]₊

    It offers each neighbour 2 ρᵢⱼ μᵢ − zᵢⱼ. That one moves its own zⱼᵢ by the part `alpha` towards
    an offer that arrives, and leaves it alone otherwise. So a lost message only costs time.
    """

    link_terms = ("offer",)  # divided by ρᵢⱼ, as z is here, so that both are prices
    noisy_terms = ("offer",)

    def start(self) -> None:
        super().start()
        self._rho = self.option("rho", 0.5) * self.response
        self._alpha = self.option("alpha", 0.8, most=1)
        self._z = np.zeros_like(self.heard["offer"])
        self._taken = self.heard.time.copy()  # the time of the last offer that z has followed

    def do_a_round(self) -> None:
        links = self.links
        is_new = (self.heard.time > self._taken)[:, None]
        self._taken = self.heard.time.copy()
        self._z = self._z + self._alpha * is_new * (self.heard["offer"] - self._z)
        weight = links.up * links.weight
        degree = links.total(weight)
        # An agent with no neighbour does the method of multipliers.
        is_alone = degree == 0
        price = (links.total(weight * self._z) + is_alone * self.mu) / (degree + is_alone)
        penalty = 1 / (self._rho * (degree + is_alone))
        best = self.respond(price, penalty)
        self.mu = np.maximum(price + penalty * best.g, self.least_mu)
        self.goal = best.y

    def message(self, t: float, senders: Array) -> Mapping[str, Array]:
        return {"mu": self.mu, "offer": 2 * self.links.own(self.mu) - self._z}

    @classmethod
    def trials(cls, settings: Mapping[str, Any]) -> Iterator[dict[str, float]]:
        for interval, rho in product((0.1, 0.3), (0.5, 2)):
            yield {"interval": interval, "rho": rho}


class Centralized(Law):
    """One shared multiplier: μ̇ = Π[μ, ε mean(gᵢ)]. It needs the whole team in one controller."""

    keeps = ("on_average", "exactly")

    def advance(self, t: float, dt: float, g: Array) -> None:
        step = dt / len(self.mu) * self.steps.dual
        self.mu = np.maximum(self.mu + step * np.add.reduce(g), self.least_mu)

    def triggered(self, t: float) -> Array:
        return np.zeros(len(self.mu), dtype=bool)
