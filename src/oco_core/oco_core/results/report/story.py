"""A finished run, as the report's words and figures both need it."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from oco_core.analysis.optimum.moving import solve_instants
from oco_core.model.arrays import Array
from oco_core.results.summary import Findings, RunLog, Summary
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
        _, t, y, _ = self.findings.moving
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
        """Against y*, at the outline's times."""
        hindsight, fixed, *_ = self.findings
        if not fixed:
            return None
        count = hindsight.instants(self.T, 50, 2e6)
        rates = np.concatenate([sums[:, 0] for _, sums in hindsight.totals(self.T, count, fixed.y)])
        best = np.append(0, np.cumsum(rates)) * self.T / count
        best += np.linspace(0, fixed.cost - best[-1], count + 1)
        return self._excess(np.linspace(0, self.T, count + 1), best)

    def dynamic_regret(self) -> Array | None:
        """Against the optimum of each instant, at the outline's times."""
        moving = self.findings.moving
        if not moving or moving.cost is None:
            return None
        return self._excess(np.r_[0, moving.t, self.T], np.r_[0, moving.cumulative, moving.cost])

    def _excess(self, t: Array, cost: Array) -> Array:
        return self.outline.cost - np.interp(self.outline.t, t, cost)

    def rate_at_the_end(self, total: Array) -> float:
        """The mean slope, over the last tenth of the run, of a series on the outline's times."""
        return float((total[-1] - np.interp(0.9 * self.T, self.outline.t, total)) / (0.1 * self.T))

    def final_distance(self) -> float:
        """The RMS distance from the optimum late in the run, as a part of the outputs' ranges."""
        t, y = self.recent
        best = self.recent_optimum
        if self.findings.hindsight.varies:
            gaps = (y[np.searchsorted(t, best.t)] - best.y)[best.t >= 0.9 * self.T]
        else:
            gaps = y[t >= 0.9 * self.T] - best.y[0]
        sets = self.scenario.problem.sets
        ranges = (sets.upper - sets.lower)[self.trace.shown]
        parts = (gaps / np.where(ranges > 0, ranges, np.nan)).ravel()
        parts = parts[np.isfinite(parts)]
        return float(np.sqrt(np.mean(parts**2))) if len(parts) else np.nan
