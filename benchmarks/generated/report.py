"""The figures of a range of seeds."""

from multiprocessing import Pool

from benchmarks.common import show
from benchmarks.generated.sites import draw_site
from benchmarks.generated.trial import Outcome, trial

TUNING = range(3000)
REPORTED = range(3000, 3500)


def main(first: int = REPORTED[0], last: int = REPORTED[-1]) -> None:
    """Run the seeds from the first to the last."""
    outcomes = []
    with Pool() as pool:
        for outcome in pool.imap(trial, range(first, last + 1)):
            outcomes.append(outcome)
            if outcome.problems:
                show(f"seed {outcome.seed}", outcome.problems)
    show_without_faults(outcomes)


def show_without_faults(outcomes: list[Outcome]) -> None:
    """Print the counts."""
    ran = [one for one in outcomes if not (one.conflict or one.refused)]
    show("scenarios", str(len(outcomes)))
    show("refused by the table of conflicts", str(sum(bool(one.conflict) for one in outcomes)))
    show("refused otherwise", str(sum(bool(one.refused) for one in outcomes)), "0")
    show("with no faults, broke a promise", str(sum(bool(one.broken) for one in ran)), "0")
    default = [one for one in ran if "another law" not in draw_site(one.seed).features]
    for title, some in (("ended at the optimum", ran), ("  under the default law", default)):
        count = sum(not one.missed for one in some)
        show(title, f"{count} of {len(some)}, {count / max(len(some), 1):.1%}", "98%")
