"""A study's results: sweep.csv, and sweep.html, which needs no network."""

from collections.abc import Iterable
from html import escape
from pathlib import Path
from string import Template

import numpy as np

from oco_core.results.folder import write_whole
from oco_core.results.report.figures import Plot
from oco_core.results.report.page import plot_section, save_plots
from oco_core.simulation.studies.means import Setting, describe, settings_of
from oco_core.simulation.studies.plan import label_of
from oco_core.simulation.studies.plots import TITLES, plots
from oco_core.simulation.studies.study import Study, cannot_write, write_table

TEMPLATE = Path(__file__).with_name("page.html")
MOST_ROWS = 500


def write_results(study: Study, folder: Path, figures: str) -> list[Plot]:
    """Write what there is. `figures` is a file type in which to save the plots too, or ""."""
    settings = settings_of(study.ended())
    try:
        write_table(folder / "sweep.csv", study.rows())
        with np.errstate(all="ignore"):
            drawn = list(plots(settings, study.plan.is_grid))
            write_whole(folder / "sweep.html", _page(study, settings, drawn))
            save_plots(drawn, folder, figures)
    except OSError as error:
        raise cannot_write(folder, error) from None
    return drawn


def failures(study: Study) -> list[str]:
    """Each run that failed, and why."""
    return [
        f"{describe(run.labels | {'seed': run.seed})}: {outcome.failure}"
        for run, outcome in study.ended()
        if outcome.failure
    ]


def cells(setting: Setting) -> list[str]:
    """A setting's labels, the number of its runs, and its figures."""
    spreads = (_plus_or_minus(*setting.spread(column)) for column in TITLES)
    return [*map(str, setting.labels.values()), str(len(setting.outcomes)), *spreads]


def headings(study: Study) -> list[str]:
    """Those of the `cells`."""
    return [*study.plan.runs[0].labels, "runs", *TITLES.values()]


def _plus_or_minus(mean: float, deviation: float) -> str:
    if np.isnan(mean):
        return "unknown"
    return f"{mean:.4g}" if np.isnan(deviation) else f"{mean:.4g} ± {deviation:.2g}"


def _page(study: Study, settings: list[Setting], drawn: list[Plot]) -> str:
    failed = failures(study)
    about = f"{len(study.ended())} of {len(study.plan.runs)} runs have ended."
    if fixed := study.plan.fixed:
        values = "; ".join(f"{key} = {label_of(value)}" for key, value in fixed)
        about += f" Set for all runs: {values}."
    if failed:
        about += f" {len(failed)} failed, and count in no mean."
    if len(settings) > MOST_ROWS:
        about += f" The table has the first {MOST_ROWS} settings, and sweep.csv has every run."
    rows = [_row("th", headings(study)), *(_row("td", cells(one)) for one in settings[:MOST_ROWS])]
    return Template(TEMPLATE.read_text(encoding="utf-8")).substitute(
        name=escape(study.plan.name),
        about=escape(about),
        notes=_paragraphs(f"Note: {note}." for note in study.notes()),
        plots="\n".join(map(plot_section, drawn)),
        table="\n".join(rows),
        failures="<h2>Runs that failed</h2>\n" * bool(failed) + _paragraphs(failed[:MOST_ROWS]),
    )


def _row(tag: str, texts: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"


def _paragraphs(texts: Iterable[str]) -> str:
    return "\n".join(f'<p class="note">{escape(text)}</p>' for text in texts)
