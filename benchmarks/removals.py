"""the rehearsals that it takes to miss each mechanism of safety, once it is taken away."""

from typing import Any, NamedTuple
from unittest.mock import patch

from benchmarks.bad_days import SITES
from benchmarks.common import show
from oco_core import load_scenario
from oco_core.extensions.devices.controller import DevicesController
from oco_core.extensions.devices.device_states import DeviceStates
from oco_core.extensions.limits import allot
from oco_core.extensions.mobile.motion_filter import MotionLimiter
from oco_core.simulation import computer
from oco_core.simulation.rehearsal.rehearsal import Rehearsal
from oco_core.team.control_loop import ControlLoop

MOST_RUNS = 200
# A team that waits for all its founders cannot start a second run, so it does not need the note.
IMPATIENT = ("team={on_missing: continue, start_timeout: 3}",)


class Removal(NamedTuple):
    """What takes the place of a mechanism, and the site that needs it."""

    owner: object
    name: str
    replacement: Any
    site: str
    changes: tuple[str, ...] = ()


REMOVALS = {
    "a lender's recall": Removal(
        DevicesController, "hold", lambda self, seen, move, _: self.stop_outputs(move.y), "battery"
    ),
    "floors that cover fallbacks": Removal(
        allot, "_covering_the_fallbacks", lambda reach, agents, times, floor: floor, "battery"
    ),
    "shares for pending orders": Removal(DeviceStates, "pending", lambda *_: [], "chargers"),
    "the note on disk": Removal(computer, "standing_note", lambda *_: None, "chargers", IMPATIENT),
    "the brake": Removal(MotionLimiter, "brake", lambda _, y, target: target, "robots"),
    "the stop on an exit": Removal(ControlLoop, "stop", lambda _: None, "robots"),
}


def first_breach(removal: Removal) -> str:
    """In words."""
    site = load_scenario(SITES / f"{removal.site}.yaml", removal.changes)
    rehearsal = Rehearsal(site)
    for number in range(1, MOST_RUNS + 1):
        if breach := rehearsal.rehearse(rehearsal.draw(0, number)).breach:
            return f"run {number}: {breach.text}"
    return "not found"


def main() -> None:
    for mechanism, removal in REMOVALS.items():
        with patch.object(removal.owner, removal.name, removal.replacement):
            show(mechanism, first_breach(removal), f"{MOST_RUNS} runs")
