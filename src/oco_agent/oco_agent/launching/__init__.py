"""The processes of a live run, and the two ways to start them: `oco run` and `ros2 launch`."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """Give launch files their names on first use, since `oco run` works without `launch`."""
    if name in ("ARGUMENTS", "Team", "describe"):
        return getattr(import_module("oco_agent.launching.description"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
