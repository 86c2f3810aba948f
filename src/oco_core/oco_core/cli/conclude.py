"""How `oco simulate`, `oco analyze` and the monitor all end."""

from oco_core.cli.progress import Progress
from oco_core.results.finish import finish
from oco_core.results.report.answers import closing_answers
from oco_core.results.summary import RunLog, describe, verdict
from oco_core.results.writer import ResultWriter


def conclude(writer: ResultWriter, log: RunLog, figures: str, last_line: bool = True) -> int:
    """Write and print the results, and return the exit status. `figures` is a file type, or ""."""
    with Progress("solving for the optima") as progress:
        summary, story = finish(writer, log, figures, progress)
    lines = describe(summary)
    if story and writer.folder:
        lines += ["", *(f"{one.question} {one.text}" for one in closing_answers(story))]
        lines.append(f"Where do I look? Open {writer.folder / 'report.html'} in a browser.")
    if last_line:
        lines.append(verdict(summary, writer.folder))
    print(*lines, sep="\n", flush=True)
    return 0 if summary["complete"] else 1
