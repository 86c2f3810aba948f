"""The integrals of what the machines really cost and use, whatever their agents know of it."""

import numpy as np

from oco_core.arrays import Array
from oco_core.scenario.scenario import Scenario


class TrueTotals:
    """`integrals` (N, 1+q) are ∫fᵢ dt and ∫gᵢ dt. Each tick's values hold until the next tick."""

    def __init__(self, scenario: Scenario) -> None:
        self._problem = scenario.problem
        self.integrals = np.zeros((self._problem.N, 1 + self._problem.q))
        self._rates = np.zeros_like(self.integrals)
        self._t = 0.0

    def add(self, t: float, y: Array, signals: Array, is_member: Array | None = None) -> None:
        """Take the outputs at a tick. Of a machine that is no member, only its share counts."""
        problem = self._problem
        self.integrals = self.integrals + (t - self._t) * self._rates
        self._t = t
        with np.errstate(all="ignore"):
            values = problem.evaluate(t, y, signals)
            if not np.isfinite(values.rates).all():  # A cost may be undefined outside its bounds.
                inside = problem.evaluate(t, problem.sets.project(y), signals)
                values = values.where_defined(inside)
        self._rates = values.rates.copy()
        if is_member is not None and not is_member.all():
            unclaimed = problem.shares * problem.budgets.limit(t, signals)
            self._rates[~is_member, 0] = 0
            self._rates[~is_member, 1:] = -unclaimed[~is_member]
