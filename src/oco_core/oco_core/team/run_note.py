"""The *run note*, which an agent keeps on disk so that it can tell a restart from a start."""

import math
import struct
from collections.abc import Mapping
from typing import NamedTuple

from oco_core.team.notice import Seat

NOTE_PERIOD = 10.0  # s between two notes, if nothing but the time has changed
PACKED = struct.Struct("<Qd?I")  # a `NoteSummary` in a heartbeat
NO_SUMMARY = b"\xff" * PACKED.size  # keeps its place, and is not a valid one


class RunNote(NamedTuple):
    """The run that an agent last took part in."""

    run: int
    start: float  # the clock's reading at which it started
    t: float  # the run's time when the note was made
    members: tuple[Seat, ...]  # all who may hold a share; in a closed team, with no instances
    gone: tuple[int, ...]
    has_left: bool  # in order, with its machine at rest and its shares handed on
    has_ended: bool = False  # in any way but a crash or a cut of the power


class NoteSummary(NamedTuple):
    """A note in brief, as waiting agents exchange it. The newer of two compares greater."""

    run: int
    t: float
    has_ended: bool
    row: int  # of the agent that has the note

    def packed(self) -> bytes:
        """The summary as bytes."""
        return PACKED.pack(*self)

    @classmethod
    def unpack(cls, data: bytes, team_size: int) -> "NoteSummary | None":
        """The summary in some bytes, or None if they hold no valid one."""
        if len(data) != PACKED.size:
            return None
        summary = cls(*PACKED.unpack(data))
        return summary if math.isfinite(summary.t) and summary.row < team_size else None


class TotalsNote(NamedTuple):
    """An agent's integrals at some time of a run."""

    run: int
    t: float
    totals: tuple[float, ...]


def standing_note(agent: str, notes: Mapping[str, RunNote]) -> RunNote | None:
    """An agent's note. It has no members if the notes on its disk show that all have left."""
    note = notes.get(agent)
    if not note:
        return None
    seen = {agent}
    waiting = [agent]
    while waiting:
        other = notes.get(waiting.pop())
        if not (other and other.run == note.run and other.has_left):
            return note
        names = {seat.agent for seat in other.members} - seen
        seen |= names
        waiting += names
    return note._replace(members=())
