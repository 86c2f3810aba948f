"""How a launch file was reached.

launch keeps all files' arguments in one table, and does not tell a file which of them were meant
for it. But it visits entities recursively, so the includes that led to the file are on the stack.
"""

import traceback
from typing import Any

from launch.actions import IncludeLaunchDescription


def enclosing_includes() -> list[Any]:
    """The includes that are being visited, outermost first."""
    visited = (frame.f_locals.get("entity") for frame, _ in traceback.walk_stack(None))
    includes = [entity for entity in visited if isinstance(entity, IncludeLaunchDescription)]
    return list(dict.fromkeys(reversed(includes)))
