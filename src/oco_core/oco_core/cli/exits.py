"""How a program ends on an error: one line, no traceback, and an exit status."""

import functools
import os
import sys
from collections.abc import Callable

from oco_core.model.errors import OcoError


def report_errors(program: str) -> Callable[[Callable[..., int]], Callable[..., int]]:
    """Make a program's main function print these errors as one line and return their status."""

    def decorate(main: Callable[..., int]) -> Callable[..., int]:
        @functools.wraps(main)
        def guarded(*arguments: object) -> int:
            try:
                return main(*arguments)
            except OcoError as error:
                print(f"{program}: error: {error}", file=sys.stderr)
                return error.status
            except KeyboardInterrupt:
                print(f"{program}: interrupted", file=sys.stderr)
            except BrokenPipeError:  # the reader, such as `head`, has seen enough
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1

        return guarded

    return decorate
