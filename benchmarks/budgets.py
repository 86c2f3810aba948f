"""the chargers behind their fuse: the excess, the cost and the messages."""

from multiprocessing import Pool
from typing import Any

from benchmarks.common import show
from oco_core import load_scenario, simulate
from oco_core.results.summary import message_rate

NETWORKS = {"perfect": {}, "80–120 ms, 20% loss": {"delay": [0.08, 0.12], "loss": 0.2}}


def trial(keep: str, network: dict[str, Any]) -> str:
    """One run, in words."""
    keys = {"budgets.fuse.keep": keep, "network": network}
    summary = simulate(load_scenario("chargers", keys)).summary
    fuse = summary["budgets"]["fuse"]
    return (
        f"worst excess {fuse['worst_excess']:.2g} kW, {fuse['seconds_over']:.0f} s over, cost "
        f"{summary['cost'] / summary['dynamic_optimum_cost']:.3f}×, "
        f"{message_rate(summary):.1f} messages"
    )


def main() -> None:
    cases = [(keep, name) for keep in ("on_average", "always") for name in NETWORKS]
    with Pool() as pool:
        results = pool.starmap(trial, [(keep, NETWORKS[name]) for keep, name in cases])
    for (keep, name), result in zip(cases, results, strict=True):
        show(f"{keep}, {name}", result)
