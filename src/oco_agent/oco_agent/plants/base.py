"""The one interface between an agent's node and its machine."""

from abc import ABC, abstractmethod

from oco_core.arrays import Array
from oco_core.control.drives.interface import Command
from oco_core.team.exchange import Arrival


class Connection(ABC):
    """It carries measurements and commands. The agent's drive makes sense of them."""

    is_exact = False  # The machine is a simulated plant, which moves by one tick with each command.

    def open_connection(self, is_relied_on: bool) -> None:  # noqa: B027
        """Start whatever needs to know if other agents count on the machine to keep its output.

        If they do, as on a battery that lends room, only its agent may stop it.
        """

    @abstractmethod
    def receive(self) -> list[Arrival]:
        """The measurements that have come since the last call."""

    @abstractmethod
    def send(self, command: Command) -> None:
        """Give the machine a command."""

    def limit(self, u: Array) -> float:
        """The part of an input, up to 1, that the robot's limits allow."""
        return 1.0

    def set_speed_limit(self, key: str, value: float) -> None:  # noqa: B027
        """Change one of the scenario's speed limits, if the machine applies those itself."""

    def trouble(self, is_measured: bool, defect: str) -> str:
        """What keeps the machine from being driven, with the cure. Empty if nothing does.

        `defect` is what was wrong with the last measurement.
        """
        return ""

    def close(self) -> None:  # noqa: B027
        """End whatever was started for this machine."""
