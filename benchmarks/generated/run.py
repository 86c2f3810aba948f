"""Simulates a site, and keeps its machines' true state at every tick."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks.generated.document import Writer
from benchmarks.generated.model import Array, Site
from oco_core import Scenario, build_scenario
from oco_core.model.errors import OcoError
from oco_core.results.records import Sample
from oco_core.simulation.simulator import needs_a_world, row_records
from oco_core.simulation.world import World


class Trace(NamedTuple):
    """The true state at T ticks."""

    t: Array  # (T,)
    outputs: list[Array]  # (T, p) for each agent
    centres: Array  # (T, ·, 2): those of the robots that have a radius


def scenario_of(site: Site) -> Scenario:
    """The scenario of a site, read with its files, and with a sample at every tick."""
    with TemporaryDirectory() as folder:
        writer = Writer(site, Path(folder))
        document = writer.document()
        for path, text in writer.files.items():
            path.write_text(text)
        return build_scenario(f"seed_{site.seed}", **document, telemetry_rate=document["rate"])


def run(scenario: Scenario) -> Trace:
    """Simulate as `oco simulate` does. A run that fails raises `OcoError`."""
    with np.errstate(all="ignore"):
        states = _in_a_world(scenario) if needs_a_world(scenario) else _as_rows(scenario)
    t, y, centres = map(np.array, zip(*states, strict=True))
    outputs = [y[:, row, : len(agent.outputs)] for row, agent in enumerate(scenario.agents)]
    return Trace(t, outputs, centres)


def _as_rows(scenario: Scenario) -> list[tuple[float, Array, Array]]:
    samples = (record for record in row_records(scenario) if isinstance(record, Sample))
    return [(sample.t, sample.y.copy(), sample.bodies[:, :2].copy()) for sample in samples]


def _in_a_world(scenario: Scenario) -> list[tuple[float, Array, Array]]:
    world = World(scenario)
    states = []
    while world.tick != scenario.ticks.last:
        world.step()
        if world.failures:
            raise OcoError("; ".join(world.failures))
        if world.tick is not None:
            states.append((world.t, world.truth.y.copy(), world.truth.centres.copy()))
    return states
