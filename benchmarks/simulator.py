"""the simulator's stepping against a NumPy loop written for one problem."""

import time
from collections import deque
from collections.abc import Callable

import numpy as np

from benchmarks import hand_loops
from benchmarks.common import dispatch, show
from oco_core import Scenario, build_scenario, load_scenario
from oco_core.arrays import Array
from oco_core.results.records import Sample
from oco_core.simulation.simulator import run_offline

CONTINUOUS = {"law": "continuous", "epsilon": 0.2, "k_mu": 20}


def stepping(scenario: Scenario) -> Array:
    """The final outputs."""
    return deque((r for r in run_offline(scenario) if isinstance(r, Sample)), maxlen=1)[0].y


def timed(loop: Callable[[Scenario], Array], scenario: Scenario) -> tuple[float, Array]:
    """The CPU time of a tick in µs, and the final outputs."""
    began = time.process_time()
    outputs = loop(scenario)
    return 1e6 * (time.process_time() - began) / scenario.ticks.last, outputs


def main() -> None:
    units = build_scenario(**dispatch(1000, duration=20, controller=CONTINUOUS))
    for name, scenario, by_hand, target in (
        ("five_agents", load_scenario("five_agents"), hand_loops.five_agents, "5×"),
        ("1000 dispatch units, law continuous", units, hand_loops.dispatch, "3×"),
    ):
        rounds = [(timed(stepping, scenario), timed(by_hand, scenario)) for _ in range(3)]
        (ours, y), (plain, same) = (
            min(own, key=lambda r: r[0]) for own in zip(*rounds, strict=True)
        )
        show(name, f"{ours / plain:.1f}× ({ours:.0f} µs a tick against {plain:.0f})", target)
        show("  the two loops' final outputs differ by", f"{np.abs(y - same).max() / y.max():.0e}")
    default_law, _ = timed(stepping, build_scenario(**dispatch(1000, duration=20)))
    show("1000 dispatch units, law event_pi", f"{default_law:.0f} µs a tick")
