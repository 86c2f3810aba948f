"""What the machines really do at every tick, whatever their agents know of it."""

from collections.abc import Sequence

import numpy as np

from oco_core.arrays import Array
from oco_core.results.worst_excess import WorstExcess
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.imitation import Machine


class Truth:
    """The outputs `y` (N, P), the team's `use` and `limit` (q,), and the worst so far.

    Under `always`, a machine counts from its joining on, with or without its agent. For any other
    budget it counts while the scenario has it as a member.
    """

    def __init__(self, scenario: Scenario, machines: Sequence[Machine]) -> None:
        q = scenario.budgets.q
        self.y = scenario.y0.copy()
        self.signals = np.zeros(0)
        self.use = np.zeros(q)
        self.limit = np.zeros(q)
        self.worst = WorstExcess(q)
        self.centres = np.zeros((0, 2))
        self._scenario = scenario
        self._machines = machines
        self._bodies = [machines[row] for row in np.flatnonzero(scenario.radii).tolist()]

    @property
    def excess(self) -> Array:
        """(q,): how far the use is over the limit now."""
        return self._scenario.budgets.excess(self.use - self.limit)

    @property
    def worst_excess(self) -> Array:
        """(q,): the most that it has been."""
        return self.worst.value

    def _signals_at(self, t: float) -> Array:
        return np.array([series.at(t) for series in self._scenario.signals.values()])

    def limit_at(self, t: float) -> Array:
        """(q,): the limits at another time."""
        return self._scenario.budgets.limit(t, self._signals_at(t))

    def uses_at(self, t: float) -> Array:
        """(N, q): what the present outputs would use at another time."""
        return self._scenario.reach.uses.evaluate(t, self.y, self._signals_at(t)).g

    def look(self, t: float) -> None:
        """Take the machines' state at the time t."""
        scenario = self._scenario
        for row, machine in enumerate(self._machines):
            output = machine.output
            self.y[row, : len(output)] = output
        self.signals = self._signals_at(t)
        uses = scenario.reach.uses.evaluate(t, self.y, self.signals).g
        if scenario.schedule.changes:
            has_joined = scenario.schedule.joins[:, None] <= t + 1e-9
            is_member = scenario.schedule.members(t)[:, None]
            uses = np.where(np.where(scenario.budgets.is_always, has_joined, is_member), uses, 0)
        self.use = uses.sum(axis=0)
        self.limit = scenario.budgets.limit(t, self.signals)
        self.worst.note(t, self.excess)
        if self._bodies:
            self.centres = np.array([machine.centre for machine in self._bodies])
