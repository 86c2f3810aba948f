"""What an agent knows about itself."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import groupby
from typing import TypeVar

from oco_core.arrays import Array, stack_rows
from oco_core.model.errors import Key
from oco_core.model.plant import Plant
from oco_core.model.problem import Part


class AgentData:
    """The base of what an extension knows about one agent.

    A subclass has its own fields, and overrides those of these general facts that apply to it.
    """

    follows_by_itself = False  # The machine is given a goal, and finds its own way there.
    has_position = False  # The first two outputs are a position in metres.

    @property
    def switches_off(self) -> bool:
        """Whether some output is either 0 or at least a level, so that its set is not convex."""
        return False

    @property
    def footprint(self) -> float:
        """The radius in metres of the disc that the machine takes up, or 0 if it has none."""
        return 0.0

    @property
    def resolution(self) -> float:
        """The step between two values that the machine can be told, or 0."""
        return 0.0

    @property
    def dead_band(self) -> float:
        """The part of its range by which the machine may rest below its target."""
        return 0.0

    @property
    def response_time(self) -> float:
        """Seconds for which an earlier command may still act, or 0 if it is replaced at once."""
        return 0.0

    @property
    def discrete_keys(self) -> tuple[Key, ...]:
        """The keys of the agent's entry that keep its outputs from taking every value."""
        return ()

    def crossing_time(self, distance: float) -> float | None:
        """The seconds that the machine needs for a distance, beyond its response time, if known."""
        return None

    def alone(self, row: int) -> "AgentData":
        """The same data, with nothing of the other rows of the agent's table."""
        return self


Data = TypeVar("Data", bound=AgentData)


@dataclass(frozen=True)
class AgentModel:
    """An agent's plant, start, cost, constraints and set.

    The agents of one table share a `part`, in which each has a `row`, so that the simulator can
    evaluate them together.
    """

    name: str
    outputs: tuple[str, ...]
    plant: Plant
    x0: Array
    part: Part
    row: int
    extension_data: tuple[AgentData, ...]

    def data(self, kind: type[Data]) -> Data | None:
        """The agent's data of one kind, if it has any."""
        return next((one for one in self.extension_data if isinstance(one, kind)), None)

    @property
    def response_time(self) -> float:
        """Seconds for which an earlier command may still act on its machine."""
        return max((one.response_time for one in self.extension_data), default=0.0)

    @property
    def radius(self) -> float:
        """The radius in metres of the disc that its machine takes up, or 0."""
        return max((one.footprint for one in self.extension_data), default=0.0)

    @property
    def resolution(self) -> float:
        """The step between two values that its machine can be told, or 0."""
        return max((one.resolution for one in self.extension_data), default=0.0)

    @property
    def switches_off(self) -> bool:
        """Whether some output is either 0 or at least a level."""
        return any(one.switches_off for one in self.extension_data)

    @property
    def follows_by_itself(self) -> bool:
        """Whether its machine is given a reference to follow, and not a step for one tick."""
        return self.plant.is_tracked or any(one.follows_by_itself for one in self.extension_data)

    @property
    def has_position(self) -> bool:
        """Whether its first two outputs are known to be a position in metres."""
        return any(one.has_position for one in self.extension_data)

    @property
    def discrete_keys(self) -> list[Key]:
        """The keys of its entry that keep its outputs from taking every value in their set."""
        return [key for one in self.extension_data for key in one.discrete_keys]

    def alone(self) -> "AgentModel":
        """The same agent, with nothing of its table's other rows."""
        own = {field.name: getattr(self, field.name) for field in fields(AgentModel)}
        own["part"] = self.part.row(self.row)
        own["row"] = 0
        own["extension_data"] = tuple(one.alone(self.row) for one in self.extension_data)
        return AgentModel(**own)


def parts_of(agents: Sequence[AgentModel]) -> list[Part]:
    """The parts that hold exactly these agents, in their order."""
    parts = []
    for part, group in groupby(agents, key=lambda agent: agent.part):
        rows = [agent.row for agent in group]
        if rows == list(range(part.size)):
            parts.append(part)
        else:
            parts.extend(part.row(row) for row in rows)
    return parts


def first_outputs(agents: Sequence[AgentModel]) -> Array:
    """y(0) = C x(0), one row an agent."""
    return stack_rows([(agent.plant.C @ agent.x0)[None] for agent in agents])
