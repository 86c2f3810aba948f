"""Turns among outputs that are 0 or at least some level, or come in steps. See docs/devices.md.

Each agent sends its claims, and all compute the same roster from them. An agent then asks for the
shares that its grants need, and gives the rest to those who ask.
"""

from collections.abc import Sequence

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.control.observation import Observation
from oco_core.extensions.devices.claims import Claimant, Wants
from oco_core.extensions.devices.data import switching_of
from oco_core.extensions.devices.demands import Claims, DemandTable, Rank
from oco_core.extensions.devices.device_states import DeviceStates
from oco_core.extensions.devices.roster import Roster, draw_up
from oco_core.model.agent import AgentModel, first_outputs

TURN_IN_CHANGES = 20  # A change of turn leaves its room unused for a response and a handover.
MEMORY = 20  # turns over which it is remembered what an output has had
HEAD_START = 1.02  # by which the priority of an output that is on counts for more
PROBING = 10  # turns after which an idle device's offer is worth as much as another's charge


class Turns:
    """Tracks which outputs are on and for how long, and derives their claims from that.

    All arrays are (n, P). `handover` is the seconds in which a share crosses the team.
    """

    def __init__(
        self,
        agents: Sequence[AgentModel],
        claimant: Claimant,
        table: DemandTable,
        devices: DeviceStates | None,
        response: float,
        handover: float,
    ) -> None:
        self.claimant = claimant
        self._names = [agent.name for agent in agents]
        self._sizes = [len(agent.outputs) for agent in agents]
        self._table = table
        self._devices = devices
        self._level = claimant.level
        self._is_gated = claimant.is_gated
        self._dwell = np.array([[switching_of(agent).dwell] for agent in agents])
        usual = np.maximum(self._dwell, TURN_IN_CHANGES * (response + handover))
        self._turn = np.array([[switching_of(agent).turn] for agent in agents])
        self._turn = np.where(self._turn > 0, np.maximum(self._turn, self._dwell), usual)
        self._patience = 2 * (response + handover)  # s for which an output waits for its shares
        self._output = first_outputs(agents)
        self.is_on = self._is_gated & (self._output >= self._level)
        self._has_turn = self.is_on
        self._amount = np.abs(self._output - claimant.origin) * (self.is_on | ~self._is_gated)
        self._stated_wish = self._amount.copy()  # for which the roster gave that amount
        self._switched_at = np.full_like(self._level, -np.inf)
        self._turn_began = np.zeros_like(self._level)
        self._served = np.zeros_like(self._level)  # s at its level that it has had of late
        self._reviewed_at: float | None = None
        self._drawn_for: tuple[object, ...] = ()
        self._use = np.zeros(1)  # (q,): that of the last roster
        self.is_displaced = False  # whether the roster before the last one had ceased to fit

    def restart(self, t: float) -> None:
        """Allow for a switch that the agent's last process may just have made."""
        self._switched_at[:] = np.where(self.is_on, t, -np.inf)
        self._turn_began[:] = t

    def has_switched(self, t: float) -> bool:
        """Whether an output went on or off on this tick."""
        return bool(np.count_nonzero(self._switched_at == t))

    def at_least_the_level(self, wish: Array) -> Array:
        """What each output would be, were it on."""
        return np.where(self._is_gated, np.maximum(wish, self._level), wish)

    def priced_outputs(self, wish: Array) -> Array:
        """The outputs whose uses the law sees: 0 without a turn, and else at least the level."""
        is_off = self._is_gated & (~self._has_turn | self._is_idle())
        return np.where(is_off, 0, self.at_least_the_level(wish))

    def _is_idle(self) -> Array:
        """Whether a device draws nothing, and is between two offers that it must get."""
        return self._devices.is_resting[:, None] if self._devices else np.zeros((1, 1), dtype=bool)

    def claims(self, seen: Observation, wants: Wants, y: Array) -> Claims:
        """The claims (n, P, …) of the present moment."""
        t = seen.t
        seconds = 0.0 if self._reviewed_at is None else t - self._reviewed_at
        self._reviewed_at = t
        self._served *= np.exp(-seconds / (MEMORY * self._turn))
        self._served += seconds * quotient(np.maximum(y, 0), self._level)
        priority = wants.worth / (self._served + self._turn) * np.where(self.is_on, HEAD_START, 1)
        may_switch = t - self._switched_at >= self._dwell - 1e-9
        is_new = t - self._turn_began < self._turn - 1e-9
        keeps = self._has_turn & np.where(may_switch, is_new & (wants.worth > 0), self.is_on)
        contends = (wants.worth > 0) & may_switch
        if self._devices:
            is_empty = self._devices.is_empty[:, None]
            keeps &= ~is_empty
            contends |= is_empty & (wants.worth > 0)
            waited = (t - np.maximum(self._switched_at, 0)) / (PROBING * self._turn)
            priority = priority * np.where(is_empty, np.minimum(waited, 1) * ~self.is_on, 1)
        rank = np.where(keeps, Rank.KEEPS_ITS_TURN, np.where(contends, Rank.CONTENDS, Rank.OFF))
        rank = np.where((rank == Rank.CONTENDS) & self._is_idle(), Rank.IDLE, rank)
        rank = np.where(self._is_gated, rank, Rank.CONTENDS)
        if seen.mode.holds_output:
            is_gone = seen.mode.is_leaving or not seen.mode.is_member
            # Where budgets oppose, a machine that is off may still need shares.
            needs_none = is_gone and seen.is_measured and not self.claimant.opposes
            rank = np.full_like(rank, Rank.OFF if needs_none else Rank.FROZEN)
        level = self._level
        step = self.claimant.step
        return Claims(rank, priority, level, wants.wish, wants.most, step, *wants[3:5])

    def follow_the_roster(self, t: float, room: Array, is_always: Array) -> None:
        """Recompute the roster for the team's `room` (q,), if that or a demand has changed.

        Lost agents keep their parts of the room.
        """
        rows = self._table.rows
        heard = self._table.heard(t)
        key = self._table.version, len(heard), room.tobytes()
        self.is_displaced = False
        if key == self._drawn_for or not all(name in heard for name in self._names):
            return
        names = sorted(name for name, row in heard.items() if row.claims.rank[0] != Rank.FROZEN)
        reserved = sum(rows[name].standing.holds for name in rows.keys() - set(names))
        bases = sum(rows[name].standing.base for name in heard)
        always_bases = sum(rows[name].standing.base for name in names)
        self.is_displaced = bool(self._drawn_for) and bool((is_always & (self._use > room)).any())
        self._drawn_for = key
        if not names:
            return
        claims = Claims(
            *map(np.concatenate, zip(*(rows[name].claims for name in names), strict=True))
        )
        unreserved = room * np.maximum(1 - reserved, 0)
        free = np.where(is_always, unreserved - always_bases, room - bases)
        roster = draw_up(claims, free, is_always)
        self._use = roster.use(claims) * (1 - 1e-6)
        self._take(t, roster, names)
        if self._devices:
            is_idle = (claims.level > 0) & (claims.most <= claims.level) & (claims.rank < Rank.OFF)
            self._devices.rivals = max(int(np.count_nonzero(is_idle)), 1)

    def _take(self, t: float, roster: Roster, names: list[str]) -> None:
        has_turn = self._has_turn.copy()
        sizes = [len(self._table.rows[name].claims.rank) for name in names]
        first = dict(zip(names, np.cumsum([0, *sizes]).tolist(), strict=False))
        for row, (name, size) in enumerate(zip(self._names, self._sizes, strict=True)):
            if name in first:
                own = slice(first[name], first[name] + size)
                has_turn[row, :size] = roster.is_on[own]
                self._amount[row, :size] = roster.amount[own]
                self._stated_wish[row, :size] = self._table.rows[name].claims.wish
        self._turn_began = np.where(has_turn & ~self._has_turn, t, self._turn_began)
        self._has_turn = has_turn

    @property
    def granted(self) -> Array:
        """The outputs that the roster gives."""
        return self.claimant.origin + self.claimant.direction * self._amount

    def wanted(self, target: Array) -> Array:
        """The next outputs, if the shares allow them.

        Where budgets oppose, no allowance pushes an output. So it heads for its grant by itself.
        """
        if self.claimant.opposes:
            target = target + (self._amount - self._stated_wish)
        return np.where(self._is_gated | (self.claimant.step > 0), self.granted, target)

    def settle(self, t: float, allowed: Array) -> Array:
        """Return the next outputs. One that is denied its level is off, even within its dwell."""
        is_on = self._is_gated & (allowed >= self._level * (1 - 1e-12))
        # Shares that a lost agent has cut off never come, so the next in line gets a try.
        gives_up = self._is_gated & self._has_turn & ~is_on & ~self.is_on
        gives_up &= t - np.maximum(self._turn_began, self._switched_at) > self._patience
        self._switched_at = np.where((is_on != self.is_on) | gives_up, t, self._switched_at)
        self.is_on = is_on
        return np.where(self._is_gated, is_on * np.maximum(allowed, self._level), allowed)
