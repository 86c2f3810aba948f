"""The last message on each of some links, in one direction."""

from collections.abc import Mapping, Sequence

import numpy as np

from oco_core.arrays import Array


class Messages:
    """The last message on each of L links.

    `messages["mu"]` is a term (L, q), and `time` (L,) says when each message was sent.

    A link that has had no message has zeros, and the time −∞.
    """

    def __init__(self, columns: Mapping[str, slice], payload: Array, time: Array) -> None:
        self._columns = columns
        self.payload = payload
        self.time = time

    @classmethod
    def none_yet(cls, terms: Sequence[str], links: int, q: int) -> "Messages":
        """Links that have had no message."""
        columns = {name: slice(k * q, (k + 1) * q) for k, name in enumerate(terms)}
        return cls(columns, np.zeros((links, len(terms) * q)), np.full(links, -np.inf))

    def __getitem__(self, term: str) -> Array:
        return self.payload[:, self._columns[term]]

    def columns(self, terms: Sequence[str]) -> Array:
        """Where some terms stand in the payload."""
        every = np.arange(self.payload.shape[1])
        return np.concatenate([every[:0], *(every[self._columns[term]] for term in terms)])

    def on(self, links: Array) -> "Messages":
        """A copy of those on some of the links."""
        by_column = np.asfortranarray(self.payload.take(links, axis=0))  # Terms are read whole.
        return Messages(self._columns, by_column, self.time[links])

    def replace(self, links: Array | int, time: Array | float, payload: Array | float) -> None:
        """Take new messages."""
        self.payload[links] = payload
        self.time[links] = time
