"""What a team shares: Σᵢ useᵢ ≤ limit for each budget, or = for one that is kept exactly."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from oco_core.arrays import Array, by_vector
from oco_core.model.functions import Functions

Keep = Literal["on_average", "always", "exactly"]
NO_OUTPUTS = np.zeros((1, 0))


@dataclass(frozen=True)
class Budget:
    """One budget. A row of `constraints` is one whose limit is 0, and is not `named`."""

    name: str
    keep: Keep = "on_average"
    margin: float = 0.0  # what the agents leave unused
    named: bool = True
    unit: str = ""  # text for labels
    estimated_signal: int | None = None  # one in its limit that the agents work out in the run

    @property
    def key(self) -> str:
        """Its name in the scenario: feeder, for the element feeder[3] of a vector."""
        return self.name.partition("[")[0]


class Budgets:
    """A team's budgets, one for each of the q columns of its constraints.

    A team with none has one column too, which holds 0 ≤ 0.
    """

    def __init__(self, budgets: Sequence[Budget], limits: Functions) -> None:
        self._budgets = tuple(budgets)
        self.functions = limits
        columns = self._budgets or (Budget("none", named=False),)
        self.q = len(columns)
        self.is_named = np.array([budget.named for budget in columns])
        self.is_always = np.array([budget.keep == "always" for budget in columns])
        self.is_equality = np.array([budget.keep == "exactly" for budget in columns])
        self.margin = np.array([budget.margin for budget in columns], dtype=float)
        self.any_named = bool(self.is_named.any())
        self.has_vectors = any(budget.name != budget.key for budget in columns)
        self.estimated_signals = {
            column: budget.estimated_signal
            for column, budget in enumerate(columns)
            if budget.estimated_signal is not None
        }
        self.signals = limits.signals
        self.varies = limits.varies

    def __iter__(self) -> Iterator[Budget]:
        return iter(self._budgets)

    def vectors(self) -> Iterator[tuple[Budget, range]]:
        """Each budget as the scenario has it, with its columns. A vector has several."""
        for key, columns in by_vector(budget.name for budget in self._budgets).items():
            yield replace(self._budgets[columns.start], name=key), columns

    def limit(self, t: float, signals: Array) -> Array:
        """The limits (q,) at one instant."""
        table = np.zeros((1, self.q, 1))
        self.functions.fill(table, t, NO_OUTPUTS, signals, 0.0)
        return table[0, :, 0]

    def limits(self, t: Array, signals: Array) -> Array:
        """The limits (B, q) at the times t (B,)."""
        table = np.zeros((len(t), 1, self.q, 1))
        with np.errstate(all="ignore"):
            self.functions.fill(table, t[:, None], NO_OUTPUTS[None], signals, 0.0)
        return table[:, 0, :, 0]

    def excess(self, g: Array, column: int | slice = slice(None)) -> Array:
        """How far use − limit is over, for all budgets or one. For an equality, it is its size."""
        return np.where(self.is_equality[column], np.abs(g), g)

    def fit(self, constraint_integral: Array) -> Array:
        """The paper's fit ‖[∫ Σ gᵢ dt]₊‖, along the last axis."""
        return np.linalg.norm(np.maximum(self.excess(constraint_integral), 0), axis=-1)
