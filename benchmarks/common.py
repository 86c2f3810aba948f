"""Problems and measuring tools that the benchmarks share."""

import json
import runpy
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import psutil

from oco_core import Scenario
from oco_core.arrays import Array
from oco_core.optimum.fixed import Hindsight
from oco_core.optimum.moving import solve_instants
from oco_core.results.records import Events, Sample
from oco_core.results.traffic import imitated_heartbeats
from oco_core.scenario.load import vary_scenario
from oco_core.simulation.simulator import run_offline
from oco_core.simulation.studies.comparison import Trial, changes_for, named_class
from oco_core.simulation.studies.measure import outcome_of


def show(what: str, result: str, target: str = "") -> None:
    """Print one line of results."""
    remark = f"   (target: {target})" if target else ""
    print(f"  {what:<44} {result}{remark}", flush=True)


def dispatch(size: int, **keys: Any) -> dict[str, Any]:
    """The keys of a random dispatch on a 4-regular graph. Its units' ranges differ tenfold."""
    rng = np.random.default_rng(size)
    width = 20 * 10 ** rng.random(size)
    low = width * rng.uniform(0, 0.4, size)
    columns = {"low": low, "high": low + width, "c1": rng.uniform(10, 40, size)}
    columns["c2"] = rng.uniform(2, 15, size) / width
    units = {
        "table": {"name": [f"u{k}" for k in range(size)]}
        | {name: column.round(5).tolist() for name, column in columns.items()},
        "outputs": ["p"],
        "y0": ["low"],
        "bounds": {"lower": "low", "upper": "high"},
        "cost": "c2*p^2 + c1*p",
        "constraints": [f"{(low + 0.5 * width).sum():.1f}/N - p"],
    }
    return {"format": 1, "duration": 60, "graph": {"regular": 4}, "agents": {"units": units}} | keys


def dispatch_errors(scenario: Scenario, outputs: Array) -> Array:
    """For outputs (T, N, 1): the larger of the relative errors in cost and in supply."""
    hindsight = Hindsight(scenario.problem, scenario.timeline())
    best = solve_instants(hindsight, np.zeros(1))
    values = hindsight.at(np.zeros(len(outputs)), outputs)
    cost = values.f.sum(axis=1) / best.cost
    supply = outputs.sum(axis=(1, 2)) / best.y.sum()
    return np.maximum(np.abs(cost - 1), np.abs(supply - 1))


def final_error(scenario: Scenario, summary: dict[str, Any]) -> float:
    """The same at the end of a run."""
    outputs = np.array([[agent["final_output"] for agent in summary["agents"].values()]])
    return float(dispatch_errors(scenario, outputs)[0])


def counted_samples(scenario: Scenario) -> Iterator[tuple[Sample, float]]:
    """Simulate. Each sample comes with the mean of all that an agent has sent until then."""
    heartbeats = imitated_heartbeats(scenario)
    for record in run_offline(scenario):
        if isinstance(record, Events):
            heartbeats.note(record.t, record.agents)
        else:
            yield record, float((record.messages + heartbeats.count(record.t)).mean())


def tried(scenario: Scenario, law: str, gains: dict[str, float]) -> Trial:
    """One trial of `oco compare`."""
    trial = Trial(law, gains)
    changes = changes_for(scenario, trial, named_class(scenario, law)[1])
    return trial.with_outcome(outcome_of(vary_scenario(scenario, changes)))


class Command:
    """`oco`, with its results in a folder of its own."""

    def __init__(self, folder: Path, verb: str, scenario: str | dict[str, Any], *rest: str) -> None:
        if isinstance(scenario, dict):
            (folder / "team.yaml").write_text(json.dumps(scenario))
            scenario = str(folder / "team.yaml")
        self.out = folder / "out"
        self.log = folder / "log"
        self.began = time.monotonic()
        with self.log.open("w") as log:
            words = ["oco", verb, scenario, "--out", str(self.out), *rest]
            self.process = psutil.Popen(words, stdout=log, stderr=log)

    def summary(self) -> dict[str, Any]:
        """summary.json so far, or nothing."""
        path = self.out / "summary.json"
        return json.loads(path.read_text()) if path.exists() else {}

    def reach(self, t: float) -> None:
        """Wait until the run has reached a time."""
        while self.summary().get("duration", 0) < t:
            if self.process.poll() is not None:
                sys.exit(f"the run ended early:\n{self.log.read_text()}")
            time.sleep(0.5)

    def nodes(self, module: str) -> list[psutil.Process]:
        """The running processes of one executable."""
        return [child for child in self.process.children() if module in child.cmdline()]


def browser(**options: bool) -> "closing[Any]":
    """The tests' headless Chromium, for a block."""
    helpers = runpy.run_path(str(Path(__file__).parents[1] / "test" / "browser.py"))
    return closing(helpers["Browser"](**options))


@contextmanager
def ending(process: "subprocess.Popen[bytes]") -> Iterator[None]:
    """See that a process has ended after a block."""
    try:
        yield
    finally:
        if process.poll() is None:
            process.terminate()
            process.wait()


@contextmanager
def oco(verb: str, scenario: str | dict[str, Any], *rest: str) -> Iterator[Command]:
    """A command that runs during a block."""
    with TemporaryDirectory() as folder:
        command = Command(Path(folder), verb, scenario, *rest)
        with ending(command.process):
            yield command
