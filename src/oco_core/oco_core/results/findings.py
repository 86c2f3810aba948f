"""What is worked out after a run: its optima, and its regret against them over time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.optimum.fixed import FixedOptimum, Hindsight, best_fixed_output
from oco_core.optimum.moving import MovingOptimum, best_moving_output, changes_within_a_tick

UNCHECKED = "has too large a duality gap to be trusted, as happens where a cost is not convex"
TOO_FAST = (
    "the problem changes too fast for its `rate`, so the ticks say little about the time between "
    "them; raise `rate`"
)


class Findings(NamedTuple):
    """A run's optima, and its regret against them.

    An optimum that is not known, or that could not be checked, is None. The notes say why.
    """

    hindsight: Hindsight
    fixed: FixedOptimum | None = None
    moving: MovingOptimum | None = None
    notes: tuple[str, ...] = ()
    is_too_fast: bool = False

    def regret(self, t: Array, cost: Array) -> Array | None:
        """Against the best fixed output, from the cost up to each of the times t of the run."""
        return cost - self.fixed.running_cost.at(t) if self.fixed else None

    def dynamic_regret(self, t: Array, cost: Array) -> Array | None:
        """The same against the optimum of each instant."""
        moving = self.moving
        if not moving or moving.cost is None:
            return None
        return cost - moving.running_cost.at(t)


def find_optima(
    hindsight: Hindsight, T: float, rate: float, shown: Array, progress: Callable[[float], None]
) -> Findings:
    """The optima of a run of T seconds. Of the moving one, the `shown` agents' outputs are kept."""
    with np.errstate(all="ignore"):
        if changes_within_a_tick(hindsight, T, rate):
            return Findings(hindsight, notes=(f"regret is empty, as {TOO_FAST}",), is_too_fast=True)
        fixed = best_fixed_output(hindsight, T, rate)
        moving = best_moving_output(hindsight, T, rate, shown, progress)
    notes = []
    if not fixed:
        notes.append("no fixed output is feasible at every instant, so regret is empty")
    elif not fixed.is_checked:
        notes.append(f"regret is empty, since the best fixed output that was found {UNCHECKED}")
        fixed = None
    if moving.cost is None:
        notes.append("some instant has no feasible output, so dynamic regret is empty")
    elif not moving.is_checked:
        notes.append(f"dynamic regret is empty, since the optimum that was found {UNCHECKED}")
        return Findings(hindsight, fixed, None, tuple(notes))
    return Findings(hindsight, fixed, moving, tuple(notes))
