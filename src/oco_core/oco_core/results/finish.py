"""The end of every run: the optima, the summary and, in a result folder, the report."""

from collections.abc import Callable
from typing import NamedTuple

from oco_core.results.findings import Findings
from oco_core.results.report.story import Story
from oco_core.results.run_log import RunLog
from oco_core.results.summary import Summary
from oco_core.results.writer import ResultWriter


class Ending(NamedTuple):
    """The results of a run that has ended.

    A run has a story if it has a result folder, and lasted for any time.
    """

    summary: Summary
    findings: Findings
    story: Story | None


def finish(
    writer: ResultWriter,
    log: RunLog,
    figures: str = "",
    progress: Callable[[float], None] = lambda _: None,
) -> Ending:
    """Finish a run's results. `figures` is a file type in which to save the plots too."""
    summary, findings = writer.finish(log, progress)
    if not writer.folder:
        return Ending(summary, findings, None)
    from oco_core.results.report.page import write_report  # matplotlib is large and slow to load.

    story = Story(writer, summary, findings, log) if writer.last.t > 0 else None
    try:
        write_report(writer.folder, writer.scenario, summary, story, figures)
    except OSError as error:
        return Ending(writer.fail(log, findings, error), findings, None)
    return Ending(summary, findings, story)
