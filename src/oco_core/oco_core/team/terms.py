"""Where a law's terms stand in a `Multiplier` message.

After `mu`, the field `terms` has up to two terms for all neighbours, then the link terms for each
of the sender's links in turn, and then the other terms for all neighbours. Each is q numbers.
Each link's own terms are followed by the counters of the shares, the commitments, and the notes of
pairs, as far as the team has those.

Where members change, only the links that are up have terms. The field then ends with an address
for each of them, which is the instance at its far end, modulo 2⁵².

Under `event_pi`, the first terms are the lead and the pace. Each link has the total paid, z, and
the time at which its edge was last restored. The last terms are the inertia, the degree, the
dearest typical price heard of, the hops to the landmark, the unrest, the agent's typical price, the
landmark, and the graph's width. The landmark is an agent with the fewest links, from which the
width is counted. A neighbour thus learns an agent's typical price and response, but not its cost.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from oco_core.control.controller import Controller
from oco_core.control.laws.interface import Broadcast
from oco_core.model.arrays import Array

LEADING = 3  # terms before those of the links, with mu
WIRE = 3  # the version of this layout, which a newcomer must share with its team
ADDRESSES = 2**52  # A float holds these exactly.


class Layout:
    """Packs one agent's broadcast, and finds a link's payload in a neighbour's message."""

    def __init__(self, controller: Controller) -> None:
        law = controller.law
        self._q = law.mu.shape[1]
        self._shared = len(law.terms) * self._q
        self._leading = min(self._shared, LEADING * self._q)
        self._per_link = controller.payload_size - self._shared

    def pack(self, broadcast: Broadcast) -> list[float]:
        """The field `terms`."""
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
