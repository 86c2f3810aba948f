"""Mobile robots: their drives, and keeping them clear of each other and of obstacles.

The controller treats a robot as an integrator, whose output is a point on it. A drive turns that
point's velocity into a twist, or into a goal for Nav2. Robots with a radius send their positions in
*beacons*. One filter then steers round whatever is in the way, and another shortens each step that
could close a gap too fast. Safety rests on the second alone. See docs/robots.md and
docs/collisions.md.

    controller, motion_filter   one tick: speed limits, coasting and the two filters; start here
    collisions/                 the detours, the braking rule, and what is known of other robots
    chassis                     the equations of motion
    drives/                     from poses to states, and from inputs to commands
    agent, beacons, messages    sending and receiving beacons, and the joystick
    floor, obstacles, reading   the workspace and the robots' keys in the scenario
    clearance                   the smallest gaps of a run

The other files have the names that all extensions use: see docs/architecture.md.
"""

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
