"""`oco sweep`."""

import shlex
import signal
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table

from oco_core.model.errors import InputError, OcoError, quote
from oco_core.results.folder import RESULTS, choose_folder
from oco_core.results.progress import Progress
from oco_core.results.report.figures import Plot
from oco_core.scenario.load import override_pairs
from oco_core.simulation.studies.means import Setting, settings_of
from oco_core.simulation.studies.page import cells, failures, headings, write_results
from oco_core.simulation.studies.plan import grid, loader
from oco_core.simulation.studies.study import Study

MOST_PRINTED = 40  # rows of the table, or failures


def main(arguments: Namespace) -> int:
    """Run every combination, and write the table and the page."""
    fixed = dict(override_pairs(arguments.set))
    plan = grid(loader(arguments.scenario, fixed), _varied(arguments.vary), arguments.seeds)
    plan = plan._replace(fixed=tuple(fixed.items()))
    folder = choose_folder(arguments.out, f"{plan.name}-sweep", taken=RESULTS)
    study = Study(plan, folder)
    carry_out(study, folder, arguments.figures)
    report(study, settings_of(study.ended()))
    print(f"All {len(plan.runs)} runs are in {folder / 'sweep.csv'}")
    print(f"Open {folder / 'sweep.html'} in a browser.")
    return 1 if failures(study) else 0


def _varied(settings: list[str]) -> dict[str, list[Any]]:
    varied = {}
    for key, values in override_pairs(settings, "--vary"):
        if not (isinstance(values, list) and values) or key in varied:
            problem = f"give {quote(key)} once, with a list of values, as in '{key}=[1, 2, 4]'"
            raise InputError(problem, file="--vary")
        varied[key] = values
    return varied


def carry_out(study: Study, folder: Path, figures: str) -> list[Plot]:
    """Run a study, and write its results. After Ctrl-C, write those that there are."""
    if ended := len(study.ended()):
        print(f"Resuming: {ended} of {len(study.plan.runs)} runs have ended already.", flush=True)
    try:
        with _sigterm_as_ctrl_c(), Progress("running") as progress:
            study.run(None, progress)
    except KeyboardInterrupt:
        write_results(study, folder, figures)
        raise OcoError(
            f"interrupted after {len(study.ended())} of {len(study.plan.runs)} runs; to go on, run "
            f"the same command with --out {shlex.quote(str(folder))}"
        ) from None
    return write_results(study, folder, figures)


@contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """So that the workers are ended too."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def report(study: Study, settings: Iterable[Setting]) -> None:
    """Print some settings' means, the notes, and the runs that failed."""
    table = Table(*headings(study), box=None)
    for setting in list(settings)[:MOST_PRINTED]:
        table.add_row(*cells(setting))
    Console(markup=False, width=None if sys.stdout.isatty() else 200).print(table)
    for note in study.notes():
        print(f"note: {note}")
    if failed := failures(study):
        print(f"{len(failed)} run(s) failed:", *failed[:MOST_PRINTED], sep="\n  ")
