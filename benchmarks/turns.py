"""ten cars with off_below: 6 on a fuse of 32 A, for an hour."""

from multiprocessing import Pool
from typing import Any

import numpy as np

from benchmarks.budgets import NETWORKS
from benchmarks.common import show
from oco_core import build_scenario, simulate


def hour(cost: str, network: dict[str, Any]) -> str:
    """One run, in words."""
    cars = {
        "table": {"name": [f"car{k}" for k in range(10)]},
        "outputs": {"amps": 1},
        "bounds": {"lower": 0, "upper": 16, "off_below": 6},
        "cost": cost,
        "uses": {"fuse": "amps"},
    }
    budgets = {"fuse": {"limit": 32, "keep": "always"}}
    keys = {"duration": 3600, "rate": 10, "network": network}
    result = simulate(build_scenario(budgets=budgets, agents={"cars": cars}, **keys))
    amps = np.hstack(list(result.outputs.values()))
    energy = amps.mean(axis=0)
    stay = min(np.diff(result.t[1:][np.diff(is_on)]).min() for is_on in (amps > 1).T)
    return (
        f"{energy.sum() / 32:.1%} used, at most {amps.sum(axis=1).max():.6g} A; shortest stay "
        f"{stay:.0f} s; most energy over least {energy.max() / energy.min():.3f}"
    )


def main() -> None:
    cases = [*(("(amps - 16)^2", name) for name in NETWORKS), ("-amps", "perfect")]
    with Pool() as pool:
        results = pool.starmap(hour, [(cost, NETWORKS[name]) for cost, name in cases])
    for (cost, name), result in zip(cases, results, strict=True):
        show(f"{cost}, {name}", result)
