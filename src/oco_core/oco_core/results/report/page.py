"""report.html: one file that needs no network."""

import base64
import io
import json
import re
from collections.abc import Iterable, Iterator
from html import escape
from itertools import islice
from pathlib import Path
from string import Template

import numpy as np
from matplotlib.figure import Figure

from oco_core.results.extension import results_extensions
from oco_core.results.folder import write_whole
from oco_core.results.judgement import Answer
from oco_core.results.report.answers import about_the_bounds, verdict_rows
from oco_core.results.report.conditions import Condition, conditions_at_the_end
from oco_core.results.report.figures import Plot, plots
from oco_core.results.report.narrow import for_a_phone
from oco_core.results.report.story import Story
from oco_core.results.report.style import save_figure
from oco_core.results.summary import Summary, main_figures
from oco_core.results.view.assets import assets
from oco_core.scenario.scenario import Scenario

HERE = Path(__file__).parent
MOST_CONDITIONS = 200
LONG_RUN = 600  # s: the times of a longer run are given as h:mm:ss, as in view/words.js
SCREEN_DPI = 120  # of the rasters in a plot, whose 8 inches take at most 960 px of the page
TONES = {True: "good", False: "bad", None: "plain"}


def write_report(
    folder: Path, scenario: Scenario, summary: Summary, story: Story | None, figures: str
) -> None:
    """Write the page. `figures` is a file type in which to save the plots too, or ""."""
    with np.errstate(all="ignore"):
        drawn = list(plots(story)) if story else []
        write_whole(folder / "report.html", _page(scenario, summary, story, drawn))
        save_plots(drawn, folder, figures)


def save_plots(drawn: list[Plot], folder: Path, kind: str) -> None:
    """Save each under figures/ in a file of some type, unless that is ""."""
    for plot in drawn if kind else ():
        (folder / "figures").mkdir(exist_ok=True)
        save_figure(plot.figure, folder / "figures" / f"{plot.name}.{kind}")


def _fill(template: str, **values: str) -> str:
    return Template((HERE / template).read_text(encoding="utf-8")).substitute(values)


def _page(scenario: Scenario, summary: Summary, story: Story | None, drawn: list[Plot]) -> str:
    verdict = []
    conditions = list(conditions_at_the_end(story.scenario, summary)) if story else []
    if story:
        verdict = [*verdict_rows(summary, story.scenario), about_the_bounds(summary)]
    if not summary["complete"]:
        verdict.insert(0, Answer("Is the run complete?", False, f"No: {summary['reason']}."))
    duration = _describe_time(summary["duration"], summary["duration"])
    about = f"{len(summary['agents'])} agent(s), law {summary['law']}, {duration}"
    view = assets(HERE / "replay.js")
    return _fill(
        "page.html",
        name=escape(summary["scenario"]),
        about=escape(about),
        verdict="\n".join(_rows((one.question, one.text, TONES[one.good]) for one in verdict)),
        replay=_replay(story, view["script"]) if story else "",
        notes="\n".join(f'<p class="remarks">Note: {escape(one)}</p>' for one in summary["notes"]),
        totals="\n".join(
            _rows((*row, "") for row in main_figures(summary, scenario) if row[0] != "note")
        ),
        plots="\n".join(map(plot_section, drawn)),
        moments="\n".join(_moments(story)) if story else "",
        needs=_tables_of_extensions(summary, scenario),
        conditions=_conditions(conditions),
        **view,
    )


def _replay(story: Story, script: str) -> str:
    """With no "<" in it, the data cannot end its own element."""
    frames = json.dumps(story.replay(), separators=(",", ":")).replace("<", "\\u003c")
    return _fill("replay.html", frames=frames, script=script)


def _moments(story: Story) -> Iterator[str]:
    """Buttons that take the replay to the worst excess of each budget, and the closest approach."""
    summary = story.summary
    elements = list(summary["budgets"].items())
    for budget, columns in story.scenario.budgets.vectors():
        name, worst = max(
            elements[columns.start : columns.stop], key=lambda pair: pair[1]["worst_excess"] or 0
        )
        if worst["worst_excess"] and not worst["kept_at_every_sample"]:
            amount = f"{worst['worst_excess']:.3g} {budget.unit}".rstrip()
            label = f"The worst excess of {name}, {amount}"
            column = list(summary["budgets"]).index(name)
            yield _button(label, worst["worst_at"], story.T, f' data-column="{column}"')
    for extension in results_extensions(story.scenario):
        for label, t in extension.moments(summary):
            yield _button(label, t, story.T)


def _button(label: str, t: float, T: float, attributes: str = "") -> str:
    time = _describe_time(t, T)
    return f'<button type="button" data-time="{t}"{attributes}>{escape(label)}, at {time}</button>'


def _describe_time(t: float, T: float) -> str:
    """Return a time of a run that lasted for T seconds."""
    if T <= LONG_RUN:
        return f"{t:g} s"
    minutes, seconds = divmod(int(t), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _tables_of_extensions(summary: Summary, scenario: Scenario) -> str:
    sections = []
    for extension in results_extensions(scenario):
        for title, rows in extension.tables(summary):
            shown = islice(rows, MOST_CONDITIONS)
            if body := "\n".join(_rows((label, text, TONES[good]) for label, text, good in shown)):
                sections.append(
                    f'<h2>{escape(title)}</h2>\n<table class="facts">\n{body}\n</table>'
                )
    return "\n".join(sections)


def _conditions(found: list[Condition]) -> str:
    if not found:
        return ""
    more = f"<p>These are the first {MOST_CONDITIONS}.</p>" * (len(found) > MOST_CONDITIONS)
    shown = found[:MOST_CONDITIONS]
    rows = "\n".join(_rows((f"{one.agent}: {one.text}", one.sides, "") for one in shown))
    return f'<h2>Conditions at the end</h2>\n<table class="facts">\n{rows}\n</table>{more}'


def _rows(rows: Iterable[tuple[str, str, str]]) -> Iterator[str]:
    for label, text, tone in rows:
        yield f'<tr class="{tone}"><th>{escape(label)}</th><td>{escape(text)}</td></tr>'


def plot_section(plot: Plot) -> str:
    """Return a plot with its words as HTML, which has a wide picture and one for a phone in it."""
    title = escape(plot.title)
    return (
        f"<h2>{title}</h2>\n<p>{escape(plot.caption)}</p>\n<picture>"
        f'<source media="(max-width: 44rem)" srcset="{_data_url(for_a_phone(plot.figure))}">'
        f'<img alt="{title}" style="width: 100%" src="{_data_url(plot.figure)}"></picture>'
    )


def _data_url(figure: Figure) -> str:
    """Return a figure as SVG, with two decimals in its paths and no indentation or group names."""
    image = io.BytesIO()
    save_figure(figure, image, "svg", SCREEN_DPI)
    svg = re.sub(rb'<path d="[^"]*"', _shorten_path, image.getvalue())
    svg = re.sub(rb'(?<=<g) id="\w+"|(?<=>)\n *(?=<)', b"", svg)
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def _shorten_path(path: re.Match[bytes]) -> bytes:
    return re.sub(rb"(?<=\.\d\d)\d+|\n", b"", path[0])
