"""Prints the verdict with which `oco simulate`, `oco analyze` and the monitor all end."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from oco_core.model.errors import OcoError
from oco_core.results.finish import finish
from oco_core.results.judgement import Answer
from oco_core.results.progress import Progress
from oco_core.results.report.answers import verdict_rows
from oco_core.results.run_log import RunLog
from oco_core.results.summary import Summary, describe, last_line
from oco_core.results.writer import ResultWriter


def conclude(
    writer: ResultWriter,
    log: RunLog,
    figures: str,
    ends: bool = True,
    publish: Callable[[Summary, list[Answer]], None] = lambda *_: None,
) -> int:
    """Write and print the results, and return the exit status. `figures` is a file type, or ""."""
    with _until_a_second_ctrl_c(), Progress("solving for the optima") as progress:
        summary, _, story = finish(writer, log, figures, progress)
    lines = describe(summary, writer.scenario)
    if story and writer.folder:
        given = verdict_rows(summary, story.scenario)
        publish(summary, given)
        lines += ["", *(f"{one.question} {one.text}" for one in given)]
        lines.append(f"Where do I look? Open {writer.folder / 'report.html'} in a browser.")
    if ends:
        lines.append(last_line(summary, writer.folder))
    print(*lines, sep="\n", flush=True)
    return 0 if summary["complete"] else 1


@contextmanager
def _until_a_second_ctrl_c() -> Iterator[None]:
    """One Ctrl-C does not cost the report. A program that handles the signal keeps its own way."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def go_on(number: int, frame: FrameType | None) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        print("finishing the report; press Ctrl-C again to do without it", file=sys.stderr)

    signal.signal(signal.SIGINT, go_on)
    try:
        yield
    except KeyboardInterrupt:
        raise OcoError("the report was not made; to get it, run the command again") from None
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
