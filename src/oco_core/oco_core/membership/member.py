"""One agent's stay in a team whose members change."""

from dataclasses import replace

import numpy as np

from oco_core.control.controller import Controller
from oco_core.membership.census import Census
from oco_core.membership.directory import Directory
from oco_core.membership.neighbourhood import Introduction, Neighbourhood
from oco_core.membership.notice import Notice, Seat, Stage
from oco_core.model.errors import OcoError

REVIEW = 0.5  # s between two reviews when no notice has come


class Member:
    """Give it the notices that are heard, and publish those that `update` returns.

    Its caller brings the controller's links up and down, for the ties that are firm.
    """

    def __init__(self, first: Notice, controller: Controller, introduction: Introduction) -> None:
        self.directory = Directory()
        me = Seat(first.agent, first.instance)
        self.neighbourhood = Neighbourhood(me, controller, self.directory, introduction)
        self.stage = Stage.STARTING
        self._controller = controller
        self._escrow = controller.shares.escrow if controller.shares else None
        budgets = controller.budgets
        self._census = Census(self.directory, budgets.is_named, budgets.is_always)
        self._told = replace(first, version=0)
        self._since = 0.0
        self._next_review = 0.0

    @property
    def is_eldest(self) -> bool:
        """Whether no other member has run for longer."""
        eldest = self.directory.eldest()
        return eldest is not None and eldest.instance == self._told.instance

    def hear(self, notice: Notice, now: float) -> None:
        """Take a notice."""
        self.directory.hear(notice, now)
        self._next_review = 0.0

    def move_on(self, stage: Stage) -> None:
        """Enter a later stage."""
        self.stage = stage
        self._next_review = 0.0

    def start(self, t: float, is_late: bool) -> None:
        """Begin to run at the time t. Whoever is late has no share, whatever its file gave it."""
        self._since = t
        if is_late and self._escrow:
            self._escrow.add(-self._escrow.own_share)
        self.move_on(Stage.RUNNING)

    def replace_predecessors(self, now: float) -> None:
        """Free the share of a lost process of this name, once this one has its machine in hand."""
        for entry in self.directory.named(self._told.agent):
            if entry.is_lost and entry.notice.instance != self._told.instance:
                self.directory.dismiss(entry.notice.instance, now)
                self._next_review = 0.0

    def update(self, now: float) -> Notice | None:
        """Keep up with the team, and return a notice if there is something to tell."""
        if now < self._next_review:
            return None
        self._next_review = now + REVIEW
        directory = self.directory
        own = directory.entries.get(self._told.instance)
        if own and own.is_gone and self.stage < Stage.LEAVING:
            raise OcoError(
                f"the share of {own.notice.agent} was freed while it was cut off; restart it"
            )
        is_under_way = self.stage != Stage.STARTING or bool(directory.running())
        self.neighbourhood.review(now, self.stage, is_under_way)
        directory.forget(now)
        self._mark_closing_links()
        self._take_census(now)
        return self._news(now, must_speak=bool(own and own.is_lost))

    def _mark_closing_links(self) -> None:
        """A leaver hands on over its links to those who stay, and nobody gives to it."""
        if not self._escrow:
            return
        for link, tie in self.neighbourhood.ties.items():
            stages = self.stage, self.directory.entries[tie.seat.instance].notice.stage
            self._escrow.is_closing[link] = stages.count(Stage.LEAVING) == 1

    def _take_census(self, now: float) -> None:
        """It counts only while this agent's own last notice is still true."""
        is_current = self._notice() == self._told
        if not (self._escrow and self.is_eldest and self.stage == Stage.RUNNING):
            self._census.asks = 0
        elif is_current and (missing := self._census.count(now)) is not None:
            self._escrow.add(missing)

    def has_handed_on(self) -> bool:
        """Whether a leaver's neighbours have all that it can give them."""
        escrow = self._escrow
        if not escrow:
            return True
        is_heir = (escrow.is_closing & self._controller.law.links.up)[:, 0]
        is_empty = escrow.share.max() < 1e-12
        return not is_heir.any() or bool(is_empty and escrow.is_acknowledged[is_heir].all())

    def _notice(self) -> Notice:
        eldest = self.directory.eldest()
        holds = self._escrow.own_share[0] if self._escrow else np.zeros(0)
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
            own_share=tuple(holds.tolist()),
            asks=self._census.asks,
            answers=asked or self._told.answers,
        )

    def _news(self, now: float, must_speak: bool) -> Notice | None:
        notice = self._notice()
        if notice == self._told and notice.version and not must_speak:
            return None
        self._told = replace(notice, version=notice.version + 1, gone=tuple(self.directory.gone))
        self.hear(self._told, now)
        return self._told
