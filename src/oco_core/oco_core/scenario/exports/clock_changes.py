"""From the times on a local clock to times that run evenly, across a change of the clocks."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from oco_core.model.errors import InputError, quote

HOUR = 3600
SUNDAY = 6
MONTHS = (3, 4, 9, 10, 11)  # in which some country changes its clocks, early on a Sunday


class UnclearTime(Exception):
    """The time at an `index` cannot be placed."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


def find_zone(name: str) -> ZoneInfo:
    """A zone of the IANA database."""
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        problem = f"{quote(name)} is not known here; name one like Europe/Berlin, or install tzdata"
        raise InputError(problem, ("zone",)) from None


def _on_the_clock(seconds: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=seconds)


def offsets_in(zone: ZoneInfo, local: Sequence[float]) -> list[float]:
    """The seconds ahead of UTC of local times, oldest first. An hour may come twice."""
    offsets: list[float] = []
    for index, time in enumerate(local):
        first, second = (
            (zone.utcoffset(_on_the_clock(time).replace(fold=fold)) or timedelta()).total_seconds()
            for fold in (0, 1)
        )
        if second > first:
            problem = f"the clocks of {zone.key} skip this time; mend it, or give another `zone`"
            raise UnclearTime(index, problem)
        has_passed = index > 0 and time - first <= local[index - 1] - offsets[-1]
        offsets.append(second if has_passed else first)
    return offsets


def guessed_offsets(local: Sequence[float]) -> list[float]:
    """The same for an unknown zone, as if the first time were in UTC.

    An hour that comes twice in the night of a change is plain to see. An hour that is missing there
    may also be a gap, so the user must say which it is.
    """
    steps = [later - earlier for earlier, later in pairwise(local)]
    usual = float(np.median([step for step in steps if step > 0] or [0]))
    offsets = [0.0]
    changed_at = None
    for index, step in enumerate(steps, 1):
        offsets.append(offsets[-1])
        if step > 0 and step != usual + HOUR:
            continue
        clock = _on_the_clock(local[index])
        if clock.weekday() != SUNDAY or clock.month not in MONTHS or clock.hour > 4:
            continue
        if step > 0 and usual <= HOUR and clock.month != 11 and clock.hour >= 2:
            raise UnclearTime(
                index,
                "an hour is missing before this row, in a night when clocks may go forward; add a "
                "`zone`, such as Europe/Berlin, or UTC if they did not",
            )
        # Only hourly rows repeat a time at once. In finer ones, that is a doubled row.
        goes_back = -HOUR < step < 0 or (step == 0 and usual in (0, HOUR))
        if goes_back and changed_at != clock.date() and step <= 1.5 * (usual or HOUR) - HOUR:
            changed_at = clock.date()
            offsets[-1] -= HOUR
    return offsets
