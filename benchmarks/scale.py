"""the whole `oco simulate` command, as a dispatch or a site of chargers grows."""

import os
import time
from typing import Any

import numpy as np

from benchmarks.common import Command, dispatch, final_error, oco, show
from oco_core import build_scenario

CASES = (100, 60), (1000, 60), (10_000, 60), (1000, 600)


def spent(command: Command) -> tuple[float, float]:
    """Wait for a command. Return its seconds, and the peak of its memory in MB."""
    megabytes = os.wait4(command.process.pid, 0)[2].ru_maxrss / 1024
    return time.monotonic() - command.began, megabytes


def site(size: int) -> dict[str, Any]:
    """The keys of random chargers behind a fuse that is kept always, and that binds."""
    rng = np.random.default_rng(size)
    columns = {"want": rng.choice([7, 11, 22], size), "weight": rng.uniform(1, 3, size).round(2)}
    chargers = {
        "table": {"name": [f"c{k}" for k in range(size)]}
        | {name: column.tolist() for name, column in columns.items()},
        "outputs": ["p"],
        "y0": [0],
        "bounds": {"lower": 0, "upper": "want"},
        "cost": "weight*(p - want)^2/want",
        "uses": {"fuse": "p"},
    }
    budgets = {"fuse": {"limit": 6 * size, "keep": "always"}}
    keys = {"format": 1, "duration": 30, "rate": 50, "graph": {"regular": 4}}
    return keys | {"budgets": budgets, "agents": {"chargers": chargers}}


def measure_site(size: int) -> tuple[float, float]:
    """Seconds, and the peak of memory in MB."""
    with oco("simulate", site(size)) as command:
        seconds, megabytes = spent(command)
        over = command.summary()["budgets"]["fuse"]["seconds_over"]
    show(f"{size} chargers, 30 s", f"{seconds:.1f} s, {megabytes:.0f} MB, {over:g} s over the fuse")
    return seconds, megabytes


def measure(size: int, duration: int) -> tuple[float, float]:
    """Seconds, and the peak of memory in MB."""
    keys = dispatch(size, duration=duration)
    with oco("simulate", keys) as command:
        seconds, megabytes = spent(command)
        error = final_error(build_scenario(**keys), command.summary())
    show(f"{size} agents, {duration} s", f"{seconds:.1f} s, {megabytes:.0f} MB, error {error:.0e}")
    return seconds, megabytes


def main() -> None:
    small, middle, large, long = (measure(*case) for case in CASES)
    for what, before, after, target in (
        ("100 to 1000 agents", small, middle, "10×"),
        ("1000 to 10,000 agents", middle, large, "10×"),
        ("60 to 600 s", middle, long, "10×"),
        ("1000 to 10,000 chargers", measure_site(1000), measure_site(10_000), "12×"),
    ):
        show(what, f"time {after[0] / before[0]:.1f}×, memory {after[1] / before[1]:.1f}×", target)
