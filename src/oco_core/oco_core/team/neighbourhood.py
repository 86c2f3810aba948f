"""Chooses an agent's neighbours in an open team, and repairs the graph when members go."""

import math
from dataclasses import dataclass

from oco_core.control.controller import Controller
from oco_core.team.directory import Directory, DirectoryEntry
from oco_core.team.notice import Seat, Stage
from oco_core.team.setup import Introduction
from oco_core.team.timeouts import Timeouts

ENOUGH_LINKS = 3  # for an agent; more would only make each of them weaker


@dataclass
class Tie:
    """A link to one process. It is firm once both ends list it, and lasts until one is gone."""

    seat: Seat
    deadline: float  # by which it must be accepted or up
    is_firm: bool = False
    was_up: bool = False


class Neighbourhood:
    """Makes and ends one agent's links.

    The `ties` are by the controller's link. Call `review` whenever the directory has news.
    """

    def __init__(
        self,
        me: Seat,
        controller: Controller,
        directory: Directory,
        introduction: Introduction,
        timeouts: Timeouts,
    ) -> None:
        self.ties: dict[int, Tie] = {}
        self._me = me
        self._controller = controller
        self._directory = directory
        self._introduction = introduction
        self._timeouts = timeouts
        self._chooses_until = -math.inf
        self._departed: set[int] = set()  # former neighbours, whose own neighbours may need a link

    @property
    def has_room(self) -> bool:
        """Whether there can be another link."""
        return len(self.ties) < len(self._controller.law.links)

    def review(self, now: float, stage: Stage, is_under_way: bool) -> None:
        """End the links that are over, and make those that are wanted."""
        for link, tie in list(self.ties.items()):
            self._watch(link, tie, now)
        if stage >= Stage.LEAVING:
            return
        if not is_under_way and not self._link_as_in_the_file(now):
            return
        for entry in self._directory.remaining():
            if entry.is_there and self._me.instance in entry.links:
                self._link(entry, now)
        if not self._living():
            self._chooses_until = now + self._timeouts.discovery
        if now <= self._chooses_until:
            for entry in self._first_choice(is_under_way):
                self._link(entry, now)
        self._repair(now)
        self._reach_the_eldest(now)

    def _watch(self, link: int, tie: Tie, now: float) -> None:
        directory = self._directory
        entry = directory.entries[tie.seat.instance]
        is_up = bool(self._controller.law.links.up[link, 0])
        if entry.is_gone:
            self._end(link, entry)
        elif not tie.is_firm and self._me.instance in entry.links:
            self.ties[link] = Tie(tie.seat, now + self._timeouts.link, is_firm=True)
        elif not tie.is_firm and entry.notice.version and not entry.notice.has_room:
            del self.ties[link]
        elif is_up:
            tie.was_up = True
        elif tie.was_up or now > tie.deadline:
            directory.suspect(tie.seat.instance, now)
            self.ties[link] = Tie(tie.seat, now + self._timeouts.link, is_firm=True)
            if not tie.is_firm:
                self._end(link, entry)

    def _end(self, link: int, entry: DirectoryEntry) -> None:
        del self.ties[link]
        self._departed.add(entry.notice.instance)
        if self._controller.law.links.up[link, 0]:
            self._controller.set_link(link, False)
        if self._controller.shares:
            self._controller.shares.escrow.close(link, is_lost=entry.notice.stage < Stage.LEAVING)

    def _living(self) -> list[DirectoryEntry]:
        entries = (self._directory.entries[tie.seat.instance] for tie in self.ties.values())
        return [entry for entry in entries if entry.is_there]

    def _link(self, entry: DirectoryEntry, now: float) -> None:
        """Ask for a link, or accept one. A second process of one name gets none."""
        notice = entry.notice
        names = {self._me.agent, *(other.notice.agent for other in self._living())}
        is_tied = any(tie.seat.instance == notice.instance for tie in self.ties.values())
        if notice.agent in names or is_tied or not self.has_room:
            return
        links = self._controller.law.links
        link = min(set(range(len(links))) - self.ties.keys())
        edges = {} if notice.is_newcomer else self._introduction.edges
        links.weight[link] = edges.get(notice.agent, 1.0)
        self.ties[link] = Tie(Seat(notice.agent, notice.instance), now + self._timeouts.link)

    def _link_as_in_the_file(self, now: float) -> bool:
        """Before the run, make the graph's edges, and say whether they are all there."""
        for name in self._introduction.edges:
            for entry in filter(_has_room, self._directory.named(name)):
                self._link(entry, now)
        return self._introduction.edges.keys() <= {entry.notice.agent for entry in self._living()}

    def _first_choice(self, is_under_way: bool) -> list[DirectoryEntry]:
        """The members to link to: those that the file names, or else those with few links.

        Members are discovered one by one, so the choice is extended for as long as that can take.
        """
        directory = self._directory
        founders = self._introduction.founders

        def belongs(entry: DirectoryEntry) -> bool:
            if is_under_way:
                return entry.notice.stage == Stage.RUNNING
            is_in_graph = entry.notice.agent in founders or directory.is_linked(entry)
            return bool(founders) and self._me.agent not in founders and is_in_graph

        others = [entry for entry in directory.remaining() if entry.notice.agent != self._me.agent]
        candidates = [entry for entry in others if _has_room(entry) and belongs(entry)]
        named = [entry for entry in candidates if entry.notice.agent in self._introduction.named]
        linked = {entry.notice.instance for entry in self._living()}
        unlinked = [entry for entry in candidates if entry.notice.instance not in linked]
        return named or sorted(unlinked, key=self._crowding)[: max(ENOUGH_LINKS - len(linked), 0)]

    def _crowding(self, entry: DirectoryEntry) -> tuple[int, int]:
        """A sort key that prefers members with few links.

        Each agent orders equal ones differently, so that they do not all choose alike.
        """
        return len(entry.links), entry.notice.instance ^ self._me.instance

    def _repair(self, now: float) -> None:
        """Link to a former neighbour's neighbours if they are cut off, or both have few links."""
        directory = self._directory
        self._departed &= directory.entries.keys()
        tied = {tie.seat.instance for tie in self.ties.values()}
        absent = [one for one in self._departed | tied if not directory.entries[one].is_there]
        found = directory.reach(absent, through_present=False) - {self._me.instance}
        entries = map(directory.entries.get, found)
        others = [entry for entry in entries if entry and _has_room(entry)]
        for other in sorted(others, key=self._crowding):
            living = [entry.notice.instance for entry in self._living()]
            is_cut_off = other.notice.instance not in directory.reach(living, through_present=True)
            their_links = other.links - set(absent)
            if is_cut_off or max(len(living), len(their_links)) < ENOUGH_LINKS:
                self._link(other, now)

    def _reach_the_eldest(self, now: float) -> None:
        """If the team has fallen into parts, the eldest of each links to the part of the oldest."""
        directory = self._directory
        running = {notice.instance: notice for notice in directory.running()}
        own_part = directory.reach([self._me.instance], through_present=True)
        if running.keys() <= own_part or self._me.instance not in running:
            return
        if any(entry.is_there and not entry.notice.version for entry in directory.remaining()):
            return
        by_age = sorted(running, key=lambda instance: (running[instance].since, instance))
        eldest_here = next(instance for instance in by_age if instance in own_part)
        if by_age[0] in own_part or eldest_here != self._me.instance:
            return
        part = directory.reach(by_age[:1], through_present=True) & running.keys()
        candidates = filter(_has_room, (directory.entries[instance] for instance in part))
        for entry in sorted(candidates, key=self._crowding)[:1]:
            self._link(entry, now)


def _has_room(entry: DirectoryEntry) -> bool:
    """Whether a process may accept another link. One that was never heard is assumed to."""
    return entry.is_there and (entry.notice.has_room or not entry.notice.version)
