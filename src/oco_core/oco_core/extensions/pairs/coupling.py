"""Adds the pairs' costs to a controller's problem, and their notes to its broadcasts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, add_at
from oco_core.control.payload import PayloadBlock
from oco_core.extensions.pairs.ends import PairEnds, PairSlots
from oco_core.laws.interface import Broadcast
from oco_core.model.problem import Part, Problem, Values


class PairSetup(NamedTuple):
    """A controller's ends, and how many numbers (`width`) pairs add to each link's payload."""

    slots: Sequence[PairSlots] = ()
    width: int = 0


class PairedProblem(Problem):
    """The agents' own problems, with what their `ends` add to their costs.

    A condition's term sets in abruptly, so its agents take the steps that suit a kink.
    """

    def __init__(self, parts: Sequence[Part], q: int, ends: Sequence[PairEnds]) -> None:
        super().__init__(parts, q)
        self._ends = ends
        for one in ends:
            self.is_smooth[one.owner] &= one.group.functions.smooth and not one.agreement

    def evaluate(self, t: float, y: Array, signals: Array) -> Values:
        return self._with_pairs(super().evaluate(t, y, signals), t, y, signals)

    def evaluate_many(
        self, t: Array, y: Array, signals: Array, rounding: Array | None = None
    ) -> Values:
        """Evaluate at many outputs. With pairs, all the times must be the same."""
        values = super().evaluate_many(t, y, signals, rounding)
        outputs = np.broadcast_to(y.reshape(-1, self.N, self.P), (len(t), self.N, self.P))
        with np.errstate(all="ignore"):
            return self._with_pairs(values, float(t[0]), outputs, signals)

    def _with_pairs(self, own: Values, t: float, y: Array, signals: Array) -> Values:
        values = Values(own.table)
        for ends in self._ends:
            value, gradient = ends.cost(t, y, signals)
            add_at(values.f, (..., ends.owner), value)
            add_at(values.df, (..., *ends.own), gradient)
        return values


class PairNotes(PayloadBlock):
    """The block of each broadcast that carries the pairs' notes. It can trigger a broadcast."""

    name = "pairs"

    def __init__(self, setup: PairSetup, agents: int, signal_count: int, dt: float) -> None:
        self.ends = [PairEnds(own_slots, signal_count, dt) for own_slots in setup.slots]
        self.width = setup.width
        self._agents = agents

    def set_link(self, link: int, up: bool, partner: str) -> None:
        """Drop the link to a neighbour, or restore it."""
        for ends in self.ends:
            ends.set_link(link, up, partner)

    def hear(self, links: Array, stamps: Array, numbers: Array) -> None:
        for ends in self.ends:
            ends.hear(links, stamps, numbers)

    def must_broadcast(self, t: float) -> Array:
        senders = np.zeros(self._agents, dtype=bool)
        for ends in self.ends:
            senders[ends.owner[ends.must_broadcast(t)]] = True
        return senders

    def announce(self, broadcast: Broadcast) -> Array:
        notes = np.zeros((len(broadcast.links), self.width))
        for ends in self.ends:
            rows = np.searchsorted(broadcast.links, ends.link)
            is_sent = np.append(broadcast.links, -2)[rows] == ends.link
            ends.announce(broadcast.t, is_sent)
            notes[rows[is_sent, None], ends.columns[is_sent]] = ends.said.payload[is_sent]
        return notes
