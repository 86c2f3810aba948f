"""The data that this extension keeps on each agent's model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from oco_core.arrays import Array
from oco_core.extensions.limits.allotment import OrderedMachine
from oco_core.model.agent import AgentData, AgentModel
from oco_core.model.errors import Key
from oco_core.model.functions import Functions

LEAST_RISE = 5e-4  # of its range, for a device with no step. So a steady order stays as it is.


@dataclass(frozen=True)
class Device(OrderedMachine):
    """A machine of the type `setpoint`."""

    step: float  # of its orders, or 0
    interval: float  # s between two rises of those, or 0

    @property
    def resolution(self) -> float:
        return self.step

    @property
    def dead_band(self) -> float:
        return 0.0 if self.step else LEAST_RISE

    @property
    def discrete_keys(self) -> tuple[Key, ...]:
        return (("robot", "step"),) if self.step else ()


@dataclass(frozen=True)
class Switching(AgentData):
    """The keys `off_below`, `dwell` and `turn` under `bounds`."""

    off_below: Array  # (p,): each output is 0 or at least this
    dwell: float  # s for which such an output stays on, or off
    turn: float  # s for which it does not give way to another; 0 for the default

    @property
    def switches_off(self) -> bool:
        return bool(self.off_below.any())

    @property
    def discrete_keys(self) -> tuple[Key, ...]:
        return (("bounds", "off_below"),) if self.switches_off else ()


class Need(NamedTuple):
    """What a running total should come to. The amount is NaN if the scenario does not say."""

    amount: float
    unit: str


@dataclass(frozen=True, eq=False)
class Integrals(AgentData):
    """An agent's running totals. They are signals that it works out itself.

    The agents of a table share the `functions`: the k rates, and then the k conditions for a reset.
    """

    functions: Functions
    places: Array  # (n, k): where the table's totals stand among the team's signals
    places_alone: Array  # (1, k): the same among the signals of one agent
    needs: Mapping[str, Need]  # this agent's, by the name of each total

    def alone(self, row: int) -> "Integrals":
        return replace(self, functions=self.functions.row(row), places=self.places_alone)


def switching_of(agent: AgentModel) -> Switching:
    """An agent's keys for switching. In a scenario that needs this extension, each has them."""
    switching = agent.data(Switching)
    assert switching
    return switching


def takes_turns(agents: Sequence[AgentModel]) -> bool:
    """Whether some output is 0 or at least a level, or comes in steps."""
    return any(agent.discrete_keys for agent in agents)
