"""An agent's membership of an open team: the notices that it sends, and those that it reads."""

from dataclasses import replace

from oco_core.control.controller import Controller
from oco_core.model.errors import OcoError
from oco_core.team.census import Census
from oco_core.team.context import Context
from oco_core.team.directory import Directory
from oco_core.team.neighbourhood import Neighbourhood
from oco_core.team.notice import Notice, Seat, Stage


class Membership:
    """Keeps the directory, the links and the census up to date.

    Give it the notices that are heard, and publish those that `update` returns.
    """

    def __init__(self, context: Context, controller: Controller) -> None:
        setup = context.setup
        self.directory = Directory()
        me = Seat(setup.name, context.instance)
        self.neighbourhood = Neighbourhood(
            me, controller, self.directory, setup.introduction, context.timeouts
        )
        self.stage = Stage.STARTING
        self._context = context
        self._clock = context.clock
        self._escrow = controller.shares.escrow if controller.shares else None
        has_debts = bool(self._escrow and self._escrow.has_debts)
        self._census = Census(
            self.directory, controller.budgets, context.timeouts, context.random, has_debts
        )
        self._told = Notice(me.agent, me.instance, version=0, is_newcomer=setup.is_newcomer)
        self._since = 0.0
        self._apart_since: dict[int, float] = {}  # for those to whom no living link leads
        self._next_review = 0.0

    @property
    def is_eldest(self) -> bool:
        """Whether no other member has run for longer."""
        eldest = self.directory.eldest()
        return eldest is not None and eldest.instance == self._told.instance

    def hear(self, notice: Notice) -> None:
        """Apply a notice."""
        self.directory.hear(notice, self._clock.steady)
        self._next_review = 0.0

    def move_on(self, stage: Stage) -> None:
        """Enter a later stage."""
        self.stage = stage
        self._next_review = 0.0

    def start(self, t: float, has_first_share: bool) -> None:
        """Begin to run at the time t. An agent that is late gives up its first share."""
        self._since = t
        if self._escrow and not has_first_share:
            self._escrow.forfeit()
        self.move_on(Stage.RUNNING)

    def predecessors(self) -> list[int]:
        """The other processes of this agent's name that may hold a share."""
        directory = self.directory
        return [
            entry.notice.instance
            for entry in directory.named(self._told.agent)
            if entry.notice.instance != self._told.instance
            and (entry.is_lost or directory.may_hold_a_share(entry))
        ]

    def replace_predecessors(self) -> None:
        """Free the predecessors' shares. Call it only once this process commands the machine."""
        for instance in self.predecessors():
            self.directory.dismiss(instance, self._clock.steady)
            self._next_review = 0.0

    def update(self, is_under_way: bool) -> Notice | None:
        """Keep up with the team, and return a notice if there is something to tell."""
        now = self._clock.steady
        if now < self._next_review:
            return None
        self._next_review = now + self._context.timeouts.review
        directory = self.directory
        own = directory.entries.get(self._told.instance)
        if own and own.is_gone and self.stage < Stage.LEAVING:
            raise OcoError(
                f"the share of {own.notice.agent} was freed while it was cut off; restart it"
            )
        self.neighbourhood.review(now, self.stage, is_under_way)
        directory.forget(now)
        self._suspect_those_apart(now)
        self._mark_leaving_neighbours()
        self._take_census(now)
        return self.news(must_broadcast=bool(own and own.is_lost))

    def _suspect_those_apart(self, now: float) -> None:
        """As the eldest, mark as lost the processes that no link has led to for a while.

        Only a neighbour can notice a silence, and these have no neighbour left.
        """
        directory = self.directory
        apart = directory.apart_from(self._told.instance) if self.is_eldest else set()
        self._apart_since = {one: self._apart_since.get(one, now) for one in apart}
        for instance, since in self._apart_since.items():
            if now > since + self._context.timeouts.census:
                directory.suspect(instance, now)

    def _mark_leaving_neighbours(self) -> None:
        if not self._escrow:
            return
        for link, tie in self.neighbourhood.ties.items():
            stage = self.directory.entries[tie.seat.instance].notice.stage
            self._escrow.leaves_by_notice[link] = stage == Stage.LEAVING

    def _take_census(self, now: float) -> None:
        """As the eldest, advance the census, but only while its own last notice is true."""
        if not (self._escrow and self.stage == Stage.RUNNING and self.is_eldest):
            self._census.asks = 0
        elif self._notice() == self._told and (missing := self._census.count(now)) is not None:
            self._escrow.add(missing)

    def _notice(self) -> Notice:
        eldest = self.directory.eldest()
        asked = eldest.asks if eldest else 0
        return replace(
            self._told,
            stage=self.stage,
            since=self._since,
            has_room=self.neighbourhood.has_room and self.stage < Stage.LEAVING,
            links=tuple(tie.seat for tie in self.neighbourhood.ties.values()),
            lost=tuple(
                seat for seat in self.directory.lost() if seat.instance != self._told.instance
            ),
            own_share=tuple(self._escrow.own_share[0].tolist()) if self._escrow else (),
            asks=self._census.asks,
            answers=asked or self._told.answers,
        )

    def news(self, must_broadcast: bool = False) -> Notice | None:
        """A new notice, if the last one is no longer true."""
        notice = self._notice()
        gone = tuple(self.directory.gone)
        has_freed = bool(set(gone) - set(notice.gone) - self.directory.announced_as_gone())
        if notice == self._told and notice.version and not (must_broadcast or has_freed):
            return None
        self._told = replace(notice, version=notice.version + 1, gone=gone)
        self.hear(self._told)
        return self._told
