"""one bad day of each generated scenario, judged as `oco rehearse` judges it."""

from collections import Counter
from multiprocessing import Pool

from benchmarks.common import show
from benchmarks.generated import REPORTED
from benchmarks.generated.run import scenario_of
from benchmarks.generated.sites import draw_site
from oco_core import InputError
from oco_core.simulation.rehearsal.rehearsal import Outcome, Rehearsal


def bad_day(seed: int) -> Outcome | None:
    """The outcome of a seed's day, or None if its scenario is refused."""
    try:
        rehearsal = Rehearsal(scenario_of(draw_site(seed)))
    except InputError:
        return None
    return rehearsal.rehearse(rehearsal.draw(seed, 1))


def main(first: int = REPORTED[0], last: int = REPORTED[-1]) -> None:
    """Rehearse the seeds from the first to the last."""
    seeds = range(first, last + 1)
    days = []
    with Pool() as pool:
        for seed, day in zip(seeds, pool.imap(bad_day, seeds), strict=True):
            days += [day] if day else []
            if day and day.breach:
                show(f"seed {seed}", f"at {day.breach.t:g} s, {day.breach.text}")
    show("days", f"{len(days)}, and {len(seeds) - len(days)} scenarios were refused")
    broken = Counter(day.breach.promise for day in days if day.breach)
    show("days that broke a promise", str(broken.total()), "0")
    for promise, count in broken.items():
        show(f"broke: {promise.text}", str(count))
    excuses = Counter(one for day in days for one in {excess.excuse for excess in day.excesses})
    for excuse, count in excuses.most_common():
        show("days with an excess", f"{count}: {excuse}")
