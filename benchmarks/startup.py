"""`oco --help` against a bare Python, and the start of a live team."""

import statistics
import subprocess
import sys
import time

from benchmarks.common import oco, show


def seconds(*command: str) -> float:
    """How long a command takes."""
    began = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def seconds_to_start(scenario: str, *options: str) -> float:
    """How long it takes until the monitor has a sample from each agent."""
    with oco("run", scenario, "--set", "duration=1", *options) as run:
        while not (run.out / "trajectory.csv").exists() and run.process.poll() is None:
            time.sleep(0.02)
        waited = time.monotonic() - run.began
        if run.process.wait():
            sys.exit(f"the run failed:\n{run.log.read_text()}")
    return waited


def main() -> None:
    pairs = [(seconds("oco", "--help"), seconds(sys.executable, "-c", "pass")) for _ in range(15)]
    ours, bare = map(statistics.median, zip(*pairs, strict=True))
    show("time", f"{ours / bare:.1f}× ({ours:.3f} s against {bare:.3f} s)", "5×, plus 0.1 s")
    for words in (["chargers", "--view"], ["five_agents"]):
        start = statistics.median(seconds_to_start(*words) for _ in range(5))
        result = f"{start:.1f} s, or {start / bare:.0f}× a bare Python"
        show(f"{' '.join(words)} runs after", result, "5 s")
