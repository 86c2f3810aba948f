"""How `oco simulate`, `oco analyze` and the monitor all end."""

from oco_core.progress import Progress
from oco_core.results.recorder import Recorder
from oco_core.results.summary import RunLog, describe, verdict


def conclude(recorder: Recorder, log: RunLog, figures: str, last_line: bool = True) -> int:
    """Write and print the results, and return the exit status. `figures` is a file type, or ""."""
    from oco_core.report.page import finish_with_report  # matplotlib is large, so not before now

    with Progress("solving for the optima") as progress:
        summary = finish_with_report(recorder, log, figures, progress)
    lines = describe(summary) + [verdict(summary, recorder.folder)] * last_line
    print(*lines, sep="\n", flush=True)
    return 0 if summary["complete"] else 1
