"""The laws side by side: messages against the error from `centralized`."""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.control.gains import sign_gains
from oco_core.results.records import Sample
from oco_core.results.summary import RunLog
from oco_core.scenario.load import vary_scenario
from oco_core.scenario.model import Scenario
from oco_core.simulator import run_offline, until_failure

KEPT = 2_000_000  # outputs of the yardstick that are kept; a larger run is sampled less often


class Trial(NamedTuple):
    """A law with some of its gains, and what came of it. A run that diverged has NaN."""

    law: str
    gains: dict[str, float]
    messages: float = np.nan
    error: float = np.nan
    cost: float = np.nan
    fit: float = np.nan

    @property
    def setting(self) -> str:
        """The gains as text."""
        return " ".join(f"{name}={value:.3g}" for name, value in self.gains.items())


def trials(scenario: Scenario) -> Iterator[Trial]:
    """A grid of gains for each law, around the scenario's own."""
    sign, accuracy = sign_gains(scenario), scenario.controller["accuracy"]
    for factor in (0.5, 1, 2, 4):
        yield Trial("continuous", {"k_mu": factor * sign.k_mu})
    for factor, width in product((0.7, 1, 2), (0.5, 1, 3)):
        yield Trial("event", {"k_mu": factor * sign.k_mu, "sigma": width * factor * sign.sigma})
    for factor, gain in product((0.6, 1, 1.7, 3), (0.7, 1, 1.4)):
        yield Trial("event_pi", {"accuracy": factor * accuracy, "gain": gain})
    for period, gain in product((0.33, 0.25, 0.2, 0.125), (0.7, 0.85, 1, 1.2, 1.5)):
        if gain * period <= 0.28:  # a higher gain diverges
            yield Trial("periodic", {"period": period, "gain": gain})


def _records(scenario: Scenario, law: str, gains: dict[str, Any], log: RunLog) -> Iterator[Sample]:
    given = {key: value for key, value in scenario.controller.items() if key != "period"}
    size = scenario.problem.N * scenario.problem.P * scenario.horizon
    keys = {
        "controller": given | gains | {"law": "event_pi" if law == "periodic" else law},
        "telemetry_rate": min(scenario.ticks.telemetry_rate, KEPT / size),
    }
    records = until_failure(run_offline(vary_scenario(scenario, keys)), log)
    return (record for record in records if isinstance(record, Sample))


def yardstick(scenario: Scenario, log: RunLog) -> Array:
    """The outputs (T, N, P) under `centralized`."""
    return np.array([sample.y for sample in _records(scenario, "centralized", {}, log)])


def measure(scenario: Scenario, outputs: Array, trial: Trial) -> Trial:
    """Run a trial. Its error is the root mean square difference from the yardstick's outputs."""
    log, squares = RunLog(), 0.0
    for sample, y in zip(_records(scenario, trial.law, trial.gains, log), outputs, strict=False):
        squares += float(((sample.y - y) ** 2).sum())
    if log.failures:
        return trial
    error = (squares / len(outputs) / sum(len(agent.outputs) for agent in scenario.agents)) ** 0.5
    messages = float(sample.messages.mean() / sample.t)
    return trial._replace(messages=messages, error=error, cost=sample.cost, fit=sample.fit)


def frontier(results: list[Trial]) -> list[Trial]:
    """For each law, the trials that none of its others beats on both messages and error."""
    best: dict[str, list[Trial]] = {trial.law: [] for trial in results}
    finished = (trial for trial in results if np.isfinite(trial.error))
    for trial in sorted(finished, key=lambda trial: (round(trial.messages, 1), trial.error)):
        if not best[trial.law] or trial.error < best[trial.law][-1].error:
            best[trial.law].append(trial)
    return [trial for kept in best.values() for trial in kept]
