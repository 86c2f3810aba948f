"""Terms of a team's problem that depend on the outputs of several agents at once."""

from typing import Protocol

from oco_core.arrays import Array


class Coupling(Protocol):
    """Costs that are added to the team's, and conditions that hold where they are at most 0."""

    condition_count: int
    varies: bool  # whether any term changes in time
    smooth: bool

    def edges(self) -> list[tuple[int, int]]:
        """The rows of every two agents that some term joins, once."""

    def at(self, t: float, y: Array, signals: Array) -> tuple[Array, Array]:
        """The value of each cost and of each condition, for the team's outputs y (N, P)."""

    def table(self, t: Array, y: Array, signals: Array, rounding: Array, present: Array) -> Array:
        """(B, N, 1 + condition_count, 1 + P): values and gradients, to be summed over agents.

        `rounding` and `present` are (B, N). A term with an absent agent does not count.
        """
