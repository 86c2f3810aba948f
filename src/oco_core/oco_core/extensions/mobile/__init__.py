"""Mobile robots: their drives, and keeping them clear of each other and of obstacles."""

from collections.abc import Mapping
from typing import Any

ROBOT_TYPES = ("diff_drive", "holonomic", "navigator")
SUMMARY_DEFAULTS: Mapping[str, Any] = {
    "closest_approach": None,
    "closest_pair": None,
    "closest_at": None,
    "closest_obstacle": None,
    "positions_in_doubt": [],
}


def is_needed(document: Mapping[str, Any]) -> bool:
    """Whether there is a mobile robot or an obstacle."""
    types = (entry.get("robot", {}).get("type") for entry in document["agents"].values())
    return bool(document.get("obstacles")) or any(kind in ROBOT_TYPES for kind in types)
