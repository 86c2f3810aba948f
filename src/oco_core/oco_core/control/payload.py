"""The layout of a broadcast: its blocks, and where their numbers stand in a `Multiplier` message.

For each link, a broadcast has the law's terms, and then one `PayloadBlock` after another.

On the wire, what all links have in common is sent once. After `mu`, the field `terms` has up to two
of the law's terms for all neighbours. Then come the law's link terms and the blocks, for each of
the sender's links in turn, and then the law's other terms for all neighbours. A term is q numbers.

Where members change, only the links that are up have terms. The field then ends with an address
for each of them, which is the instance at its far end, modulo 2⁵².

Under `event_pi`, the first terms are the lead and the pace. Each link has the total paid, z, and
the time at which its edge was last restored. The last terms are the inertia, the degree, the
dearest typical price heard of, the hops to the landmark, the unrest, the agent's typical price, the
landmark, and the graph's width. The landmark is an agent with the fewest links, from which the
width is counted. A neighbour thus learns an agent's typical price and response, but not its cost.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from oco_core.arrays import Array
from oco_core.laws.interface import Broadcast, Law

LEADING = 3  # terms before those of the links, with mu
WIRE = 3  # the version of this layout, which a newcomer must share with its team
ADDRESSES = 2**52  # A float holds these exactly.


class PayloadBlock(ABC):
    """Some numbers that travel on each link with every broadcast, beside the law's terms."""

    name: str
    width: int  # the numbers for one link

    @abstractmethod
    def must_broadcast(self, t: float) -> Array | None:
        """Which agents (n,) must broadcast now, even without the law's trigger. None if none."""

    @abstractmethod
    def announce(self, broadcast: Broadcast) -> Array:
        """The block's numbers (·, width) for the links of a broadcast."""

    @abstractmethod
    def hear(self, links: Array, stamps: Array, numbers: Array) -> None:
        """Receive the block's numbers from some broadcasts, oldest first."""


class Payload:
    """A link's row of a broadcast. It has `size` numbers, and `columns` by the blocks' names."""

    def __init__(self, law: Law, blocks: Sequence[PayloadBlock]) -> None:
        self.blocks = blocks
        self._law_size = law.heard.payload.shape[1]
        self.size = self._law_size
        self.columns: dict[str, slice] = {}
        for block in blocks:
            self.columns[block.name] = slice(self.size, self.size + block.width)
            self.size += block.width

    def pack(self, broadcast: Broadcast) -> Broadcast:
        """A law's broadcast, with the blocks added."""
        numbers = [broadcast.payload, *(block.announce(broadcast) for block in self.blocks)]
        return broadcast._replace(payload=np.hstack(numbers))

    def unpack(self, links: Array, stamps: Array, payload: Array) -> Array:
        """Give each block its numbers from some broadcasts, and return the law's."""
        for block in self.blocks:
            block.hear(links, stamps, payload[:, self.columns[block.name]])
        return payload[:, : self._law_size]


class WireLayout:
    """Packs one agent's broadcast, and finds a link's payload in a neighbour's message."""

    def __init__(self, law: Law, payload: Payload) -> None:
        self._q = law.mu.shape[1]
        self._shared = len(law.terms) * self._q
        self._leading = min(self._shared, LEADING * self._q)
        self._per_link = payload.size - self._shared

    def pack(self, broadcast: Broadcast) -> list[float]:
        """Return the field `terms` of the `Multiplier` message for a broadcast."""
        rows = broadcast.payload
        leading = rows[:1, self._q : self._leading]
        trailing = rows[:1, self._leading : self._shared]
        return np.concatenate([leading, rows[:, self._shared :], trailing], axis=None).tolist()

    def size(self, links: int) -> int:
        """The numbers in `mu` and `terms` together, from a sender with so many links."""
        return self._shared + links * self._per_link

    def columns(self, links: int, position: int) -> Array:
        """Which of those numbers make the payload of the sender's link at a position."""
        own = self._leading + position * self._per_link
        trailing = self._leading + links * self._per_link
        return np.r_[: self._leading, trailing : self.size(links), own : own + self._per_link]

    def pack_addressed(self, broadcast: Broadcast, instances: Mapping[int, int]) -> list[float]:
        """The field `terms`, for the links that have an instance at their far ends."""
        terms = self.pack(broadcast._replace(payload=broadcast.payload[list(instances)]))
        return terms + [float(instance % ADDRESSES) for instance in instances.values()]

    def addressed_columns(self, numbers: Sequence[float], instance: int) -> Array | None:
        """Which of the numbers in `mu` and `terms` are for an instance, if any are."""
        links, left_over = divmod(len(numbers) - self._shared, self._per_link + 1)
        addresses = list(numbers[len(numbers) - links :])
        if links < 1 or left_over or instance % ADDRESSES not in addresses:
            return None
        return self.columns(links, addresses.index(instance % ADDRESSES))
