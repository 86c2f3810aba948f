"""`controller.law: sampled_pi`, the price dynamics of Yi, Hong and Liu, sent once a period.

P. Yi, Y. Hong and F. Liu, "Initialization-free distributed algorithms for optimal resource
allocation with feasibility constraints and application to economic dispatch of power systems",
Automatica 74, 2016. With oco's step ε, a gain k, and hats for what was last sent:

    μ̇ᵢ = Π[μᵢ, ε gᵢ − k Σⱼ (μ̂ᵢ − μ̂ⱼ) − k Σⱼ (ẑᵢ − ẑⱼ)]        żᵢ = k Σⱼ (μ̂ᵢ − μ̂ⱼ)
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core import Law
from oco_core.arrays import Array


class SampledPI(Law):
    terms = ("mu", "z")

    def start(self) -> None:
        self.z = np.zeros_like(self.mu)
        self.k = self.settings.get("k", 1.0)
        self.interval = self.settings.get("interval", 0.05)
        self.next_broadcast = 0.0

    def disagreement(self, term: str) -> Array:
        """k Σⱼ (x̂ᵢ − x̂ⱼ), over the neighbours that have been heard."""
        is_known = np.isfinite(self.heard.time)[:, None]
        return self.k * self.links.total(np.where(is_known, self.said[term] - self.heard[term], 0))

    def advance(self, t: float, dt: float, g: Array) -> None:
        pull = self.disagreement("mu")
        slope = self.steps.dual * g - pull - self.disagreement("z")
        self.mu = np.maximum(self.mu + dt * slope, 0)
        self.z = self.z + dt * pull

    def triggered(self, t: float) -> Array:
        return np.full(len(self.mu), t >= self.next_broadcast)

    def message(self, t: float, senders: Array) -> Mapping[str, Array]:
        self.next_broadcast = t + self.interval - 1e-9
        return {"mu": self.mu, "z": self.z}

    @classmethod
    def trials(cls, settings: Mapping[str, Any]) -> list[dict[str, float]]:
        return [{"k": k, "interval": 0.1 / k} for k in (0.5, 1, 2, 4)]
