"""the whole `oco simulate` command, as the dispatch grows."""

import os
import time

from benchmarks.common import dispatch, final_error, oco, show
from oco_core import build_scenario

CASES = (100, 60), (1000, 60), (10_000, 60), (1000, 600)


def measure(size: int, duration: int) -> tuple[float, float]:
    """Seconds, and the peak of memory in MB."""
    keys = dispatch(size, duration=duration)
    with oco("simulate", keys) as command:
        megabytes = os.wait4(command.process.pid, 0)[2].ru_maxrss / 1024
        seconds = time.monotonic() - command.began
        error = final_error(build_scenario(**keys), command.summary())
    show(f"{size} agents, {duration} s", f"{seconds:.1f} s, {megabytes:.0f} MB, error {error:.0e}")
    return seconds, megabytes


def main() -> None:
    small, middle, large, long = (measure(*case) for case in CASES)
    for what, before, after in (
        ("100 to 1000 agents", small, middle),
        ("1000 to 10,000 agents", middle, large),
        ("60 to 600 s", middle, long),
    ):
        show(what, f"time {after[0] / before[0]:.1f}×, memory {after[1] / before[1]:.1f}×", "10×")
