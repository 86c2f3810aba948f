"""`oco --help` against a bare Python."""

import statistics
import subprocess
import sys
import time

from benchmarks.common import show


def seconds(*command: str) -> float:
    """How long a command takes."""
    began = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def main() -> None:
    pairs = [(seconds("oco", "--help"), seconds(sys.executable, "-c", "pass")) for _ in range(15)]
    ours, bare = map(statistics.median, zip(*pairs, strict=True))
    show("time", f"{ours / bare:.1f}× ({ours:.3f} s against {bare:.3f} s)", "5×, plus 0.1 s")
