"""The demands that agents send to the whole team, for turns and for a shared meter.

The limits hold even if two agents have different tables of demands. Some room then goes unused.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array

REPEAT = 10.0  # s after which an agent says the same again
NOTABLE = 0.02  # the part by which a number of a demand changes before that is news
SILENT = 2.5 * REPEAT  # s after which one that has said nothing counts as lost


class Rank(IntEnum):
    """The classes in which the roster switches outputs on, the lowest first."""

    KEEPS_ITS_TURN = 0
    CONTENDS = 1
    IDLE = 2  # It draws nothing, and so gets only what nobody else wants.
    OFF = 3
    FROZEN = 4  # Its agent is held, and its shares stay reserved.


class Claims(NamedTuple):
    """What some outputs ask of the roster, with a row for each.

    An *amount* counts from where the output is off, or else uses least.

    Where budgets oppose, they count from its lower bound.
    """

    rank: Array
    priority: Array
    level: Array  # the least amount at which it is on
    wish: Array  # the amount that it wants at the price
    most: Array  # the same if the limits that are kept always cost nothing
    step: Array
    level_use: Array  # (·, q): its use at the level, less its floor
    slope: Array  # (·, q): the use of each further unit


class Standing(NamedTuple):
    """What a demand says of the agent as a whole. Each array is (q,)."""

    holds: Array  # the share that stays with it if it is lost
    base: Array  # what it needs of the room, whatever its outputs' amounts
    least_use: Array  # above its rest use, of late
    slot_least: Array  # the same throughout the meter's `slot`
    slot_most: Array


class Demand(NamedTuple):
    """One agent's message to the team. It promises to raise no use until `waits_until`."""

    t: float
    waits_until: float
    slot: int
    claims: Claims
    standing: Standing

    def numbers(self) -> list[float]:
        """The arrays in one row, for a message."""
        return np.concatenate([*self.standing, *self.claims], axis=None).tolist()

    @classmethod
    def of_numbers(
        cls, t: float, waits_until: float, slot: int, numbers: Sequence[float], q: int
    ) -> "Demand | None":
        """Rebuild a demand from `numbers`, or return None if their count is wrong."""
        own, rest = np.split(np.array(numbers, dtype=float), [len(Standing._fields) * q])
        outputs, left_over = divmod(len(rest), 6 + 2 * q)
        if left_over or not outputs:
            return None
        *single, level_use, slope = np.split(rest, outputs * np.cumsum([1] * 6 + [q]))
        claims = Claims._make([*single, level_use.reshape(-1, q), slope.reshape(-1, q)])
        return cls(t, waits_until, slot, claims, Standing(*own.reshape(-1, q)))


class DemandTable:
    """The last demand of each agent, by name. `version` counts the changes."""

    def __init__(self) -> None:
        self.rows: dict[str, Demand] = {}
        self.version = 0

    def take(self, name: str, demand: Demand) -> None:
        """Store a demand, unless a later one has come already."""
        if name not in self.rows or demand.t >= self.rows[name].t:
            self.rows[name] = demand
            self.version += 1

    def forget(self, name: str) -> None:
        """Drop the demand of an agent whose shares have been handed on."""
        self.version += self.rows.pop(name, None) is not None

    def heard(self, t: float) -> dict[str, Demand]:
        """The demands of the agents that have sent one recently."""
        return {name: row for name, row in self.rows.items() if t - row.t <= SILENT}
