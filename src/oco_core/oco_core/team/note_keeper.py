"""Decides when an agent writes its run note (run_note.py) to its disk."""

import math

from oco_core.team.channels import Channels
from oco_core.team.context import Context
from oco_core.team.run_note import NOTE_PERIOD, RunNote
from oco_core.team.topology import Topology


class NoteKeeper:
    """Writes the note when the members or the lost neighbours change, and at regular times.

    So the team's newest note is that of the agent that ran longest.
    """

    def __init__(self, context: Context, topology: Topology, channels: Channels) -> None:
        self._context = context
        self._topology = topology
        self._channels = channels
        self._noted: object = None
        self._due = -math.inf  # in the run's time

    def update(self) -> None:
        """Write the note of an agent that runs, if it is due."""
        state = self._topology.members(), self._channels.lost()
        if state != self._noted or self._context.clock.elapsed >= self._due:
            self._noted = state
            self._write(has_left=False, has_ended=False)

    def close(self, is_at_rest: bool) -> None:
        """Write the last note of an agent that ends in order."""
        self._write(has_left=is_at_rest and self._context.team.could_fork, has_ended=True)

    def _write(self, has_left: bool, has_ended: bool) -> None:
        context = self._context
        clock = context.clock
        self._due = clock.elapsed + NOTE_PERIOD
        members, gone = self._topology.members()
        context.actions.note = RunNote(
            context.run, clock.start or 0.0, clock.elapsed, members, gone, has_left, has_ended
        )
