"""The members of an open team, as one listener knows them from their notices.

A process is *lost* if it has fallen silent, and its share then stays reserved. It is *gone* once it
has left or its share was freed.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from oco_core.team.notice import Notice, Seat, Stage

REMEMBERED = 128  # departures that an agent passes on, for those who missed the goodbye
KEEP_GONE_FOR = 60.0  # s for which the entry of an agent that is gone is kept


@dataclass
class DirectoryEntry:
    """What is known of one process. If only others have named it, its notice has version 0."""

    notice: Notice
    lost_at_version: int = -1
    gone_at: float = math.inf

    @property
    def is_gone(self) -> bool:
        """Whether it has left, or its share was freed."""
        return self.gone_at < math.inf

    @property
    def is_lost(self) -> bool:
        """Whether the process has fallen silent. A newer notice from it ends that."""
        return not self.is_gone and self.lost_at_version >= self.notice.version

    @property
    def is_there(self) -> bool:
        """Whether it is neither gone nor lost."""
        return not (self.is_gone or self.is_lost)

    @property
    def links(self) -> set[int]:
        """The instances that it has linked to, or asks for a link."""
        return {seat.instance for seat in self.notice.links}


class Directory:
    """A table of processes, by instance. It drops those that went long ago."""

    def __init__(self) -> None:
        self.entries: dict[int, DirectoryEntry] = {}
        self.gone: deque[int] = deque(maxlen=REMEMBERED)

    def hear(self, notice: Notice, now: float) -> None:
        """Apply a notice, unless a later one has come already."""
        entry = self._entry(Seat(notice.agent, notice.instance), now)
        if notice.version <= entry.notice.version:
            return
        entry.notice = notice
        if notice.stage == Stage.GONE:
            self.dismiss(notice.instance, now)
        for instance in self.entries.keys() & set(notice.gone):
            self.dismiss(instance, now)
        for seat in notice.links:
            self._entry(seat, now)
        for seat in notice.lost:
            lost = self._entry(seat, now)
            lost.lost_at_version = max(lost.lost_at_version, seat.version)

    def _entry(self, seat: Seat, now: float) -> DirectoryEntry:
        if seat.instance not in self.entries:
            gone_lists = [self.gone, *(entry.notice.gone for entry in self.entries.values())]
            self.entries[seat.instance] = DirectoryEntry(
                Notice(seat.agent, seat.instance, version=0)
            )
            if any(seat.instance in gone for gone in gone_lists):
                self.dismiss(seat.instance, now)
        return self.entries[seat.instance]

    def restore(self, members: Iterable[Seat], gone: Iterable[int], now: float) -> None:
        """Load what an earlier process knew. Its members count as lost until they are heard."""
        for instance in gone:
            if instance in self.entries:
                self.dismiss(instance, now)
            elif instance not in self.gone:
                self.gone.append(instance)
        for seat in members:
            entry = self._entry(seat, now)
            entry.lost_at_version = max(entry.lost_at_version, 0)

    def announced_as_gone(self) -> set[int]:
        """The processes whose going the team has been told of, by themselves or by another."""
        notices = [entry.notice for entry in self.entries.values()]
        own_word = {notice.instance for notice in notices if notice.stage == Stage.GONE}
        return own_word.union(*(notice.gone for notice in notices))

    def suspect(self, instance: int, now: float) -> None:
        """Count a process as lost. One that was leaving is gone, since its machine was at rest."""
        entry = self.entries[instance]
        entry.lost_at_version = max(entry.lost_at_version, entry.notice.version)
        if entry.notice.stage == Stage.LEAVING:
            self.dismiss(instance, now)

    def dismiss(self, instance: int, now: float) -> None:
        """Count a process as gone for good."""
        entry = self.entries[instance]
        entry.gone_at = min(entry.gone_at, now)
        if instance not in self.gone:
            self.gone.append(instance)

    def forget(self, now: float) -> None:
        """Drop the entries of those who went long ago."""
        self.entries = {
            instance: entry
            for instance, entry in self.entries.items()
            if now < entry.gone_at + KEEP_GONE_FOR
        }

    def remaining(self) -> list[DirectoryEntry]:
        """Those who are not gone."""
        return [entry for entry in self.entries.values() if not entry.is_gone]

    def running(self) -> list[Notice]:
        """The notices of those who run and are not lost."""
        notices = (entry.notice for entry in self.entries.values() if entry.is_there)
        return [notice for notice in notices if notice.stage == Stage.RUNNING]

    def named(self, agent: str) -> list[DirectoryEntry]:
        """The processes of one name that are not gone."""
        return [entry for entry in self.remaining() if entry.notice.agent == agent]

    def lost(self) -> tuple[Seat, ...]:
        """Those who have fallen silent."""
        return tuple(
            Seat(entry.notice.agent, instance, entry.lost_at_version)
            for instance, entry in self.entries.items()
            if entry.is_lost
        )

    def eldest(self) -> Notice | None:
        """The member that has run longest. It does the jobs that only one agent should do."""
        return min(self.running(), key=lambda notice: (notice.since, notice.instance), default=None)

    def lists(self, instance: int, other: int) -> bool:
        """Whether one process names another among its links."""
        return instance in self.entries and other in self.entries[instance].links

    def is_linked(self, entry: DirectoryEntry) -> bool:
        """Whether a process has a link that the other end has accepted."""
        return any(self.lists(other, entry.notice.instance) for other in entry.links)

    def may_hold_a_share(self, entry: DirectoryEntry) -> bool:
        """Whether a process has begun, or may have, for all that is known of it."""
        notice = entry.notice
        return notice.stage != Stage.STARTING or not notice.version or self.is_linked(entry)

    def apart_from(self, instance: int) -> set[int]:
        """The running processes to which no path of links leads from `instance`."""
        begun = {
            other
            for other, entry in self.entries.items()
            if entry.is_there and entry.notice.stage != Stage.STARTING
        }
        return begun - self.reach([instance], through_present=True)

    def reach(self, start: Iterable[int], through_present: bool) -> set[int]:
        """The processes to which links lead from `start`.

        A path goes only through processes that are there if `through_present`, and else only
        through those that are lost or gone.
        """
        reached = set(start)
        waiting = list(reached)
        while waiting:
            entry = self.entries.get(waiting.pop())
            if entry and entry.is_there == through_present:
                waiting += entry.links - reached
                reached |= entry.links
        return reached
