"""A drawn site in plain numbers. The document, cvxpy's problem and the judge all start from it.

Each agent has a *load*, which is linear in its outputs and spans about `SPAN`. Uses and pairs are
written in the loads, so that machines of any kind can share them.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Keys = dict[str, Any]

DURATION = 60.0  # s
SPAN = 16.0
SLOTS = 4  # of a plan
STEP_AT = 14.0  # s: when a limit steps
RAMP = 5.0, 20.0  # s: when a ramp begins and ends. Nothing moves later.
SERIES = (0, 8, 12, 18), (0, 1, 0.4, 1)  # the times and the values of a signal
RECORDING = (0, 6, 10, 16), (0, 0.3, 0.2, 1)  # the same for one from a file
BUILDING_STEPS_AT = 16.5  # s
FADING = 0.25  # the part by which a use that moves is higher before the ramp


@dataclass
class Agent:
    """The `witness` is an output at which the whole team meets its last limits and conditions."""

    kind: str
    lower: Array
    upper: Array
    mix: Array  # the load of one unit of each output
    name: str = ""
    weight: float = 1.0
    wish: Array = field(default_factory=lambda: np.zeros(0))
    start: Array = field(default_factory=lambda: np.zeros(0))
    witness: Array = field(default_factory=lambda: np.zeros(0))
    traits: set[str] = field(default_factory=set)  # the features that this agent has
    robot: Keys = field(default_factory=dict)
    level: float = 0.0  # `off_below`
    takes: float = np.inf
    joins: float = 0.0
    leaves: float = np.inf

    @property
    def step(self) -> float:
        """The step of a device's orders, or 0."""
        return float(self.robot.get("step", 0))

    @property
    def fallbacks(self) -> list[Array]:
        """The outputs to which a device may go without its agent."""
        own = [self.robot["fallback"]] if "fallback" in self.robot else []
        return [np.array([value], float) for value in own + [0] * ("watchdog" in self.traits)]

    @property
    def is_guest(self) -> bool:
        """Whether it joins late or leaves early."""
        return self.joins > 0 or self.leaves < np.inf

    @property
    def lags(self) -> bool:
        """Whether its machine may overshoot, so that the manual promises it no limit."""
        return self.kind in ("mass", "navigator", "joints")

    @property
    def may_draw_less(self) -> bool:
        """Whether its device may use less than it is told."""
        return bool(self.traits & {"takes less", "wakes late"})

    @property
    def curvature(self) -> Array:
        """The weights of its outputs' squared distances from their wishes."""
        return self.weight * (SPAN / (self.upper - self.lower)) ** 2 / len(self.wish)

    @property
    def slope(self) -> Array:
        """What each unit below the upper bound costs, if the cost is linear."""
        return self.weight * SPAN**2 / 2 / (self.upper - self.lower) / len(self.wish)

    def cost(self, y: Any) -> Any:
        """The cost at the end of the run, of an array or a cvxpy variable."""
        if "linear cost" in self.traits:
            return self.slope @ (self.upper - y)
        return self.curvature @ (y - self.wish) ** 2


@dataclass
class Budget:
    """The limit goes from `first` to `last`. Both have an element for each slot, or only one."""

    name: str
    keep: str
    rates: dict[int, float]  # the use of one unit of load, by the agent's row
    by_slot: bool = False
    is_curved: bool = False
    fades: bool = False
    is_constraint: bool = False  # whether it is written as a row of `constraints`
    margin: float = 0.0
    first: Array = field(default_factory=lambda: np.zeros(1))
    last: Array = field(default_factory=lambda: np.zeros(1))
    meter_period: float = 0.0
    building: tuple[float, float] = (0.0, 0.0)  # its load on the meter, before and after its step

    @property
    def scale(self) -> float:
        """The range of the team's use."""
        return SPAN * sum(map(abs, self.rates.values()))

    def use(self, row: int, agent: Agent, y: Any, t: Any = DURATION) -> Any:
        """One agent's use (…, 1 or SLOTS) at outputs y (…, p), which may be a cvxpy variable."""
        load = y if self.by_slot and agent.kind == "plan" else y @ agent.mix[:, None]
        rate = self.rates[row] * (1 + FADING * (1 - ramp(t)) if self.fades else 1)
        return rate * (load**2 / SPAN if self.is_curved else load)

    def set_aside(self, row: int, agent: Agent) -> list[Array]:
        """The uses that an `always` budget reserves for a device's fallbacks."""
        fallbacks = agent.fallbacks if self.keep == "always" else []
        return [self.use(row, agent, y, t) for y in fallbacks for t in (0, DURATION)]


@dataclass
class Pair:
    """It is between the first two agents. Their *difference* is that of their loads, less `offset`.

    The cost is `weight` × difference². The condition keeps the difference's size within `reach`,
    or the distance if both are mobile robots.
    """

    offset: float
    weight: float
    reach: float
    is_distance: bool

    def difference(self, agents: list[Agent], a: Any, b: Any) -> Any:
        """Of outputs (…, p), which may be cvxpy variables."""
        return a @ agents[0].mix - b @ agents[1].mix - self.offset


@dataclass
class Site:
    """All that was drawn for a seed. `settings` are the keys that leave the optimum as it is."""

    seed: int
    features: set[str]
    agents: list[Agent]
    pair: Pair | None
    budgets: list[Budget]
    obstacles: list[Keys]
    settings: Keys

    def progress(self, t: Array) -> Array:
        """How far the limits have moved from their first values to their last, from 0 to 1."""
        held = np.array(SERIES[1])[np.searchsorted(SERIES[0], t, side="right") - 1]
        shapes = {
            "limit steps": 1.0 * (t >= STEP_AT),
            "limit ramps": ramp(t),
            "series": held,
            "file": np.interp(t, *RECORDING),
        }
        drawn = [shape for name, shape in shapes.items() if name in self.features]
        return np.asarray(np.mean(drawn or [np.ones_like(t)], axis=0))

    def limit(self, budget: Budget, t: Array) -> Array:
        """What the agents may use together at the times t (T, 1), with the margin."""
        building = np.where(t >= BUILDING_STEPS_AT, budget.building[1], budget.building[0])
        return budget.first + (budget.last - budget.first) * self.progress(t) - building


def ramp(t: Any) -> Any:
    """0 before the ramp, and 1 after it."""
    return np.clip((t - RAMP[0]) / (RAMP[1] - RAMP[0]), 0, 1)
