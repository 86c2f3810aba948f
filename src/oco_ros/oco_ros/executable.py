"""How each node's process starts."""

import os
from collections.abc import Callable
from pkgutil import resolve_name

from oco_core.errors import report_errors
from oco_core.interrupt import Interrupt


def executable(program: str, function: str) -> Callable[[], int]:
    """A main function that calls "module:function" with an `Interrupt`.

    It catches signals first: the imports take a second, and Ctrl-C may come during them.
    """

    @report_errors(program)
    def main() -> int:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        with Interrupt(restore=False) as interrupt:
            return int(resolve_name(function)(interrupt))

    return main
