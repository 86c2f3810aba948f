"""What a problem needs of its costs and uses, be they expressions or Python functions."""

from typing import Protocol

from oco_core.arrays import Array


class Functions(Protocol):
    """The cost and constraints that a group of agents shares."""

    signals: tuple[int, ...]  # which of the scenario's signals they read
    varies: bool  # whether they change in time
    uses_vary: bool  # whether any but the first, which is the cost, does
    smooth: bool

    def row(self, index: int) -> "Functions":
        """The same for one agent of the group."""

    def fill(self, out: Array, t: Array | float, y: Array, s: Array, w: Array | float) -> None:
        """Write each function's value and gradient at y (…, n, p) into out (…, n, 1+q, 1+p).

        The signals s are (…, S) for all agents, or (…, n, S) for each.
        """
