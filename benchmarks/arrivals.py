"""200 chargers that come and go behind one fuse, each for 40 to 120 s."""

from multiprocessing import Pool

import numpy as np

from benchmarks.common import show
from oco_core import build_scenario, simulate
from oco_core.results.summary import message_rate

CHARGERS = 200
RATES = 0.5, 1, 2, 4  # arrivals a second


def trial(rate: float) -> str:
    """One run, in words. The fuse has about half of what the cars that are there want."""
    rng = np.random.default_rng(0)
    arrive = np.cumsum(rng.exponential(1 / rate, CHARGERS))
    table = {
        "name": [f"car{k}" for k in range(CHARGERS)],
        "want": rng.choice([3.7, 7.4, 11, 22], CHARGERS),
        "weight": rng.uniform(0.5, 2, CHARGERS),
        "arrive": arrive,
        "leave": arrive + rng.uniform(40, 120, CHARGERS),
    }
    cars = {
        "table": table,
        "outputs": ["p"],
        "y0": [0],
        "bounds": {"lower": 0, "upper": "want"},
        "cost": "weight*(p - want)^2/want",
        "uses": {"fuse": "p"},
        "joins": "arrive",
        "leaves": "leave",
    }
    budgets = {"fuse": {"limit": 5 * min(80 * rate, 150), "keep": "always"}}
    duration = round(arrive[-1] + 80)
    scenario = build_scenario(duration=duration, rate=20, budgets=budgets, agents={"cars": cars})
    summary = simulate(scenario).summary
    return (
        f"worst excess {summary['budgets']['fuse']['worst_excess']:.2g} kW, cost "
        f"{summary['cost'] / summary['dynamic_optimum_cost']:.3f}×, "
        f"{message_rate(summary):.1f} messages"
    )


def main() -> None:
    with Pool() as pool:
        for rate, result in zip(RATES, pool.imap(trial, RATES), strict=True):
            show(f"{rate:g} arrivals a second", result, "1.1×")
