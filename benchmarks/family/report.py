"""The figures of the reported half."""

from multiprocessing import Pool

import numpy as np

from benchmarks.common import show
from benchmarks.family.draw import KINDS, draw
from benchmarks.family.judge import Score, trial
from benchmarks.family.problems import HARD_REPORTED, REPORTED

TITLES = {"plain": "as generated", "always": "keep: always", "lossy": "50 ms of delay, 10% loss"}
TARGETS = {"plain": "98%", "always": "95%", "lossy": "95%"}


def main() -> None:
    abouts = {seed: draw(seed)[1] for seed in REPORTED}
    with Pool() as pool:
        for variant, title in TITLES.items():
            seeds = [seed for seed in REPORTED if variant != "always" or not abouts[seed]["exact"]]
            scores = pool.starmap(trial, [(seed, variant) for seed in seeds], chunksize=1)
            _show_scores(title, scores, TARGETS[variant])
            if variant == "always":
                # A mass lags its reference, so it would need a margin to keep a limit.
                lagging = [one for one in scores if "mass" in abouts[one.seed]["plants"]]
                _show_overdrafts(
                    "no plant lags", [one for one in scores if one not in lagging], "0"
                )
                _show_overdrafts("a plant lags", lagging, "")
        scores = pool.map(_hard_trial, HARD_REPORTED, chunksize=1)
        _show_scores("the hard kinds, from 10 Hz", scores, TARGETS["plain"])
        for kind in KINDS:
            passed = [one.passed for one in scores if draw(one.seed)[1]["kind"] == kind]
            show(f"  {kind}", f"{sum(passed)} of {len(passed)}")


def _hard_trial(seed: int) -> Score:
    """A problem that cvxpy cannot solve accurately counts as a miss."""
    try:
        return trial(seed)
    except RuntimeError as error:
        return Score(seed, "plain", is_moving=False, failure=str(error))


def _show_scores(title: str, scores: list[Score], target: str) -> None:
    static = [score for score in scores if not score.is_moving]
    moving = [score.mean_error for score in scores if score.is_moving]
    ended = [score for score in static if not score.failure]
    passes = sum(score.passed for score in static)
    show(title, f"{passes} of {len(static)} within 1%, {passes / len(static):.1%}", target)
    show("  median time to 1%", f"{np.median([score.settled_at for score in static]):.1f} s")
    whole = np.median([score.messages for score in ended])
    late = np.median([score.late_messages for score in ended])
    show("  median messages an agent a second", f"{whole:.2f}, and {late:.2f} in the last 20 s")
    if moving:
        show("  median error of moving problems", f"{np.median(moving):.2%} over {len(moving)}")
    if missed := [score.seed for score in static if not score.passed]:
        show("  seeds that missed", str(missed))
    for score in scores:
        if score.failure:
            show(f"  seed {score.seed} raised", score.failure)


def _show_overdrafts(kind: str, scores: list[Score], target: str) -> None:
    over = [score.seed for score in scores if score.was_over]
    result = f"{len(over)} of {len(scores)} {over or ''}".strip()
    show(f"  over a limit at some tick, where {kind}", result, target)
