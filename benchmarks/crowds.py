"""Robots with random starts and goals: how often they collide, and how often all arrive."""

from multiprocessing import Pool

import numpy as np

from oco_core import Scenario, build_scenario
from oco_core.extensions.mobile.clearance import Clearance
from oco_core.results.records import Sample
from oco_core.simulation.simulator import run_offline

RUNS = 100
SIDE = 2.0  # m from the middle of the room to the farthest start or goal, along x and y
SPACING = 0.6  # m between two starts, and between two goals


def scattered(rng: np.random.Generator, count: int) -> np.ndarray:
    """Random points that keep their spacing."""
    points: list[np.ndarray] = []
    while len(points) < count:
        point = rng.uniform(-SIDE, SIDE, 2)
        if all(np.linalg.norm(point - other) >= SPACING for other in points):
            points.append(point)
    return np.array(points)


def crowd(seed: int, **keys: object) -> tuple[Scenario, np.ndarray]:
    """From 2 to 20 of the robots of `crossing`, and their goals."""
    rng = np.random.default_rng(seed)
    count = 2 + seed % 19
    starts = scattered(rng, count)
    goals = scattered(rng, count)
    table = {"name": [f"r{k}" for k in range(count)], "yaw": rng.uniform(-np.pi, np.pi, count)}
    table |= dict(zip(("sx", "sy", "gx", "gy"), [*starts.T, *goals.T], strict=True))
    robot = {"type": "diff_drive", "origin": ["sx", "sy", "yaw"], "radius": 0.15, "lookahead": 0.1}
    entry = {
        "table": table,
        "robot": robot | {"max_linear": 0.3, "max_angular": 2},
        "outputs": ["x", "y"],
        "bounds": {"lower": -SIDE - 0.5, "upper": SIDE + 0.5},
        "cost": "(x - gx)^2 + (y - gy)^2",
    }
    return build_scenario(duration=90, rate=25, seed=seed, agents={"all": entry}, **keys), goals


def drive(scenario: Scenario, goals: np.ndarray) -> tuple[float, float]:
    """The smallest gap at any tick, and when all were within 0.05 m of their goals."""
    clearance = Clearance(scenario)
    for record in run_offline(scenario):
        if isinstance(record, Sample):
            clearance.add(record)
            if np.linalg.norm(record.y - goals, axis=1).max() < 0.05:
                return clearance.to_robots, record.t
    return clearance.to_robots, np.inf


def _run(seed: int, network: dict[str, object]) -> tuple[float, float]:
    return drive(*crowd(seed, network=network))


def main() -> None:
    """Print the figures on a perfect network, and on a bad one."""
    for network in ({}, {"delay": 0.1, "loss": 0.2}):
        with Pool() as pool:
            gaps, times = np.array(
                pool.starmap(_run, [(seed, network) for seed in range(RUNS)], 1)
            ).T
        print(
            f"network {network}: {(gaps <= 0).sum()} of {RUNS} runs collide, the smallest gap is "
            f"{gaps.min():.3f} m, and all arrive in {np.isfinite(times).sum()}, at a median of "
            f"{np.median(times):.0f} s; stuck: {np.flatnonzero(np.isinf(times)).tolist()}"
        )
