"""The spacing of heartbeats, and how many a simulated team would have sent.

A broadcast is a sign of life too, so a heartbeat is due only after a silence.
"""

import numpy as np

from oco_core.arrays import Array

SILENCE = 0.4  # the part of `team.peer_timeout` after which a silent agent sends a heartbeat
LONGEST_GAP = 30.0  # s between two heartbeats, however many broadcasts there are


class Heartbeats:
    """Counts the heartbeats that a live team would send on a sound network."""

    def __init__(self, joins: Array, ends: Array, peer_timeout: float) -> None:
        self._ends = ends
        self._period = SILENCE * peer_timeout
        self._count = np.zeros(len(joins))
        self._last_heartbeat = joins.copy()
        self._last_message = joins.copy()

    def note(self, t: float, agents: Array) -> None:
        """Record a broadcast by some agents."""
        sent, last = self._since(t, agents)
        self._count[agents] += sent
        self._last_heartbeat[agents] = last
        self._last_message[agents] = t

    def count(self, t: float) -> Array:
        """(N,): the heartbeats up to the time t."""
        return self._count + self._since(t, slice(None))[0]

    def _since(self, t: float, agents: Array | slice) -> tuple[Array, Array]:
        """The heartbeats from some agents' last broadcasts up to t, and the time of the last."""
        before = self._last_heartbeat[agents]
        first = np.minimum(self._last_message[agents] + self._period, before + LONGEST_GAP)
        silence = np.minimum(t, self._ends[agents]) - first
        sent = np.maximum(np.ceil(silence / self._period - 1e-6), 0)
        return sent, np.where(sent > 0, first + (sent - 1) * self._period, before)
