"""Rehearsals of the tests' sites, as closed and as open teams."""

from collections import Counter
from itertools import product
from pathlib import Path

from benchmarks.common import show
from oco_core import load_scenario
from oco_core.simulation.rehearsal.campaign import campaign

SITES = Path(__file__).parents[1] / "test" / "data" / "sites"
RUNS = {"battery": 350, "chargers": 300, "three_phases": 200, "robots": 100, "two_way": 50}
RUNS |= {"turns": 100}
METERED = "metered", 200  # Such a team cannot be open.
SEED = 2


def main() -> None:
    for (site, runs), is_open in [(METERED, False), *product(RUNS.items(), (False, True))]:
        scenario = load_scenario(SITES / f"{site}.yaml", {"team.open": is_open})
        broken = 0
        exceeded = 0
        caveats: Counter[str] = Counter()
        for number, outcome in enumerate(campaign(scenario, runs, SEED)):
            caveats.update(outcome.caveats)
            exceeded += bool(outcome.excesses)
            if outcome.breach:
                broken += 1
                show(f"  run {number}", outcome.breach.text)
        result = f"{broken} of {runs} broke a promise; {caveats.total()} met the end of one; "
        result += f"{exceeded} had an excess"
        show(f"{site}, {'open' if is_open else 'closed'}", result, "none")
