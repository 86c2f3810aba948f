"""A finished run, as the report's words and figures both need it."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.optimum.moving import solve_instants
from oco_core.results.findings import Findings
from oco_core.results.run_log import RunLog
from oco_core.results.summary import Summary
from oco_core.results.writer import ResultWriter


class Curves(NamedTuple):
    """The shown agents' outputs (T, n, P) at the times t."""

    t: Array
    y: Array


class Story:
    """The outline of a run beside its optima."""

    def __init__(
        self, writer: ResultWriter, summary: Summary, findings: Findings, log: RunLog
    ) -> None:
        self._writer = writer
        self._log = log
        self.scenario = writer.scenario
        self.summary = summary
        self.findings = findings
        self.guarantee = writer.guarantee
        self.trace = writer.trace
        self.budgets = writer.budgets
        self.T = writer.last.t
        self.outline = self.trace.outline(writer.last)
        self.agents = [self.scenario.agents[row] for row in self.trace.shown]
        self.outputs = Curves(self.outline.t, self.outline.y)
        self.recent = Curves(*map(np.array, zip(*self.trace.recent, strict=True)))

    def replay(self) -> dict[str, Any]:
        """What the report's replay shows."""
        assert self._writer.film
        return self._writer.film.replay(self._writer.last, self._log)

    @cached_property
    def optimum(self) -> Curves:
        """The optimum of each instant."""
        if not self.findings.moving:
            return self._unknown(np.array([0, self.T]))
        t = self.findings.moving.t
        y = self.findings.moving.y
        return Curves(t, y) if len(t) > 1 else Curves(np.array([0, self.T]), y[[0, 0]])

    @cached_property
    def recent_optimum(self) -> Curves:
        """The same at some of the last samples, in finer steps."""
        hindsight = self.findings.hindsight
        t = self.recent.t
        if not self.findings.moving:
            return self._unknown(t[[0, -1]])
        if not hindsight.varies:
            return Curves(t[[0, -1]], self.optimum.y)
        count = min(hindsight.instants(t[-1] - t[0], 20, 1e5), 400)
        t = t[np.unique(np.linspace(0, len(t) - 1, count).round().astype(int))]
        solution = solve_instants(hindsight, t)
        y = np.where(solution.feasible[:, None, None], solution.y[:, self.trace.shown], np.nan)
        return Curves(t, y)

    def _unknown(self, t: Array) -> Curves:
        return Curves(t, np.full((len(t), *self.outputs.y.shape[1:]), np.nan))

    def regret(self) -> Array | None:
        """Against the best fixed output, at the outline's times."""
        return self.findings.regret(self.outline.t, self.outline.cost)
