"""A problem in normalised units, from which both its scenario and its cvxpy model are made."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.family.forms import ALL_COSTS, CONSTANTS, DRIFTS, USES
from oco_core.arrays import Array

DURATION = 100
LATE = 80  # the time from which a run is judged
COEFFICIENT_SIZE = 0.2  # the part of a weight that comes from its coefficient
DRIFT_SIZE = 0.2  # how far a wish moves either way
LIMIT_TIME = 14  # a moving limit goes with sin(t / LIMIT_TIME)
BALL_CENTER = 0.8
BALL_RADIUS = 1.2
RAMP = 0.15  # the most by which neighbouring elements differ, under the condition "ramp"
LEAST = 0.8  # the part of its start's sum that a plan keeps, under the condition "least"


@dataclass(frozen=True)
class Group:
    """A table of agents. Arrays have a row an agent, and a column an output's name."""

    cost: str
    coefficient: str | None
    drift: str | None
    plant: str | None
    weight: Array  # (n,)
    phase: Array  # (n,)
    pole: Array  # (n,): the plant's rate
    wish: Array
    start: Array
    lower: Array
    upper: Array
    radius: Array | None  # (n,): that of a ball, which replaces `lower` and `upper`
    rates: dict[str, Array]  # the factors of its uses, for each budget that it uses

    def weights(self) -> Array:
        """(n,): the whole factor of each cost."""
        if not self.coefficient:
            return self.weight
        value = CONSTANTS[self.coefficient].value(0, self.phase)
        return self.weight * (1 + COEFFICIENT_SIZE * value)

    def wishes(self, t: float) -> Array:
        """The wishes at one time."""
        if not self.drift:
            return self.wish
        return self.wish + DRIFT_SIZE * DRIFTS[self.drift].value(t, self.phase)[:, None]


@dataclass(frozen=True)
class Budget:
    """One budget. A vector's elements are summed, unless it has a limit for each."""

    name: str
    use: str
    is_exact: bool
    is_by_element: bool
    unit: float
    limit: Array
    swing: Array  # how far the limit moves either way
    is_balance: bool = False  # True if the agents take the limit off their uses, which leaves 0

    def limits(self, t: float) -> Array:
        """The limit of each element at one time."""
        return self.limit + self.swing * np.sin(t / LIMIT_TIME)


@dataclass(frozen=True)
class Design:
    """An output is offset + unit·z, and a cost is `money` times its normalised form."""

    outputs: tuple[str, ...]
    profile: (
        Array  # a factor on the wish for each element, which is 1 unless the output is a vector
    )
    condition: str | None
    offset: float
    unit: float
    money: float
    graph: Any
    groups: tuple[Group, ...]
    budgets: tuple[Budget, ...]

    @property
    def is_vector(self) -> bool:
        """Whether each agent has one output with several elements."""
        return len(self.profile) > len(self.outputs)

    @property
    def moves(self) -> bool:
        """Whether anything depends on the time."""
        has_drift = any(group.drift for group in self.groups)
        return has_drift or any(budget.swing.any() for budget in self.budgets)

    def spread(self, by_name: Array) -> Array:
        """An array with a column for each output's name, as one with a column an element."""
        return by_name * np.ones(len(self.profile))

    def needs_floor(self, group: Group) -> bool:
        """Whether some function of a group is not defined far below its lower bounds."""
        uses = [USES[budget.use] for budget in self.budgets if budget.name in group.rates]
        return any(form.needs_floor for form in [ALL_COSTS[group.cost], *uses])
