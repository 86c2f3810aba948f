"""What a team's pairs have cost, and how far their conditions were from being broken."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.pairs.model import pairs_of
from oco_core.results.extension import ResultsExtension
from oco_core.results.judgement import Answer
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from oco_core.scenario.scenario import Scenario

ROUNDING = 1e-6  # by which a condition may be passed, and still count as kept


class PairResults(ResultsExtension):
    """Evaluates the pairs at the reported outputs, and not at the agents' predictions."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._pairs = pairs = pairs_of(scenario.problem)
        self._ends = np.vstack([group.agents for group in pairs.groups])
        self._t = 0.0
        self._cost = 0.0
        self._rates = np.full(len(self._ends), np.nan)
        self._y = scenario.y0
        self._heard_at = np.full(len(scenario.agents), -np.inf)
        self._worst = np.full(pairs.condition_count, -np.inf)
        self._worst_at = np.full(pairs.condition_count, np.nan)
        self._was_unseen = np.zeros(pairs.condition_count, dtype=bool)
        self._judged = np.array([ends for *ends, _ in pairs.conditions()], int).reshape(-1, 2)

    def add(self, sample: Sample) -> Sample:
        """The sample, with the pairs' cost so far. An agent that has only skipped it counts."""
        scenario = self.scenario
        is_seen = np.isfinite(sample.y[:, 0])
        self._y = np.where(is_seen[:, None], np.nan_to_num(sample.y), self._y)
        is_true = len(sample.worst_excess) > 0  # A simulation knows a lost agent's output.
        self._heard_at[is_seen if is_true else np.isfinite(sample.mu[:, 0])] = sample.t
        is_there = sample.t - self._heard_at <= scenario.team["peer_timeout"]
        is_there &= scenario.schedule.members(sample.t)
        with np.errstate(all="ignore"):
            costs, excess = self._pairs.at(sample.t, self._y, sample.signals)
        rates = np.where(is_there[self._ends].all(axis=1), costs, 0)
        before = np.where(np.isnan(self._rates), rates, self._rates)
        # This equals the agents' sum over the ticks, if the cost is linear between two samples.
        seconds = sample.t - self._t
        weight = max(seconds - scenario.ticks.dt, 0) / 2
        self._cost += float(((seconds - weight) * before + weight * rates).sum())
        self._rates = rates
        self._t = sample.t
        self._note(sample.t, excess, is_seen, is_there)
        return sample._replace(coupling_cost=self._cost)

    def _note(self, t: float, excess: Array, is_seen: Array, is_there: Array) -> None:
        is_worse = is_seen[self._judged].all(axis=1) & (excess > self._worst)
        self._worst = np.where(is_worse, excess, self._worst)
        self._worst_at = np.where(is_worse, t, self._worst_at)
        self._was_unseen |= ~(is_seen | is_there)[self._judged].all(axis=1)

    def figures(self, log: RunLog) -> dict[str, Any]:
        scenario = self.scenario
        conditions = [
            {
                "between": [scenario.names[a], scenario.names[b]],
                "condition": text,
                "worst_excess": worst,
                "worst_at": at,
            }
            for (a, b, text), worst, at in zip(
                self._pairs.conditions(), self._worst, self._worst_at, strict=True
            )
        ]
        kept, reason = self._judgement(conditions, log.live) if conditions else (None, None)
        figures = {"cost": self._cost, "conditions": conditions, "kept": kept, "reason": reason}
        return {"pairs": figures}

    def answers(self, summary: Mapping[str, Any]) -> list[Answer]:
        pairs = summary.get("pairs")
        if not (pairs and pairs["conditions"]):
            return []
        return [Answer("Did the pairs keep their conditions?", pairs["kept"], pairs["reason"])]

    def _judgement(
        self, conditions: list[dict[str, Any]], is_live: bool
    ) -> tuple[bool | None, str]:
        worst = conditions[int(self._worst.argmax())]
        if worst["worst_excess"] > ROUNDING:
            return False, (
                f"No, {' and '.join(worst['between'])} broke {worst['condition']} by "
                f"{worst['worst_excess']:.3g} at t = {worst['worst_at']:g} s."
            )
        if self._was_unseen.any() or np.isinf(self._worst).any():
            return None, "Cannot tell: for a while, the output of an agent was not known."
        ticks = self.scenario.ticks
        if is_live or ticks.telemetry_rate < ticks.rate:
            return (
                True,
                f"Yes, whenever they were looked at: {ticks.telemetry_rate:g} times a second.",
            )
        return True, "Yes, at every tick."
