"""100 live agents at 50 Hz, with telemetry at 5 Hz."""

import time

from benchmarks.common import dispatch, final_error, oco, show
from oco_core import build_scenario

SIZE = 100


def main() -> None:
    keys = dispatch(SIZE, rate=50, telemetry_rate=5)
    with oco("run", keys) as run:
        run.reach(0.01)
        show("the start", f"{time.monotonic() - run.began:.0f} s")
        run.process.wait()
        summary = run.summary()
    missed = sum(agent["missed_ticks"] for agent in summary["agents"].values())
    show("complete", summary["reason"] or "yes", "yes")
    show("error at 60 s", f"{final_error(build_scenario(**keys), summary):.4%}", "0.5%")
    show("ticks that were late", f"{missed / (SIZE * 50 * 60):.1%}")
