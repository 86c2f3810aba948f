"""Robots that swap places across a circle: how much longer that takes than driving straight."""

from itertools import product
from multiprocessing import Pool

import numpy as np

from benchmarks.common import show
from oco_core import Scenario, build_scenario
from oco_core.extensions.mobile.clearance import Clearance
from oco_core.results.records import Sample
from oco_core.simulation.simulator import run_offline

REPORTED = range(100, 120)  # The detours were tuned on the seeds below 24.
ARRIVED = 0.05  # m


def swap(seed: int, count: int, reverse: bool) -> tuple[Scenario, np.ndarray, float]:
    """The scenario, the goals, and the seconds of the straight drive. Even seeds are symmetric.

    With `faults`, whole agents run, and so their drives take part.
    """
    rng = np.random.default_rng(seed)
    circle = rng.uniform(0.95, 1.35)
    speed = rng.uniform(0.2, 0.35)
    jitter = seed % 2 * rng.normal(0, [[0.06], [0.3]], (2, count))
    angle = 2 * np.pi * np.arange(count) / count + jitter[0]
    places = circle * np.column_stack([np.cos(angle), np.sin(angle)])
    table = {"name": [f"r{k}" for k in range(count)], "yaw": angle + np.pi + jitter[1]}
    robot = {"type": "diff_drive", "origin": ["px", "py", "yaw"], "reverse": reverse}
    entry = {
        "table": table | {"px": places[:, 0], "py": places[:, 1]},
        "robot": robot
        | {"radius": rng.uniform(0.14, 0.18), "max_linear": speed, "max_angular": 1.5},
        "outputs": ["x", "y"],
        "bounds": {"lower": -circle - 1, "upper": circle + 1},
        "cost": "(x + px)^2 + (y + py)^2",
    }
    straight = (2 * circle - 0.15) / speed
    return (
        build_scenario(duration=round(5 * straight), rate=20, agents={"all": entry}, faults=[]),
        -places,
        straight,
    )


def drive(seed: int, count: int, reverse: bool) -> tuple[float, float, float]:
    """The time until all have arrived over the straight drive's, the smallest gap, and the
    farthest that a robot is driven off again.
    """
    scenario, goals, straight = swap(seed, count, reverse)
    clearance = Clearance(scenario)
    has_arrived = np.zeros(count, dtype=bool)
    driven_off = 0.0
    for record in run_offline(scenario):
        if isinstance(record, Sample):
            clearance.add(record)
            distance = np.linalg.norm(record.y - goals, axis=1)
            has_arrived |= distance < ARRIVED
            driven_off = max(driven_off, (distance * has_arrived).max())
            if distance.max() < ARRIVED:
                return record.t / straight, clearance.to_robots, driven_off
    return np.inf, clearance.to_robots, driven_off


def main() -> None:
    with Pool() as pool:
        for count, reverse in product((4, 6), (True, False)):
            runs = [(seed, count, reverse) for seed in REPORTED]
            ratios, gaps, driven_off = np.array(pool.starmap(drive, runs, 1)).T
            show(
                f"{count} robots, reverse: {reverse}",
                f"median {np.median(ratios):.2f}×, worst {ratios.max():.2f}×; smallest gap "
                f"{gaps.min():.3f} m; driven off by up to {driven_off.max():.2f} m",
                "2.5×",
            )
