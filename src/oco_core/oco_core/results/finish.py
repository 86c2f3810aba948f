"""The end of every run: the optima, the summary and, in a result folder, the report."""

from collections.abc import Callable

from oco_core.results.summary import RunLog, Summary
from oco_core.results.writer import ResultWriter


def finish(
    writer: ResultWriter,
    log: RunLog,
    figures: str = "",
    progress: Callable[[float], None] = lambda _: None,
) -> Summary:
    """Finish a run's results. `figures` is a file type in which to save the plots too."""
    summary, findings = writer.finish(log, progress)
    if not writer.folder:
        return summary
    from oco_core.results.report.page import write_report  # matplotlib is large and slow to load.

    try:
        write_report(writer.folder, writer, summary, findings, figures)
    except OSError as error:
        return writer.fail(log, findings, error)
    return summary
