"""An agent's links: the file's edges in a closed team, or those from notices in an open one."""

from oco_core.control.controller import Controller
from oco_core.model.errors import listing
from oco_core.team.channels import Channels
from oco_core.team.context import Context
from oco_core.team.liveness import Peer, PeerLiveness
from oco_core.team.membership import Membership
from oco_core.team.messages import Announcement
from oco_core.team.notice import Notice, Seat, Stage
from oco_core.team.run_note import RunNote
from oco_core.team.start import RunStart

MOST_RIVALS = 32  # members of another run whose heartbeats are followed


class Topology:
    """The links of an agent in a team whose members never change."""

    def __init__(
        self, context: Context, liveness: PeerLiveness, channels: Channels, start: RunStart
    ) -> None:
        self._context = context
        self._liveness = liveness
        self._channels = channels
        self._start = start

    @property
    def speaks_for_the_team(self) -> bool:
        """Whether this agent publishes the scenario, and serves the team's pause."""
        return self._context.setup.row == 0 and not self._context.setup.is_newcomer

    def hear(self, announcement: Announcement) -> None:
        """Apply a notice."""

    def update(self) -> None:
        """Keep the links as the team's notices say, and send any news."""

    def awaited(self) -> str:
        """What this agent needs of the team before it can start."""
        return ""

    def begin(self, t: float) -> None:
        """Begin to run at the time t."""

    def seat_of(self, name: str, instance: int) -> Seat:
        """The member that a process is. Here, all processes of one name are the same member."""
        return Seat(name, 0)

    def seats(self) -> list[Seat]:
        """All who may hold a share."""
        return [Seat(name, 0) for name in self._context.team.names]

    def misses_a_member(self) -> bool:
        """Whether an agent is lost, and this one must make up for it."""
        return bool(self._channels.lost())

    def has_predecessor(self) -> bool:
        """Whether the share of an earlier process of this agent is still reserved."""
        return False

    def replace_predecessors(self) -> None:
        """Free the shares of this agent's earlier processes."""

    def announce(self, stage: Stage) -> None:
        """Tell the team at once of a later stage."""

    def members(self) -> tuple[tuple[Seat, ...], tuple[int, ...]]:
        """For the agent's note: all who may hold a share, and those who are known to be gone."""
        return tuple(self.seats()) if self._context.team.could_fork else (), ()


