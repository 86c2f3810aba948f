"""The size against which an excess over a limit is judged: the limit less the fixed loads."""

import numpy as np

from oco_core.arrays import Array, apply, spread
from oco_core.scenario.scenario import Scenario

ROUNDING = 1e-6  # the part of its size by which a use may pass a limit and not count as over
NEAR = 1e-3  # the same for a limit that is not kept always, and so is only ever approached
FIXED = 0.1  # an agent that can change its use by less than this part of it is a fixed load
INSTANTS = 8  # at which a use that depends on the time is looked at


class BudgetSizes:
    """Computes the size of each budget.

    Each method takes limits (..., q), and treats each instant by itself.
    """

    def __init__(self, scenario: Scenario) -> None:
        least, most = _ranges_of_use(scenario)
        load = np.clip(0, least, most)
        schedule = scenario.schedule
        stays = (schedule.joins <= 0) & (schedule.ends >= scenario.reach.times[-1])
        self.is_fixed = (most - least <= FIXED * np.abs(load)) & stays[:, None]  # (N, q)
        self._load = np.where(self.is_fixed, load, 0).sum(axis=0)
        self._part = np.where(scenario.budgets.is_always, ROUNDING, NEAR)
        # A limit of 0 has no size, and its tolerance comes from the smallest of these instead.
        stand_ins = np.vstack(
            [self.of(scenario.reach.limits), (most - least).sum(axis=0), scenario.reach.size]
        )
        self._stand_in = np.where(stand_ins > 0, stand_ins, np.inf).min(axis=0)

    def of(self, limits: Array) -> Array:
        """The size of each limit. It is 0 if the fixed loads leave nothing of it."""
        size = np.abs(limits - self._load)
        return np.where(size <= 1e-12 * np.abs(self._load), 0, size)

    def tolerance(self, limits: Array) -> Array:
        """The excess up to which a use does not count as over."""
        size = self.of(limits)
        return self._part * np.where(size > 0, size, self._stand_in) + 1e-12 * np.abs(self._load)


def _ranges_of_use(scenario: Scenario) -> tuple[Array, Array]:
    """The least and the most (N, q) of each use's tangent in the middle of its agent's bounds."""
    reach = scenario.reach
    sets = reach.uses.sets
    times = np.append(0, spread(INSTANTS if reach.uses.uses_vary else 0) * reach.times[-1])
    values = [reach.values_at((sets.lower + sets.upper) / 2, t) for t in times]
    middle = np.concatenate([one.g for one in values])
    with np.errstate(all="ignore"):
        half = np.concatenate([apply(abs(one.dg), (sets.upper - sets.lower) / 2) for one in values])
        return (middle - half).min(axis=0), (middle + half).max(axis=0)
