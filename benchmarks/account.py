"""whether summary.json agrees with an audit of trajectory.csv, in runs with faults and steps."""

import json
import tempfile
from multiprocessing import Pool
from pathlib import Path

from benchmarks.audit import Audit, audit, draw_site, scenario_keys
from benchmarks.common import show
from oco_core import build_scenario, simulate

SEEDS = range(2000, 2300)  # The tests and the tuning of the verdict use those below 1060.
NEAR = 1e-3  # of the outputs' range: a run that ends this near to its optimum should get a Yes
FAR = 0.02  # the same for one that must not


def run(seed: int) -> tuple[Audit, dict]:
    """The audit of one seeded run, and its summary."""
    site = draw_site(seed)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out")
        simulate(build_scenario(**scenario_keys(site)), out=out)
        return audit(site, out / "trajectory.csv"), json.loads((out / "summary.json").read_text())


def disagreements(found: Audit, summary: dict) -> list[str]:
    """The figures that differ by over 0.1% of their scale, and each Yes that is contradicted."""
    scales = {"cost": found.cost_scale, "regret": found.cost_scale, "fit": found.fit_scale}
    scales["dynamic_regret"] = found.cost_scale
    wrong = [
        f"{key} is {summary[key]}, and not {getattr(found, key):.6g}"
        for key, scale in scales.items()
        if summary[key] is None or abs(summary[key] - getattr(found, key)) > 1e-3 * scale
    ]
    if summary["verdict"]["worked"] and found.distance > FAR:
        wrong.append(f"it worked, but ends {found.distance:.1%} of its range from the optimum")
    if summary["budgets"]["fuse"]["kept"] and not found.is_kept:
        wrong.append("the fuse was not kept")
    return wrong


def main() -> None:
    with Pool() as pool:
        runs = pool.map(run, SEEDS, 1)
    wrong = [(seed, disagreements(*one)) for seed, one in zip(SEEDS, runs, strict=True)]
    for seed, words in wrong:
        if words:
            show(f"  seed {seed}", "; ".join(words))
    show(f"{len(runs)} runs", f"{sum(bool(words) for _, words in wrong)} disagree", "0")
    answers = [summary["verdict"]["worked"] for found, summary in runs if found.distance < NEAR]
    show(f"{len(answers)} runs within 0.1%", f"{answers.count(True)} get a Yes", "95%")
