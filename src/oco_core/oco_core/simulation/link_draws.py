"""The random delays and losses of broadcasts, which both simulators draw in the same way."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from oco_core.arrays import Array
from oco_core.model.faults import NetworkModel


class Transmission(NamedTuple):
    """One message to one receiver. The two agents are given by their rows."""

    sender: int
    receiver: int
    message: object


class Draws(Protocol):
    """A stream of random numbers for one kind of message."""

    def delays_of(self, sent: Sequence[Transmission]) -> Array:
        """The delay of each message of one tick, or ∞ for one that is lost.

        The messages are sorted by their senders, and then by their receivers.
        """


class BroadcastDraws:
    """Each link delays or loses each broadcast on its own."""

    def __init__(self, model: NetworkModel) -> None:
        self._model = model
        self._rng = np.random.default_rng([model.seed, 1])

    def delays(self, count: int) -> Array:
        """The delays of one tick's broadcasts on so many links, or ∞ for those that are lost."""
        if not self._model.loss:
            return self._of_those_that_arrive(count)
        arrives = self._rng.random(count) >= self._model.loss
        delays = np.full(count, np.inf)
        delays[arrives] = self._of_those_that_arrive(int(arrives.sum()))
        return delays

    def _of_those_that_arrive(self, count: int) -> Array:
        least, most = self._model.delay
        return self._rng.uniform(least, most, count) if most else np.zeros(count)

    def delays_of(self, sent: Sequence[Transmission]) -> Array:
        """The same for the messages of whole agents."""
        return self.delays(len(sent))
