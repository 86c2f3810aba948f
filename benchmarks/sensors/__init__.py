"""how far a machine with a faulty sensor gets, and whether a sound one is ever stopped."""

from itertools import product
from multiprocessing import Pool

import numpy as np

from benchmarks.common import show
from benchmarks.sensors.trials import FAULTS, KINDS, broken_promise, faulty_trial, run, sound_trial

SOUND = range(1000, 1200)  # The check was tuned on the seeds below 600.
FAULTY = range(1000, 1040)


def main() -> None:
    with Pool() as pool:
        trials = [sound_trial(seed) for seed in SOUND]
        outcomes = pool.map(run, trials, 1)
        stopped = [one.seed for one, done in zip(trials, outcomes, strict=True) if done.failure]
        show(f"{len(trials)} sound machines", f"{len(stopped)} stopped {stopped or ''}", "0")
        for has_bias in (False, True):
            errors = [
                outcome.error
                for trial, outcome in zip(trials, outcomes, strict=True)
                if bool(trial.flaws.bias) == has_bias
                and not (trial.flaws.correction or trial.swing * trial.pace > 0.05)
            ]
            figures = f"median {np.median(errors):.3f}, worst {max(errors):.3f}"
            show(f"last error on a slow goal, bias: {has_bias}", figures, "")
        for fault in FAULTS:
            trials = [faulty_trial(seed, kind, fault) for seed, kind in product(FAULTY, KINDS)]
            broken = [
                f"{trial.kind} {trial.seed}: {words}"
                for trial, outcome in zip(trials, pool.map(run, trials, 1), strict=True)
                if (words := broken_promise(trial, outcome))
            ]
            show(
                f"{len(trials)} sensors, {fault}",
                f"{len(broken)} break a promise {broken or ''}",
                "0",
            )
