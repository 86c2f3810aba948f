"""How a launch file was reached: as the whole launch, or by a parent's include."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from launch.actions import IncludeLaunchDescription

from launch import events


def is_under_ros2() -> bool:
    """Whether this process is the `ros2` command, and not a program with a launch service."""
    return Path(sys.argv[0]).name == "ros2"


def has_parent(context: Any) -> bool:
    """Whether the present file is only a part of the launch."""
    known = context.get_locals_as_dict()
    event = known.get("event")
    if not isinstance(event, events.IncludeLaunchDescription):
        return True  # A parent's event handler has led here.
    location = known.get("current_launch_file_path")
    if location is None:
        return False  # A program has given the description straight to its launch service.
    # `ros2 launch` itself includes the file that its command line names.
    file = Path(location)
    is_named = is_under_ros2() and file.name in (Path(word).name for word in sys.argv)
    return not (is_named and file.resolve() in _included_files(event.launch_description))


def _included_files(entity: Any) -> Iterator[Path]:
    """The files that an entity includes, without those that they include in turn."""
    if isinstance(entity, IncludeLaunchDescription):
        yield Path(entity.launch_description_source.location).resolve()
    else:
        for part in entity.describe_sub_entities():
            yield from _included_files(part)
