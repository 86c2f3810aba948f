"""The team's sums over the ticks that its agents have tallied for the guarantee."""

import numpy as np

from oco_core.analysis.guarantee import Measured
from oco_core.control.tally import ProofTicks
from oco_core.scenario.scenario import Scenario

LONGEST_WAIT = 30.0  # s of ticks that are kept for an agent whose own do not come


class ProofSums:
    """Sums the terms of the regret bound over agents and ticks.

    It takes the ticks of the whole team at once, or those of each agent as they come.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._graph = scenario.graph
        self._dt = scenario.ticks.dt
        self._budgets = scenario.budgets
        self._work = 0.0
        self._pull = np.zeros(scenario.budgets.q)
        self._sums = Measured()
        self.numbers = np.array(self._sums)  # the same, for a sample
        self._waiting: list[ProofTicks | None] = [None] * scenario.graph.size
        self._has_a_gap = False

    def add(self, ticks: ProofTicks) -> None:
        """Take the next ticks of all agents."""
        sums = self._sums
        one, other = self._graph.edges.T
        differences = np.abs(ticks.mu[:, one] - ticks.mu[:, other]).sum(axis=(0, 2))
        work = self._work + np.cumsum((ticks.mu * ticks.pull).sum(axis=(1, 2)))
        pull = self._pull + np.cumsum(ticks.pull.sum(axis=1), axis=0)
        self._work = work[-1]
        self._pull = pull[-1]
        self._sums = Measured(
            ticks=sums.ticks + len(ticks.mu),
            steps=sums.steps + ticks.step_term.sum(),
            disagreement=sums.disagreement + self._dt * differences @ self._graph.edge_weights,
            work=work.min(),
            pull=np.maximum(sums.pull, self._budgets.fit(pull).max()),
        )
        self.numbers = np.array(self._sums)

    def add_agent(self, row: int, ticks: ProofTicks) -> None:
        """Take the next ticks of one agent. Once some are missing, the sums stay as they are."""
        before = self._waiting[row]
        waiting = len(before.mu) if before else 0
        is_next = ticks.first == self._sums.ticks + waiting
        is_far_ahead = (waiting - len(ticks.mu)) * self._dt > LONGEST_WAIT
        self._has_a_gap |= is_far_ahead or not is_next
        if self._has_a_gap:
            return
        self._waiting[row] = _joined(before, ticks) if before else ticks
        if all(self._waiting):
            self._add_what_all_have([one for one in self._waiting if one])

    def _add_what_all_have(self, waiting: list[ProofTicks]) -> None:
        count = min(len(one.mu) for one in waiting)
        self.add(
            ProofTicks(
                waiting[0].first,
                np.hstack([one.mu[:count] for one in waiting]),
                np.hstack([one.pull[:count] for one in waiting]),
                np.hstack([one.step_term[:count] for one in waiting]),
            )
        )
        self._waiting = [_after(one, count) for one in waiting]


def _joined(before: ProofTicks, after: ProofTicks) -> ProofTicks:
    return ProofTicks(
        before.first,
        np.concatenate([before.mu, after.mu]),
        np.concatenate([before.pull, after.pull]),
        np.concatenate([before.step_term, after.step_term]),
    )


def _after(ticks: ProofTicks, count: int) -> ProofTicks | None:
    if count == len(ticks.mu):
        return None
    return ProofTicks(
        ticks.first + count, ticks.mu[count:], ticks.pull[count:], ticks.step_term[count:]
    )
