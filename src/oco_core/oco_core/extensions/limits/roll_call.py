"""Finds the shares of lost agents whose commitments no living agent knows, under limits that move.

A lost agent's neighbours take over what its machine uses beyond its share: see commitments.py.
That fails for a neighbour that is lost too, or has restarted. So while an agent misses a neighbour,
it holds a *roll call*: it listens to the heartbeats of all members. Each of those then carries an
`ShareAccount` of its sender's share, and of the lost agents' shares that the sender answers for.

Let σ be the sum of the living agents' shares, and u the part of 1 that is in no account. A machine
uses at most its share of the highest room R since its agent was lost. So the machines behind u
exceed their shares of the present room r by at most u (R − r). Each living agent i leaves

    sᵢ (u / σ) (R − r)

unused, and those amounts sum to that bound. The request for accounts, u / σ and R are passed from
neighbour to neighbour, so only the agents that hold one listen to the whole team.
"""

import math
import zlib
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.control.shares.escrow import RETRY, SPACING
from oco_core.extensions.limits.commitments import Unaccounted
from oco_core.extensions.limits.limiter import BudgetLimiter
from oco_core.team.channels import Channels
from oco_core.team.context import Context
from oco_core.team.defects import are_finite
from oco_core.team.messages import Heartbeat
from oco_core.team.notice import Seat
from oco_core.team.topology import Topology

ANSWER_TIME = 1.0  # s from the start of a roll call until a member that is not heard counts as lost


class ShareAccount(NamedTuple):
    """What one agent adds to its heartbeats during a roll call. The first three arrays are (q,)."""

    hops: float  # highest at an agent that holds one, and 1 less at each neighbour from there
    share: Array
    unaccounted_per_share: Array  # u / σ
    highest_room: Array
    # A row for each lost neighbour: its key, the part of it that is answered for, and its share.
    answers: Array

    def packed(self) -> bytes:
        """The account as bytes."""
        return np.concatenate([[self.hops], *self[1:]], axis=None).astype("<f8").tobytes()

    @classmethod
    def unpack(cls, data: bytes, q: int) -> "ShareAccount | None":
        """The account in some bytes, or None if they hold no valid one."""
        head = 1 + 3 * q
        if len(data) < 8 * head or (len(data) - 8 * head) % (8 * (2 + q)):
            return None
        numbers = np.frombuffer(data, dtype="<f8")
        if not are_finite(numbers.tolist()):
            return None
        share, per_share, room = numbers[1:head].reshape(3, q)
        answers = numbers[head:].reshape(-1, 2 + q)
        return cls(float(numbers[0]), share, np.maximum(per_share, 0), room, answers)


class _Heard(NamedTuple):
    t: float  # in the run's time
    account: ShareAccount


