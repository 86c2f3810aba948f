"""Whom one agent links to, and how its links end."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from oco_core.control.controller import Controller
from oco_core.membership.directory import Directory, Entry
from oco_core.membership.notice import Seat, Stage

ENOUGH_LINKS = 3  # for an agent; more would only make each of them weaker
PATIENCE = 6.0  # s for a link to be accepted, and then to come up


@dataclass(frozen=True)
class Introduction:
    """What an agent's file says of its place. A newcomer's file has only `named`."""

    named: Sequence[str] = ()  # whom to link to in a run under way
    edges: Mapping[str, float] = field(default_factory=dict)  # its weights in the first graph
    founders: frozenset[str] = frozenset()  # the agents of that graph


@dataclass
class Tie:
    """A link to one process. It is firm once both ends list it, and lasts until one is gone."""

    seat: Seat
    deadline: float  # by which it must be accepted or up
    is_firm: bool = False
    was_up: bool = False


class Neighbourhood:
    """The `ties` are by the controller's link. Call `review` whenever the directory has news."""

    def __init__(
        self, me: Seat, controller: Controller, directory: Directory, introduction: Introduction
    ) -> None:
        self.ties: dict[int, Tie] = {}
        self._me = me
        self._controller = controller
        self._directory = directory
        self._introduction = introduction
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
            for entry in self._first_choice(is_under_way):
                self._link(entry, now)
        self._repair(now)

    def _watch(self, link: int, tie: Tie, now: float) -> None:
        directory = self._directory
        entry = directory.entries[tie.seat.instance]
        is_up = bool(self._controller.law.links.up[link, 0])
        if entry.is_gone:
            self._end(link, entry)
        elif not tie.is_firm and self._me.instance in entry.links:
            self.ties[link] = Tie(tie.seat, now + PATIENCE, is_firm=True)
        elif not tie.is_firm and entry.notice.version and not entry.notice.has_room:
            del self.ties[link]
        elif is_up:
            tie.was_up = True
        elif tie.was_up or now > tie.deadline:
            directory.suspect(tie.seat.instance, now)
            self.ties[link] = Tie(tie.seat, now + PATIENCE, is_firm=True)
            if not tie.is_firm:
                self._end(link, entry)

    def _end(self, link: int, entry: Entry) -> None:
        del self.ties[link]
        self._departed.add(entry.notice.instance)
        if self._controller.law.links.up[link, 0]:
            self._controller.set_link(link, False)
        if self._controller.shares:
            self._controller.shares.escrow.close(link, is_lost=entry.notice.stage < Stage.LEAVING)

    def _living(self) -> list[Entry]:
        entries = (self._directory.entries[tie.seat.instance] for tie in self.ties.values())
        return [entry for entry in entries if entry.is_there]

    def _link(self, entry: Entry, now: float) -> None:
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
        self.ties[link] = Tie(Seat(notice.agent, notice.instance), now + PATIENCE)

    def _link_as_in_the_file(self, now: float) -> bool:
        """Before the run, make the graph's edges, and say whether they are all there."""
        for name in self._introduction.edges:
            for entry in filter(_has_room, self._directory.named(name)):
                self._link(entry, now)
        return self._introduction.edges.keys() <= {entry.notice.agent for entry in self._living()}

    def _first_choice(self, is_under_way: bool) -> list[Entry]:
        """Those whom the file names, or else members that have few links."""
        directory = self._directory
        founders = self._introduction.founders

        def belongs(entry: Entry) -> bool:
            if is_under_way:
                return entry.notice.stage == Stage.RUNNING
            is_in_graph = entry.notice.agent in founders or directory.is_linked(entry)
            return bool(founders) and self._me.agent not in founders and is_in_graph

        others = [entry for entry in directory.remaining() if entry.notice.agent != self._me.agent]
        candidates = [entry for entry in others if _has_room(entry) and belongs(entry)]
        named = [entry for entry in candidates if entry.notice.agent in self._introduction.named]
        return named or sorted(candidates, key=self._crowding)[:ENOUGH_LINKS]

    def _crowding(self, entry: Entry) -> tuple[int, int]:
        """Ties are broken differently by each agent, so that they do not all choose alike."""
        return len(entry.links), entry.notice.instance ^ self._me.instance

    def _repair(self, now: float) -> None:
        """Link to a former neighbour's neighbours if they are cut off, or both have few links."""
        directory = self._directory
        self._departed &= directory.entries.keys()
        tied = {tie.seat.instance for tie in self.ties.values()}
        absent = [one for one in self._departed | tied if not directory.entries[one].is_there]
        found = directory.reach(absent, through_present=False) - {self._me.instance}
        heirs = [entry for entry in map(directory.entries.get, found) if entry and _has_room(entry)]
        for heir in sorted(heirs, key=self._crowding):
            living = [entry.notice.instance for entry in self._living()]
            is_cut_off = heir.notice.instance not in directory.reach(living, through_present=True)
            their_links = heir.links - set(absent)
            if is_cut_off or max(len(living), len(their_links)) < ENOUGH_LINKS:
                self._link(heir, now)


def _has_room(entry: Entry) -> bool:
    """Whether a process may accept a link. One that was never heard may."""
    return entry.is_there and (entry.notice.has_room or not entry.notice.version)