class ChangingTopology(Topology):
    """The links of an agent in a team whose members come and go."""

    def __init__(
        self,
        context: Context,
        liveness: PeerLiveness,
        channels: Channels,
        start: RunStart,
        controller: Controller,
    ) -> None:
        super().__init__(context, liveness, channels, start)
        self.membership = Membership(context, controller)
        self._directory = self.membership.directory
        self._shares = controller.budgets.q if controller.shares else 0
        self._rivals: dict[int, Peer] = {}

    @property
    def speaks_for_the_team(self) -> bool:
        return super().speaks_for_the_team or self.membership.is_eldest

    def hear(self, announcement: Announcement) -> None:
        notice = announcement.notice
        if self._context.ignored.ignore("members", self._defect(announcement)):
            self._follow_a_rival(announcement)
            return
        if announcement.run and notice.stage == Stage.RUNNING:
            self._start.heard_run = announcement.run
        self.membership.hear(notice)

    def _defect(self, announcement: Announcement) -> str | None:
        notice = announcement.notice
        if announcement.scenario != self._context.team.digest:
            return "another scenario"
        if announcement.run and not self._start.accepts(announcement.run):
            return "another run"
        if notice.stage != Stage.GONE and len(notice.own_share) != self._shares:
            return "shares of the wrong size"
        return None

    def _follow_a_rival(self, announcement: Announcement) -> None:
        """Exchange heartbeats with a member of another run, which shows whether that is alive."""
        context = self._context
        notice = announcement.notice
        is_rival = announcement.scenario == context.team.digest and notice.stage == Stage.RUNNING
        is_new = notice.instance not in self._rivals and notice.agent != context.setup.name
        if not (is_rival and is_new):
            return
        if len(self._rivals) >= MOST_RIVALS:
            self._drop_rival(next(iter(self._rivals)))
        rival = Peer(notice.agent, context.clock.steady, notice.instance, is_pinned=True)
        self._rivals[notice.instance] = rival
        self._liveness.peers.append(rival)

    def _drop_rival(self, instance: int) -> None:
        self._liveness.peers.remove(self._rivals.pop(instance))

    def update(self) -> None:
        context = self._context
        membership = self.membership
        is_over = context.is_ending and membership.stage == Stage.RUNNING
        if is_over or (self._liveness.has_twin and membership.stage == Stage.STARTING):
            return
        for instance in [key for key, rival in self._rivals.items() if rival.has_left]:
            self._drop_rival(instance)
        if not context.run and not context.origin.winning_run and self._have_all_gone():
            self._start.heard_run = 0
        is_under_way = membership.stage != Stage.STARTING or bool(self._directory.running())
        self._send(membership.update(is_under_way))
        self._follow_the_ties()

    def _have_all_gone(self) -> bool:
        entries = self._directory.remaining()
        return all(entry.notice.stage == Stage.STARTING and entry.is_there for entry in entries)

    def _send(self, notice: Notice | None) -> None:
        context = self._context
        if notice:
            team = context.team
            context.actions.messages.append(
                Announcement(notice, team.digest, context.run, team.floors)
            )

    def _follow_the_ties(self) -> None:
        channels = self._channels
        ties = self.membership.neighbourhood.ties
        firm = {link: tie.seat for link, tie in ties.items() if tie.is_firm}
        for link, channel in list(channels.by_link.items()):
            if link not in firm or firm[link].instance != channel.peer.instance:
                channels.disconnect(link)
                self._context.inform(f"{channel.peer.name} has gone")
        for link, seat in firm.items():
            if link not in channels.by_link:
                now = self._context.clock.steady
                channels.connect(link, Peer(seat.agent, now, seat.instance, is_pinned=True))
            stage = self._directory.entries[seat.instance].notice.stage
            channels.by_link[link].peer.is_leaving = stage >= Stage.LEAVING

    def awaited(self) -> str:
        context = self._context
        place = context.setup.introduction
        linked = {channel.peer.name for channel in self._channels.by_link.values()}
        if not self._start.comes_late and not context.run:
            if context.clock.uptime < context.timeouts.listening:
                return "looking for a run under way"
            if missing := place.edges.keys() - linked:
                return f"waiting for {listing(sorted(missing))}"
        is_founder = context.setup.name in place.founders
        return "" if linked or is_founder else "waiting for a member to link to"

    def begin(self, t: float) -> None:
        note = self._context.origin.note
        if note and self._context.team.could_fork and self._start.goes_on_with(note.run):
            self._restore_members(note)
        self.membership.start(t, self._start.has_first_share)

    def _restore_members(self, note: RunNote) -> None:
        """Count the noted members as lost, unless one that has run ever since knows better.

        Only this agent knows that its own last process is dead, if its neighbours died with it.
        """
        members = note.members
        if any(notice.since <= note.t for notice in self._directory.running()):
            members = tuple(seat for seat in members if seat.agent == self._context.setup.name)
        self._directory.restore(members, note.gone, self._context.clock.steady)

    def seat_of(self, name: str, instance: int) -> Seat:
        return Seat(name, instance)

    def seats(self) -> list[Seat]:
        entries = filter(self._directory.may_hold_a_share, self._directory.remaining())
        return [Seat(entry.notice.agent, entry.notice.instance) for entry in entries]

    def misses_a_member(self) -> bool:
        """Whether a neighbour is lost or, for the eldest, any member.

        The eldest makes up for the members whose neighbours have all gone or restarted.
        """
        channels = self._channels.by_link.values()
        has_lost_a_link = any(one.was_lost and not one.peer.is_leaving for one in channels)
        return has_lost_a_link or (bool(self._directory.lost()) and self.membership.is_eldest)

    def has_predecessor(self) -> bool:
        return bool(self.membership.predecessors())

    def replace_predecessors(self) -> None:
        self.membership.replace_predecessors()

    def announce(self, stage: Stage) -> None:
        self.membership.move_on(stage)
        self._send(self.membership.news())

    def members(self) -> tuple[tuple[Seat, ...], tuple[int, ...]]:
        if not self._context.team.could_fork:
            return (), ()
        notices = (entry.notice for entry in self._directory.remaining())
        seats = (Seat(one.agent, one.instance) for one in notices if one.stage < Stage.LEAVING)
        return tuple(seats), tuple(self._directory.gone)
