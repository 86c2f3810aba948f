"""twenty live runs in a row, with every core busy."""

import os
import sys
import time
from contextlib import ExitStack

import psutil

from benchmarks.common import ending, oco, show

RUNS = 20


def main() -> None:
    complete = 0
    slowest = 0.0
    with ExitStack() as stack:
        for _ in range(os.cpu_count() or 1):
            stack.enter_context(ending(psutil.Popen([sys.executable, "-c", "while True: pass"])))
        for _ in range(RUNS):
            with oco("run", "five_agents", "--set", "duration=2") as run:
                if run.process.wait():
                    print(run.log.read_text())
                complete += run.summary().get("complete", False)
                slowest = max(slowest, time.monotonic() - run.began)
    show("complete", f"{complete} of {RUNS}; the slowest command took {slowest:.0f} s", "all")
