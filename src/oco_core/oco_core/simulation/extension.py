"""How an extension takes part in the two simulators."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from oco_core.arrays import Array
from oco_core.model.kinematics import Motion
from oco_core.simulation.link_draws import Draws
from oco_core.team.messages import ExtensionMessage

if TYPE_CHECKING:
    from oco_core.results.records import Sample
    from oco_core.results.run_log import RunLog
    from oco_core.simulation.computer import Computer
    from oco_core.simulation.row_machines import RowMachines


class Vehicles(Protocol):
    """Machines that move in space by equations of their own, and are known exactly."""

    motion: Motion

    def advance(self, u: Array, x: Array, reach: Array) -> None:
        """Apply inputs (n, m) for a tick, and write their rows of the states x and of `reach`."""

    def set_speed_limit(self, key: str, value: float) -> None:
        """Change a limit that all of them have."""


class SimulatorExtension:
    """What both simulators ask. Each method does nothing unless a subclass overrides it."""

    def extend_sample(self, sample: Sample) -> Sample:
        """A sample of the run, with its own part added."""
        return sample

    def finish(self, log: RunLog) -> None:
        """Add to the log of a run that has ended."""


class RowsExtension(SimulatorExtension):
    """A part of the fast simulator."""

    def machines(self) -> RowMachines | None:
        """The team's machines, if they are not just as their controller sees them."""
        return None

    def exchange(self, t: float) -> None:
        """Carry its own messages, after the tick at the time t."""


class WorldExtension(SimulatorExtension):
    """A part of the simulator of whole agents."""

    # Its messages that go to all agents, are repeated until they arrive, and are latched.
    reliable_messages: tuple[type, ...] = ()

    def look(self) -> None:
        """Take the machines' true state, before the agents act on it."""

    def true_signals(self, signals: Array) -> Array:
        """The team's signals, with those that the agents work out filled in."""
        return signals

    def draws_for(self, message: ExtensionMessage, sender: Computer) -> Draws | None:
        """The random numbers for one of its messages that the fast simulator has too."""
        return None

    def is_heard_by(self, message: ExtensionMessage, receiver: Computer) -> bool:
        """Whether one of its other messages is for an agent."""
        return False
