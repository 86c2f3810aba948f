"""The event trigger, which decides when an agent broadcasts."""

from collections.abc import Sequence

import numpy as np

from oco_core.arrays import Array
from oco_core.laws.event_pi.constants import LAW
from oco_core.laws.event_pi.pace import NARROWEST
from oco_core.model.name_hash import name_hash

ROUNDING = np.finfo(np.float32).eps  # of a typical price: a smaller error counts as none


class Activity:
    """How much each multiplier (n, q) moves, as of the last beat."""

    def __init__(self, mu: Array) -> None:
        self.mean = mu  # the moving average of μ
        self.level = np.zeros_like(mu)  # the moving average of |μ − mean|
        self.error = np.zeros_like(mu)  # |μ − μ̂|
        self.unrest = np.ones_like(mu)  # 1 for a multiplier that moves, and less for one at rest
        self.negligible = np.zeros_like(mu)  # an error that is never worth a message
        self._difference = np.zeros_like(mu)  # the average of price − μ over `repeat` seconds
        self._weight = 0.0  # of the last beat, in that average
        self._highest = np.zeros_like(mu)  # |μ| so far, which is the scale where no cost gives one

    def follow(self, elapsed: float, mu: Array, predicted: Array) -> None:
        """Update the averages and the error from the multipliers at a beat."""
        weight = elapsed / (LAW.memory + elapsed)
        self._weight = elapsed / (LAW.repeat + elapsed)
        swing = mu - self.mean
        self.mean = self.mean + weight * swing
        self.level = self.level + weight * (np.abs(swing) - self.level)
        self.error = np.abs(mu - predicted) * np.where(mu == 0, LAW.at_zero, 1)

    def judge_rest(self, mu: Array, price: Array, typical: Array, width: Array) -> None:
        """Update `unrest` and `negligible`.

        A multiplier rests if it hardly moves, and hardly differs from the blended price.

        A lasting difference counts for more, since slow flows would leave flat costs far apart.
        Small differences add up over the edges of a wide graph, so less counts as calm there.
        """
        self._highest = np.maximum(self._highest, np.abs(mu))
        typical = np.where(typical > 0, typical, self._highest)
        least = np.maximum(ROUNDING / (LAW.slowest * LAW.calm) * typical, 1e-300)
        part = (NARROWEST * LAW.calm / width)[:, None]
        calm = part * np.abs(mu) + least
        self.negligible = LAW.slowest**0.5 * part * calm
        difference = price - mu
        self._difference = self._difference + self._weight * (difference - self._difference)
        lasting = np.minimum(np.abs(difference), np.sign(difference) * self._difference)
        apart = 2 * np.maximum(np.abs(difference), lasting / LAW.slowest)
        moves = (np.maximum(self.level, self.error) + apart) / calm
        self.unrest = np.minimum(np.maximum(moves, LAW.slowest), 1)


class Trigger:
    """An agent broadcasts when its error is not negligible, and

    error × (age + `fade`) × √unrest × caution × accuracy > `threshold` × activity
    """

    def __init__(self, agents: int, accuracy: float) -> None:
        self.beat = LAW.beat / max(accuracy / 2, 1)
        self.accuracy = accuracy
        self.nobody = np.zeros(agents, dtype=bool)
        self._latest = np.zeros(agents)
        self._sent = np.zeros(agents)
        self._caution = np.ones(agents)
        self._last_beat = -1

    def is_on_beat(self, t: float) -> bool:
        """Whether this is the first tick of a beat."""
        before = self._last_beat
        self._last_beat = int(t / self.beat + 1e-6)
        return self._last_beat != before

    def hurry(self, agents: Array | slice) -> None:
        """Make some agents broadcast at the next beat."""
        self._latest[agents] = 0

    def fires(self, t: float, activity: Activity, is_stale: Array) -> Array:
        """Who must broadcast. `is_stale` (n, q) marks gains that the neighbours should hear of."""
        weight = (t + LAW.fade - self._sent) * self._caution
        tolerated = activity.level * (LAW.threshold / self.accuracy / weight)[:, None]
        has_strayed = activity.error > np.maximum(
            tolerated / np.sqrt(activity.unrest), activity.negligible
        )
        return (t >= self._latest) | np.logical_or.reduce(has_strayed | is_stale, axis=1)

    def note(self, t: float, senders: Array, caution: Array, silence: Array) -> None:
        """Note a broadcast, and the longest `silence` (n,) that may follow it."""
        self._sent[senders] = t
        self._caution[senders] = caution[senders]
        self._latest[senders] = t + silence[senders]


class Periodic(Trigger):
    """A broadcast once a period, for comparison. Each agent's name sets its phase."""

    def __init__(self, names: Sequence[str], period: float, dt: float) -> None:
        super().__init__(len(names), accuracy=1)
        self.beat = dt
        self._period = period
        self._phase = name_hash(names)

    def fires(self, t: float, activity: Activity, is_stale: Array) -> Array:
        return t >= self._latest

    def note(self, t: float, senders: Array, caution: Array, silence: Array) -> None:
        phase = self._phase[senders]
        next_turn = np.round(t / self._period - phase) + 1
        self._latest[senders] = (next_turn + phase) * self._period - 1e-9