class RollCall:
    """One agent's part in roll calls. Call `note_the_room` after each tick, and `update` often."""

    def __init__(
        self, context: Context, limiter: BudgetLimiter, channels: Channels, topology: Topology
    ) -> None:
        self.listens_to: frozenset[str] = frozenset()
        self._context = context
        self._limiter = limiter
        self._channels = channels
        self._topology = topology
        self._q = len(limiter.room)
        self._heard: dict[Seat, _Heard] = {}
        self._rooms: dict[int, Array] = {}  # the highest in each of the last seconds
        self._hops = 0.0
        self._per_share = np.zeros(self._q)
        self._highest_room = np.zeros(self._q)
        self._first_tick = math.inf
        self._held_since = math.inf
        self._told: tuple[float, bool] = (0.0, False)
        self._told_at = -math.inf

    def note_the_room(self, t: float) -> None:
        """Remember the room for as long as a loss can go unnoticed.

        That is a timeout for each member, since each may be lost just before it notices another.
        """
        self._first_tick = min(self._first_tick, t)
        room = np.maximum(self._limiter.room, self._highest_room)
        second = int(t)
        if second not in self._rooms:
            oldest = t - 1 - len(self._topology.seats()) * self._context.timeouts.peer
            self._rooms = {when: one for when, one in self._rooms.items() if when >= oldest}
        self._rooms[second] = np.maximum(room, self._rooms.get(second, 0))
        if self._hops:
            self._highest_room = room

    def hear(self, source: str, message: Heartbeat, data: bytes) -> None:
        """Receive a heartbeat with the bytes of its account, unless it was sent long ago."""
        context = self._context
        sender = message.sender
        is_of_the_run = (sender.scenario, sender.run) == (context.team.digest, context.run)
        sent = message.clock - message.start
        is_recent = abs(context.clock.elapsed - sent) < context.timeouts.peer
        if not (is_of_the_run and is_recent and source == sender.agent != context.setup.name):
            return
        seat = self._topology.seat_of(source, sender.instance)
        account = None if message.leaving else ShareAccount.unpack(data, self._q)
        if not account:
            self._heard.pop(seat, None)
        elif seat not in self._heard or sent >= self._heard[seat].t:
            self._heard[seat] = _Heard(sent, account)

    def update(self) -> None:
        """Work out what no account covers, and tell the limiter."""
        context = self._context
        t = context.clock.elapsed
        oldest = t - context.timeouts.peer
        self._heard = {seat: one for seat, one in self._heard.items() if one.t > oldest}
        if self._topology.misses_a_member():
            self._lead(t)
        elif self._hops or self._heard:
            self._follow()
        else:
            return
        if self._hops:
            rooms = [one.account.highest_room for one in self._heard.values()]
            self._highest_room = np.max([self._highest_room, *self._rooms.values(), *rooms], axis=0)
        else:
            self._highest_room = np.zeros(self._q)
        self._limiter.commitments.unaccounted = (
            Unaccounted(self._per_share, self._highest_room) if self._per_share.any() else None
        )

    def _lead(self, t: float) -> None:
        seats = self._topology.seats()
        self.listens_to = frozenset(seat.agent for seat in seats) - {self._context.setup.name}
        self._hops = len(seats)
        if self._held_since == math.inf and t < self._first_tick + self._context.timeouts.peer:
            # The loss may be older than this process.
            self._highest_room = np.maximum(self._highest_room, self._limiter.highest_room_until(t))
        self._held_since = min(self._held_since, t)
        if t >= self._held_since + ANSWER_TIME:
            self._per_share = self._unaccounted_per_share(seats)

    def _follow(self) -> None:
        """Adopt the result of the nearest agent that holds a roll call, if there is one."""
        self.listens_to = frozenset()
        self._held_since = math.inf
        linked = [one for one in self._channels.by_link.values() if one.joined]
        seats = (self._topology.seat_of(one.peer.name, one.joined) for one in linked)
        accounts = (self._heard[seat].account for seat in seats if seat in self._heard)
        nearest = max(accounts, key=lambda account: account.hops, default=None)
        self._hops = max(min(nearest.hops, len(self._topology.seats())) - 1, 0) if nearest else 0
        self._per_share = np.zeros(self._q)
        if nearest and self._hops:
            self._per_share = nearest.unaccounted_per_share

    def _unaccounted_per_share(self, seats: list[Seat]) -> Array:
        """(q,): u / σ. It is 0 if every member is heard or wholly answered for."""
        context = self._context
        accounts = {seat: self._heard[seat].account for seat in seats if seat in self._heard}
        accounts[self._topology.seat_of(context.setup.name, context.instance)] = self._account()
        parts: dict[float, float] = defaultdict(float)
        shares: dict[float, Array] = defaultdict(lambda: np.zeros(self._q))
        for key, part, *share in np.vstack([one.answers for one in accounts.values()]).tolist():
            parts[key] += part
            shares[key] += part * np.array(share)
        lost = [_key(seat) for seat in seats if seat not in accounts]
        if all(parts[key] > 1 - 1e-9 for key in lost):
            return np.zeros(self._q)
        living = np.sum([one.share for one in accounts.values()], axis=0)
        answered = sum(shares[key] / max(parts[key], 1) for key in lost)
        return quotient(np.maximum(1 - living - answered, 0), living)

    def _account(self) -> ShareAccount:
        share, parts, held = self._limiter.commitments.account()
        answers = [
            [
                _key(self._topology.seat_of(one.peer.name, one.peer.instance)),
                parts[link],
                *held[link],
            ]
            for link, one in self._channels.by_link.items()
            if parts[link]
        ]
        rows = np.reshape(answers, (-1, 2 + self._q))
        return ShareAccount(self._hops, share[0], self._per_share, self._highest_room, rows)

    def is_due(self) -> bool:
        """Whether a heartbeat should go out for the sake of its account."""
        silence = self._context.clock.steady - self._told_at + 1e-9
        if self._news() != self._told:
            return silence >= SPACING
        return bool(self._hops) and silence >= min(RETRY, self._context.timeouts.peer / 4)

    def _news(self) -> tuple[float, bool]:
        return self._hops, bool(self._per_share.any())

    def tell(self) -> bytes:
        """The account for a heartbeat that goes out now. It is empty outside a roll call."""
        self._told = self._news()
        self._told_at = self._context.clock.steady
        return self._account().packed() if self._hops else b""


def _key(seat: Seat) -> float:
    """A number that identifies a member, and that a float holds exactly."""
    return float(zlib.crc32(f"{seat.agent} {seat.instance}".encode()))
