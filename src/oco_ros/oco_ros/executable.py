"""How each node's process starts."""

import signal
from collections.abc import Callable

from oco_core.cli.exits import report_errors
from oco_core.cli.interrupt import Interrupt
from oco_core.cli.startup import load_main
from oco_ros.lifetime import end_with_parent


def executable(program: str, function: str) -> Callable[[], int]:
    """A main function that calls "module:function" with an `Interrupt`.

    It catches signals first: the imports take a second, and Ctrl-C may come during them.
    """

    @report_errors(program)
    def main() -> int:
        with Interrupt(restore=False) as interrupt:
            if hasattr(signal, "pthread_sigmask"):  # `oco run` has held it back until now.
                signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
            end_with_parent()
            return load_main(function)(interrupt)

    return main
