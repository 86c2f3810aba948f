"""`oco compare`."""

import csv
import io
import signal
from argparse import Namespace
from functools import partial
from multiprocessing import Pool
from pathlib import Path

from rich.console import Console
from rich.table import Table

from oco_core.cli.progress import Progress
from oco_core.model.arrays import Array
from oco_core.model.errors import OcoError
from oco_core.results.folder import choose_folder, write_whole
from oco_core.results.report.style import save_figure
from oco_core.scenario.load import embedded_scenario, load_scenario
from oco_core.simulation.comparison import Trial, frontier, measure, trials, yardstick
from oco_core.simulation.comparison_plot import comparison_figure

COLUMNS = ("messages", "error", "cost", "fit", "total_messages")
PRINTED = ("total_messages", "error", "cost", "fit")


def main(arguments: Namespace) -> int:
    """Run every trial, one a core, then print the best and write them all."""
    scenario = load_scenario(arguments.scenario, arguments.set)
    planned = list(trials(scenario))
    outputs = yardstick(scenario)
    folder = choose_folder(arguments.out, f"{scenario.name}-compare")
    results: list[Trial] = []
    ignore_ctrl_c = signal.SIGINT, signal.SIG_IGN
    with (
        Pool(initializer=signal.signal, initargs=ignore_ctrl_c) as pool,
        Progress("comparing") as progress,
    ):
        for result in pool.imap(partial(_measure, scenario.text, outputs), planned):
            results.append(result)
            progress(len(results) / len(planned), result.law)
    _print(frontier(results))
    try:
        _write(folder / "compare.csv", results)
        figure = comparison_figure(results)
        for kind in dict.fromkeys(["png", arguments.figures or "png"]):
            save_figure(figure, folder / f"compare.{kind}")
    except OSError as error:
        raise OcoError(f"{folder}: {error.strerror}; choose another folder") from None
    print(f"All {len(results)} trials and the plot are in {folder}")
    return 0


def _measure(text: str, outputs: Array, trial: Trial) -> Trial:
    return measure(embedded_scenario(text, "trial", "oco compare"), outputs, trial)


def _print(best: list[Trial]) -> None:
    table = Table("law", "gains", "messages/s", *PRINTED[1:], box=None)
    for trial in best:
        figures = [f"{getattr(trial, column):.3g}" for column in PRINTED]
        table.add_row(trial.law, trial.setting, *figures)
    Console(markup=False).print(table)


def _write(path: Path, results: list[Trial]) -> None:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["law", "gains", *COLUMNS])
    for trial in results:
        figures = [f"{getattr(trial, column):.6g}".replace("nan", "") for column in COLUMNS]
        table.writerow([trial.law, trial.setting, *figures])
    write_whole(path, text.getvalue())
