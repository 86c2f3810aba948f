"""`oco compare`, which is a sweep over the laws and their gains."""

from argparse import Namespace
from pathlib import Path

from oco_core.cli.sweep import carry_out, report
from oco_core.results.folder import RESULTS, choose_folder
from oco_core.results.report.figures import Plot
from oco_core.results.report.style import save_figure
from oco_core.scenario.load import load_scenario, override_pairs
from oco_core.simulation.studies.comparison import comparison
from oco_core.simulation.studies.means import frontier, ranking_figure, settings_of
from oco_core.simulation.studies.plots import by_first_column
from oco_core.simulation.studies.study import Study, cannot_write, write_table

COLUMNS = "law", "gains", "messages", "error", "cost", "fit", "total_messages", "distance"


def main(arguments: Namespace) -> int:
    """Run every trial, then print the best of each law and write them all."""
    scenario = load_scenario(arguments.scenario, arguments.set)
    plan, _ = comparison(scenario, seeds=arguments.seeds)
    plan = plan._replace(fixed=tuple(override_pairs(arguments.set)))
    folder = choose_folder(arguments.out, f"{scenario.name}-compare", taken=RESULTS)
    study = Study(plan, folder)
    drawn = carry_out(study, folder, arguments.figures)
    try:
        _write_its_own_files(study, drawn, folder, arguments.figures)
    except OSError as error:
        raise cannot_write(folder, error) from None
    settings = settings_of(study.ended())
    laws = by_first_column(settings)
    figure = ranking_figure(settings)
    report(study, [setting for own in laws.values() for setting in frontier(own, figure)])
    print(f"All {len(plan.runs)} trials and the plot are in {folder}")
    print(f"Open {folder / 'sweep.html'} in a browser.")
    return 0


def _write_its_own_files(study: Study, drawn: list[Plot], folder: Path, figures: str) -> None:
    write_table(
        folder / "compare.csv", ({key: row[key] for key in COLUMNS} for row in study.rows())
    )
    by_name = {plot.name: plot for plot in drawn}
    if plot := by_name.get("messages") or by_name.get("distance"):
        for kind in dict.fromkeys(["png", figures or "png"]):
            save_figure(plot.figure, folder / f"compare.{kind}")
