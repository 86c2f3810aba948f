"""The turns and the meters of a controller's agents, and the demands that both need."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.control.observation import Observation
from oco_core.extensions.devices.claims import Claimant
from oco_core.extensions.devices.demands import (
    NOTABLE,
    REPEAT,
    Claims,
    Demand,
    DemandTable,
    Rank,
    Standing,
)
from oco_core.extensions.devices.device_states import DeviceStates
from oco_core.extensions.devices.meter import Meter, Start, UseHistory
from oco_core.extensions.devices.turns import Turns
from oco_core.extensions.limits.allotment import LimitAllotment
from oco_core.model.agent import AgentModel
from oco_core.model.budgets import Budgets
from oco_core.model.problem import Problem

REVIEW = 0.5  # s between two looks at what the outputs claim
SLIGHT = 0.001  # the part by which a claim changes before that is news when it is repeated


class SiteSetup(NamedTuple):
    """The settings for turns and meters that are the same for the whole team."""

    takes_turns: bool
    response: float  # s: the longest of any device
    handover: float  # s in which a request and its shares cross the team
    start_use: Array  # (q,): what the machines use together at the start that the file gives


class Site:
    """Holds the turns, the meters and the table of demands of one controller.

    Each tick calls `read_the_meters`, and later `queue_demands`. `outbox` has the demands to send.
    """

    def __init__(
        self,
        agents: Sequence[AgentModel],
        problem: Problem,
        budgets: Budgets,
        allotment: LimitAllotment,
        devices: DeviceStates | None,
        setup: SiteSetup,
        dt: float,
    ) -> None:
        self.setup = setup
        self.table = DemandTable()
        self.outbox: list[Demand] = []
        self.sent = np.zeros(len(agents), dtype=np.int64)
        self.waits_until = 0.0  # before which these agents raise no use
        self._agents = agents
        self._devices = devices
        self._budgets = budgets
        self.turns: Turns | None = None
        if setup.takes_turns:
            claimant = Claimant(agents, problem, budgets, allotment)
            self.turns = Turns(agents, claimant, self.table, devices, *setup[1:3])
        self._history = UseHistory(allotment.least_use, setup.response, dt)
        shedding_time = setup.response + 2 * dt
        start = Start(setup.start_use, setup.handover)
        self._meters = [
            Meter(column, budgets, allotment, self.table, self._history, shedding_time, start)
            for column in budgets.estimated_signals
        ]
        n, P = problem.sets.lower.shape
        of_outputs = [np.zeros((n, P))] * 6 + [np.zeros((n, P, budgets.q))] * 2
        self._claims = Claims(*of_outputs)._replace(rank=np.full((n, P), Rank.OFF))
        self._standing = Standing(*np.zeros((len(Standing._fields), n, budgets.q)))
        self._base = self._standing.base
        self._said_at = np.full(n, -np.inf)
        self._said_for: tuple[float, int] | None = None
        self._has_news = np.zeros(n, dtype=bool)
        self._next_review = 0.0
        self._next_correction = 0.0

    def restart(self) -> None:
        """Enter a run that is under way."""
        for meter in self._meters:
            meter.restart()

    def read_the_meters(self, seen: Observation) -> Observation:
        """Write what the rest of the site uses into the signals, and add any coming rise."""
        for meter in self._meters:
            meter.update(seen.t, seen.readings, seen.signals)
        return seen._replace(coming=[meter.coming for meter in self._meters if meter.coming])

    def review(
        self, seen: Observation, wish: Array, y: Array, price: Array, limit: Array, unused: Array
    ) -> None:
        """Update the outputs' claims, if that is due. They include the cushion `unused`."""
        if not self.turns or (seen.t < self._next_review and not self.turns.has_switched(seen.t)):
            return
        self._next_review = seen.t + REVIEW - 1e-9
        ceiling = np.full_like(wish, np.inf)
        ceiling = self._devices.capped(ceiling) if self._devices else ceiling
        on = self.turns.at_least_the_level(wish)
        wants = self.turns.claimant.wants(seen, on, ceiling, price, limit)
        new = self.turns.claims(seen, wants, y)
        notable = NOTABLE
        if seen.t >= self._next_correction:
            self._next_correction = seen.t + REPEAT - 1e-9
            notable = SLIGHT
        priority = self._as_stated(self._claims.priority, new.priority, NOTABLE)
        pairs = zip(self._claims, new._replace(priority=self._claims.priority), strict=True)
        claims = Claims(*(self._as_stated(*pair, notable) for pair in pairs))
        self._claims = claims._replace(priority=priority)
        self._base = self._as_stated(self._base, wants.base + unused, notable)

    def _as_stated(self, stated: Array, new: Array, notable: float) -> Array:
        """Keep each number as last sent until it has changed notably, so that orders settle."""
        has_changed = np.abs(new - stated) > notable * np.maximum(np.abs(new), np.abs(stated))
        if not np.count_nonzero(has_changed):
            return stated
        self._has_news |= has_changed.reshape(len(new), -1).any(axis=1)
        return np.where(has_changed, new, stated)

    def note_the_uses(self, seen: Observation, uses: Sequence[Array]) -> None:
        """Record the uses: first the measured one, then those that recent orders may cause."""
        if self._meters:
            self._history.note(seen.t, uses, seen.is_measured)

    def queue_demands(self, t: float, holds: Array, must_broadcast: bool = False) -> None:
        """Put the demands that have changed, or are due, into the table and the outbox."""
        history = self._history
        standing = self._standing
        self._has_news |= (history.recent_least < (1 - NOTABLE) * standing.least_use).any(axis=1)
        self._has_news |= (np.abs(holds - standing.holds) > NOTABLE).any(axis=1)
        occasion = self.waits_until, history.slot
        senders = self._has_news | (t - self._said_at >= REPEAT - 1e-9)
        senders |= must_broadcast or occasion != self._said_for
        self._said_for = occasion
        self._has_news = np.zeros_like(senders)
        if not np.count_nonzero(senders):
            return
        now = Standing(holds, self._base, history.recent_least, history.least, history.most)
        pairs = zip(now, standing, strict=True)
        self._standing = Standing(*(np.where(senders[:, None], new, old) for new, old in pairs))
        self._said_at[senders] = t
        self.sent += senders
        self.outbox = []
        for row in np.flatnonzero(senders).tolist():
            agent = self._agents[row]
            claims = Claims(*(part[row, : len(agent.outputs)] for part in self._claims))
            own = Standing(*(part[row] for part in self._standing))
            self.outbox.append(Demand(t, self.waits_until, history.slot, claims, own))
            self.table.take(agent.name, self.outbox[-1])

    def all_wait_until(self, t: float) -> float:
        """The time before which no agent that is heard raises a use."""
        return min((row.waits_until for row in self.table.heard(t).values()), default=0.0)
