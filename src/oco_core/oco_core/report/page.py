"""report.html: one file, with no script, that needs no network."""

import base64
import io
from collections.abc import Callable, Iterable, Iterator
from html import escape
from pathlib import Path
from string import Template

import numpy as np

from oco_core.report.answers import Answer, answers
from oco_core.report.figures import Plot, plots
from oco_core.report.story import Story
from oco_core.report.style import save_figure
from oco_core.results.folder import write_whole
from oco_core.results.recorder import Recorder
from oco_core.results.summary import RunLog, Summary, main_figures

TEMPLATE = Path(__file__).with_name("page.html")
TONES = {True: "good", False: "bad", None: "plain"}


def finish_with_report(
    recorder: Recorder,
    log: RunLog,
    figures: str = "",
    progress: Callable[[float], None] = lambda _: None,
) -> Summary:
    """Finish a recorder, and write the report. `figures` is a file type to save the plots as."""
    summary, findings = recorder.finish(log, progress)
    assert recorder.folder
    try:
        with np.errstate(all="ignore"):
            story = Story(recorder, summary, findings) if recorder.last.t > 0 else None
            drawn = list(plots(story)) if story else []
            write_whole(recorder.folder / "report.html", _page(summary, story, drawn))
            for plot in drawn if figures else ():
                (recorder.folder / "figures").mkdir(exist_ok=True)
                save_figure(plot.figure, recorder.folder / "figures" / f"{plot.name}.{figures}")
    except OSError as error:
        return recorder.fail(log, findings, error)
    return summary


def _page(summary: Summary, story: Story | None, drawn: list[Plot]) -> str:
    verdict = answers(story) if story else []
    if not summary["complete"]:
        verdict.insert(0, Answer("Is the run complete?", False, f"No: {summary['reason']}."))
    about = f"{len(summary['agents'])} agent(s), law {summary['law']}, {summary['duration']:g} s"
    return Template(TEMPLATE.read_text(encoding="utf-8")).substitute(
        name=escape(summary["scenario"]),
        about=escape(about),
        verdict="\n".join(_rows((q, text, TONES[good]) for q, good, text in verdict)),
        totals="\n".join(_rows((*row, "") for row in main_figures(summary))),
        plots="\n".join(map(_section, drawn)),
    )


def _rows(rows: Iterable[tuple[str, str, str]]) -> Iterator[str]:
    for label, text, tone in rows:
        yield f'<tr class="{tone}"><th>{escape(label)}</th><td>{escape(text)}</td></tr>'


def _section(plot: Plot) -> str:
    image, title = io.BytesIO(), escape(plot.title)
    save_figure(plot.figure, image, "svg")
    source = f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
    return f'<h2>{title}</h2>\n<p>{escape(plot.caption)}</p>\n<img alt="{title}" src="{source}">'
