"""messages against the error from `centralized`, on five_agents with ε = 1."""

import itertools
from collections.abc import Iterator
from multiprocessing import Pool
from typing import Any

import numpy as np

from benchmarks.common import show, tried
from oco_core import load_scenario
from oco_core.results.records import Sample
from oco_core.simulation.simulator import run_offline
from oco_core.simulation.studies.comparison import Trial

NEAR = {"delay": [0.005, 0.01]}
FAR = {"delay": [0.08, 0.12]}
CASES: dict[str, tuple[str, dict[str, float], dict[str, Any]]] = {
    "event, the theorems' gain": ("event", {"k_mu": 140, "sigma": 1, "iota": 0.1}, NEAR),
    "event, tuned": ("event", {}, NEAR),
    "event_pi": ("event_pi", {}, NEAR),
    **{f"event_pi, accuracy {a}": ("event_pi", {"accuracy": a}, NEAR) for a in (0.55, 0.75, 2)},
    "event_pi, accuracy 0.6, gain 1.4": ("event_pi", {"accuracy": 0.6, "gain": 1.4}, NEAR),
    "periodic, 8 a second, best gain": ("periodic", {"period": 0.125, "gain": 1.25}, NEAR),
    "periodic, 5 a second, best gain": ("periodic", {"period": 0.2, "gain": 1}, NEAR),
    "periodic, 3 a second, best gain": ("periodic", {"period": 0.33, "gain": 0.7}, NEAR),
    "event_pi, 80–120 ms": ("event_pi", {}, FAR),
    "event_pi, 80–120 ms and 10% loss": ("event_pi", {}, FAR | {"loss": 0.1}),
}


def graphs() -> Iterator[list[list[str]]]:
    """One labelling, at random, of each of the 21 connected graphs on five agents."""
    pairs = list(itertools.combinations(range(5), 2))
    seen = set()
    rng = np.random.default_rng(0)
    for mask in rng.permutation(1024):
        edges = [pair for k, pair in enumerate(pairs) if mask >> k & 1]
        links = np.zeros((5, 5))
        for a, b in edges:
            links[a, b] = links[b, a] = 1
        spectrum = np.linalg.eigvalsh(np.diag(links.sum(axis=0)) - links).round(6)
        if spectrum[1] > 0 and tuple(spectrum) not in seen:
            seen.add(tuple(spectrum))
            yield [[f"agent{a + 1}", f"agent{b + 1}"] for a, b in edges]


def trial(law: str, gains: dict[str, float], network: dict[str, Any], graph: Any = "ring") -> Trial:
    """One run of 60 s."""
    scenario = load_scenario("five_agents", {"network": network, "graph": graph})
    return tried(scenario, law, gains)


def on_a_lossy_path(seed: int) -> Trial:
    """One run of `event_pi` with 100 ms of delay and 10% loss."""
    keys = {"network": {"delay": 0.1, "loss": 0.1}, "graph": "path", "seed": seed}
    return tried(load_scenario("five_agents", keys), "event_pi", {})


def hour() -> list[float]:
    """Broadcasts a second an agent, in each minute of an hour."""
    keys = {"controller.law": "event_pi", "network": NEAR, "duration": 3600}
    records = run_offline(load_scenario("five_agents", keys | {"telemetry_rate": 1 / 60}))
    return list(np.diff([r.messages.mean() for r in records if isinstance(r, Sample)])[:60] / 60)


def main() -> None:
    with Pool() as pool:
        minutes = pool.apply_async(hour)
        for name, one in zip(CASES, pool.starmap(trial, CASES.values()), strict=True):
            show(name, f"{one.messages:.2f} messages, error {one.error:.3f}, fit {one.fit:.2g}")
        for seed, one in enumerate(pool.map(on_a_lossy_path, range(4))):
            result = f"{one.messages:.2f} messages, error {one.error:.3f}"
            show(f"a path, 100 ms and 10% loss, seed {seed}", result, "0.095")
        every = pool.starmap(trial, [("event_pi", {}, NEAR, {"edges": e}) for e in graphs()])
        worst = max(one.messages for one in every), max(one.error for one in every)
        show(
            f"event_pi, the worst of {len(every)} graphs",
            "{:.2f} messages, error {:.3f}".format(*worst),
        )
        rates = minutes.get()
        show(
            "event_pi, minutes 2 and 60 of an hour", f"{rates[1]:.2f} and {rates[-1]:.2f} messages"
        )
