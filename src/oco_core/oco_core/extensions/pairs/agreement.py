"""How the two ends of a pair keep a convex condition c(a, b) ≤ 0, with late and lost messages.

They agree on an anchor (a₀, b₀), and each keeps to its half of the slack there:

    c(2a − a₀, b₀) ≤ 0        c(a₀, 2b − b₀) ≤ 0

(a, b) is the midpoint of those two points, so it meets the condition too. To move the anchor, a
proposes one, and keeps to both until b has answered. b accepts only one whose half it is in, and
keeps to that alone. So at all times there is an anchor that both keep to. An end that has none, as
after a restart, stands still, and so stays in the half that it last kept to.
"""

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.pairs.model import PairGroup
from oco_core.extensions.pairs.notes import NONE
from oco_core.model.problem import Values


class Anchors:
    """One anchor z (e, ·) for each of e ends on one side, with the `time` (e,) of its proposal."""

    def __init__(self, group: PairGroup, side: int, signal_count: int) -> None:
        self._group = group
        self._own = group.part(side)
        self._signals = np.zeros(signal_count)  # A condition reads none.
        self.z = np.zeros((len(group), group.part(1).stop))
        self.time = np.full(len(group), NONE)
        self._level = np.zeros((len(group), len(group.conditions)))

    @property
    def exists(self) -> Array:
        """(e,): whether each end has an anchor."""
        return self.time != NONE

    def take(self, ends: Array, z: Array, time: Array | float) -> None:
        """Replace the marked ends' anchors. A condition that is broken there must not get worse."""
        self.z = np.where(ends[:, None], z, self.z)
        self.time = np.where(ends, time, self.time)
        self._level = np.maximum(self._values(self.z).g, 0)

    def drop(self, ends: Array) -> None:
        """Forget the marked ends' anchors."""
        self.time = np.where(ends, NONE, self.time)

    def _values(self, z: Array) -> Values:
        if z.ndim == 2:
            return self._group.values(0.0, z, self._signals)
        signals = np.zeros((len(z), len(self._signals)))
        return self._group.values(np.zeros((len(z), 1)), z, signals)

    def excess(self, outputs: Array, part: slice | None = None) -> tuple[Array, Array]:
        """How far (…, e, K) some outputs (…, e, ·) are beyond their half, and the gradient of that.

        They are this side's, unless another `part` of z is named.
        """
        part = part or self._own
        z = self.z + np.zeros((*outputs.shape[:-1], 1))
        z[..., part] = 2 * outputs - self.z[:, part]
        values = self._values(z)
        excess = np.where(np.isnan(values.g), np.inf, values.g - self._level)
        return np.where(self.exists[:, None], excess, -np.inf), 2 * values.dg[..., part]

    def hold(self, outputs: Array) -> Array:
        """(e,): whether some outputs (B, e, ·) all lie in their half."""
        return np.logical_and.reduce(self.excess(outputs)[0] <= 0, axis=(0, 2))


class Agreement:
    """The agreed and proposed anchors of e ends on one side. Only a keeps to a proposed one."""

    def __init__(self, group: PairGroup, side: int, signal_count: int) -> None:
        self.agreed = Anchors(group, side, signal_count)
        self.proposed = Anchors(group, side, signal_count)
        self.newest = np.full(len(group), NONE)  # the last proposal that b has seen

    def propose(self, ends: Array, t: float, z: Array, possible: Array) -> None:
        """As the end a, propose the anchors z, if its own half holds all `possible` outputs.

        Those (B, e, ·) are the outputs that its machine may still reach.
        """
        self.proposed.take(ends, z, t)
        self.proposed.drop(ends & ~self.proposed.hold(possible))

    def take_answers(self, agreed: Array, seen: Array) -> None:
        """As the end a, apply b's answers. With no common anchor, a must stand still."""
        is_answered = self.proposed.exists & (seen >= self.proposed.time)
        if not is_answered.any():
            return
        is_accepted = is_answered & (agreed == self.proposed.time)
        self.agreed.take(is_accepted, self.proposed.z, self.proposed.time)
        self.agreed.drop(is_answered & (agreed != self.agreed.time))
        self.proposed.drop(is_answered)

    def answer(self, time: Array, z: Array, possible: Array) -> None:
        """As the end b, accept or refuse each new proposal. An answer is final."""
        is_new = time > self.newest
        if not is_new.any():
            return
        self.newest = np.maximum(self.newest, time)
        self.proposed.take(is_new, z, time)
        self.agreed.take(is_new & self.proposed.hold(possible), z, time)
        self.proposed.drop(is_new)
