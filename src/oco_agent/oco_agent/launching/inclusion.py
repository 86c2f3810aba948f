"""How a launch file was reached.

launch keeps all files' arguments in one table, and does not tell a file which of them were meant
for it. But it visits entities recursively, so the includes that led to the file are on the stack.
"""

import sys
import traceback
from pathlib import Path
from typing import Any

from launch.actions import IncludeLaunchDescription


def is_under_ros2() -> bool:
    """Whether this process is the `ros2` command, and not a program with a launch service."""
    return Path(sys.argv[0]).name == "ros2"


def parents_include() -> Any:
    """The action with which a parent is including the present file, or None if it has no parent."""
    visited = (frame.f_locals.get("entity") for frame, _ in traceback.walk_stack(None))
    found = (entity for entity in visited if isinstance(entity, IncludeLaunchDescription))
    includes = list(dict.fromkeys(found))
    if len(includes) == 1 and is_under_ros2():  # `ros2 launch` itself includes the first file.
        file = Path(includes[0].launch_description_source.location).name
        if file in (Path(word).name for word in sys.argv):
            return None
    return includes[0] if includes else None
