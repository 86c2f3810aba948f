"""A study's runs and outcomes, and its folder, from which it can be resumed."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from oco_core.model.errors import InputError, OcoError
from oco_core.results.folder import write_whole
from oco_core.simulation.studies.measure import FIGURES, Outcome
from oco_core.simulation.studies.plan import Plan, Run
from oco_core.simulation.studies.workers import on_all_cores, on_an_executor

JOURNAL = "sweep.jsonl"
Row = dict[str, Any]


class Study:
    """Does the runs of a plan, and keeps their outcomes.

    With a `folder`, each outcome goes into a journal there at once, and is not run again.
    """

    def __init__(self, plan: Plan, folder: Path | None) -> None:
        self.plan = plan
        self.folder = folder
        self._outcomes = _read_journal(folder / JOURNAL) if folder else {}
        if self._outcomes.keys() - {run.key for run in plan.runs}:
            problem = "it has another study's runs; choose another folder (`out`), or remove it"
            raise InputError(problem, file=str(folder))

    def ended(self) -> list[tuple[Run, Outcome]]:
        """The runs that have ended, in the plan's order."""
        pairs = ((run, self._outcomes.get(run.key)) for run in self.plan.runs)
        return [(run, outcome) for run, outcome in pairs if outcome]

    def run(self, executor: Executor | None, progress: Callable[[float, str], None]) -> None:
        """Do the runs that have not ended."""
        runs = self.plan.runs
        left = [run for run in runs if run.key not in self._outcomes]
        with closing(on_an_executor(left, executor) if executor else on_all_cores(left)) as ends:
            for run, outcome in ends:
                self._keep(run.key, outcome)
                done = len(self._outcomes)
                progress(done / len(runs), f"{done} of {len(runs)} runs")

    def _keep(self, key: str, outcome: Outcome) -> None:
        """A run that failed is tried again on resuming, since its cause may be gone."""
        self._outcomes[key] = outcome
        if not self.folder or outcome.failure:
            return
        try:
            with (self.folder / JOURNAL).open("a", encoding="utf-8") as journal:
                # The line end comes first, in case the last line was cut short.
                journal.write("\n" + json.dumps({"key": key, **outcome._asdict()}))
        except OSError as error:
            raise cannot_write(self.folder, error) from None

    def rows(self) -> list[Row]:
        """One for each run that has ended, as in sweep.csv."""
        return [
            {
                **run.labels,
                "seed": run.seed,
                **{name: outcome.figures[name] for name in FIGURES},
                "failure": outcome.failure or None,
            }
            for run, outcome in self.ended()
        ]

    def notes(self) -> list[str]:
        """What the reader of its figures should know."""
        own = (note for _, outcome in self.ended() for note in outcome.notes)
        return list(dict.fromkeys([*self.plan.notes, *own]))


def cannot_write(folder: Path, error: OSError) -> OcoError:
    """The error for a folder that takes no more."""
    return OcoError(
        f"cannot write in {folder}: {error.strerror}; free some space, and run it again"
    )


def _read_journal(path: Path) -> dict[str, Outcome]:
    outcomes = {}
    for line in path.read_bytes().splitlines() if path.is_file() else ():
        with suppress(ValueError, TypeError, KeyError):  # A line may have been cut short.
            fields = json.loads(line)
            # A run of an earlier version that lacks a figure is done again.
            if set(FIGURES) <= set(fields["figures"]):
                outcomes[fields["key"]] = Outcome(*(fields[name] for name in Outcome._fields))
    return outcomes


def write_table(path: Path, rows: Iterable[Row]) -> None:
    """Write rows that all have the same keys as a CSV file."""
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    for number, row in enumerate(rows):
        if not number:
            table.writerow(_cells(row))
        table.writerow(_cells(row.values()))
    write_whole(path, text.getvalue())


def _cells(values: Iterable[Any]) -> Iterator[Any]:
    """A spreadsheet must not take a user's text for a formula."""
    for value in values:
        is_risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        yield f"'{value}" if is_risky else value
