"""The controller of Yu, Li, Li and Xie (arXiv:2207.00999), with the paper's equation numbers.

Agent i has the plant ẋᵢ = Aᵢ xᵢ + Bᵢ uᵢ, yᵢ = Cᵢ xᵢ (1), and its own Lagrangian (7)

    Hᵢ = fᵢ(t, yᵢ) + μᵢᵀ gᵢ(t, yᵢ) − K_μ Σⱼ aᵢⱼ ‖μᵢ − μⱼ‖₁.

Its output descends Hᵢ, and its multiplier ascends it:

    the input       (11a), (28a)    `next_output`, and then `plant_input`
    the multiplier  (11b)           `Continuous`
                    (28b)           `Event`
    the trigger     (30)            `Event.triggered`

The paper works in continuous time. Here each equation is sampled once in a tick of length dt. The
settings N, K_μ (`k_mu`), σ and ι concern the whole team, and are worked out before the run.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.laws.interface import Law
from oco_core.model.plant import TeamPlant
from oco_core.model.sets import TeamSet


def next_output(y: Array, gradient: Array, step: Array, sets: TeamSet) -> Array:
    """The outputs after one tick of ẏᵢ = Π[yᵢ, −ε ∂Hᵢ/∂yᵢ], which is the bracket in (11a).

    The `gradient` is ∂fᵢ + μᵢᵀ ∂gᵢ (8), and the `step` is ε dt.
    """
    return sets.project(y - step * gradient)


def plant_input(plant: TeamPlant, x: Array, target: Array) -> Array:
    """The input uᵢ = −K_α xᵢ + K_β ẏᵢ of (11a) and (28a), where ẏᵢ = (target − yᵢ) / dt.

    It is held for a tick, so the gains are those of the sampled plant, which land the output on
    its target exactly. As dt → 0, G dt → K_β and F − G C → K_α, which solve (6).
    """
    return plant.G(target) - plant.F(x)


class Continuous(Law):
    """(11b): μ̇ᵢ = Π[μᵢ, ε gᵢ − ε K_μ Σⱼ aᵢⱼ sgn(μᵢ − μⱼ)], with a broadcast on every tick."""

    keeps = ("on_average", "exactly")
    coupling = 1  # the factor before K_μ

    def start(self) -> None:
        self.mu_hat = np.zeros_like(self.mu)
        self.pull = np.zeros_like(self.mu)
        self._everyone = np.ones(len(self.mu), dtype=bool)
        self._has_new_message = False

    def _update_coupling(self, disagreement: Array) -> None:
        """Work out what depends only on μ̂ᵢ − μ̂ⱼ, and so changes only with a message."""
        signs = self.links.total(self.links.weight * np.sign(disagreement))
        self.pull = self.coupling * self.settings["k_mu"] * signs

    def advance(self, t: float, dt: float, g: Array) -> None:
        if self._has_new_message:
            self._has_new_message = False
            disagreement = self.links.own(self.mu_hat) - self.heard["mu"]
            self._update_coupling(np.where(self.links.up, disagreement, 0.0))
        self.mu = np.maximum(self.mu + dt * self.steps.dual * (g - self.pull), self.least_mu)

    def triggered(self, t: float) -> Array:
        return self._everyone

    def message(self, t: float, senders: Array) -> Mapping[str, Array]:
        np.copyto(self.mu_hat, self.mu, where=senders[:, None])
        self._has_new_message = True
        return {"mu": self.mu}

    def hear(self, links: Array, stamps: Array, payload: Array) -> None:
        super().hear(links, stamps, payload)
        self._has_new_message = True

    def set_link(self, link: int, up: bool) -> None:
        super().set_link(link, up)
        self._has_new_message = True

    @classmethod
    def trials(cls, settings: Mapping[str, Any]) -> Iterator[dict[str, float]]:
        for factor in (0.5, 1, 2, 4):
            yield {"k_mu": factor * settings["k_mu"]}


class Event(Continuous):
    """(28b): μ̇ᵢ = Π[μᵢ, ε gᵢ − 2 ε K_μ Σⱼ aᵢⱼ sgn(μ̂ᵢ − μ̂ⱼ)], where μ̂ is the last broadcast."""

    coupling = 2

    def start(self) -> None:
        super().start()
        N = self.settings["N"]
        root_q = math.sqrt(self.mu.shape[1])
        self._disagreement = np.zeros(len(self.mu))
        self._disagreement_weight = self.links.weight / (6 * N * root_q)
        self._threshold_at_start = self.settings["sigma"] / (
            3 * N**2 * self.settings["k_mu"] * root_q
        )

    def _update_coupling(self, disagreement: Array) -> None:
        super()._update_coupling(disagreement)
        spread = self.links.total(self._disagreement_weight * np.abs(disagreement))
        self._disagreement = np.add.reduce(spread, axis=1)

    def triggered(self, t: float) -> Array:
        """(30): ‖μ̂ᵢ − μᵢ‖ ≥ Σⱼ aᵢⱼ ‖μ̂ᵢ − μ̂ⱼ‖₁ / (6 N √q) + σ e^(−ι t) / (3 N² K_μ √q)."""
        error = np.hypot.reduce(self.mu_hat - self.mu, axis=1, initial=0.0)
        return error >= self._disagreement + self._threshold_at_start * math.exp(
            -self.settings["iota"] * t
        )

    @classmethod
    def trials(cls, settings: Mapping[str, Any]) -> Iterator[dict[str, float]]:
        for factor, width in product((0.7, 1, 2), (0.5, 1, 3)):
            yield {"k_mu": factor * settings["k_mu"], "sigma": width * factor * settings["sigma"]}
