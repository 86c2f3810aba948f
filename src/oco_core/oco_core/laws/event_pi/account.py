"""An edge's account: what has flowed along it, from the last broadcast of each of its ends.

Both ends work it out from the same two messages. So once both have them, what one end has paid the
other has received, however late the messages were and whichever earlier ones were lost.
"""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.laws.event_pi.constants import LAW
from oco_core.laws.event_pi.prediction import Prediction, fading


class Statement(NamedTuple):
    """What one end of some links has broadcast about them, from its own side."""

    prediction: Prediction
    paid: Array  # all that it has paid along the edge
    standing: Array  # z
    epoch: Array  # when it last saw the edge restored


class Flow(NamedTuple):
    """The solution of paid′ = z + κ d and z′ = ρ d, where d = μ̂ᵢ − μ̂ⱼ. With τ = t − since:

    paid = paid_level + paid_rate·τ + ramp·τ² / 2 + paid_passing·e^(−τ / fade)
    z = standing_level + ramp·τ + standing_passing·e^(−τ / fade)
    """

    since: Array
    ramp: Array
    paid_level: Array
    paid_rate: Array
    paid_passing: Array
    standing_level: Array
    standing_passing: Array

    @classmethod
    def between(cls, mine: Statement, theirs: Statement, kappa: Array, rho: Array) -> "Flow":
        """The flow that follows from both ends' last statements.

        The later statement counts, unless the other has seen the edge restored more recently.
        """
        my_time = mine.prediction.time
        their_time = theirs.prediction.time
        epoch_gap = theirs.epoch - mine.epoch
        precedence = np.where(epoch_gap == 0, their_time - my_time, epoch_gap)
        their_part = 0.5 + 0.5 * np.sign(precedence)  # Two statements of one instant count equally.
        my_part = 1 - their_part
        paid = my_part * mine.paid - their_part * theirs.paid
        standing = my_part * mine.standing - their_part * theirs.standing

        # From then on, d = lasting + passing·e^(−τ / fade).
        latest = np.maximum(my_time, their_time)
        lasting = mine.prediction.goal - theirs.prediction.goal
        passing = theirs.prediction.to_go(latest) - mine.prediction.to_go(latest)
        standing_passing = -LAW.fade * rho * passing
        standing_level = standing - standing_passing
        paid_passing = -LAW.fade * (kappa * passing + standing_passing)
        return cls(
            since=latest,
            ramp=rho * lasting,
            paid_level=paid - paid_passing,
            paid_rate=standing_level + kappa * lasting,
            paid_passing=paid_passing,
            standing_level=standing_level,
            standing_passing=standing_passing,
        )

    def paid(self, t: float) -> Array:
        """The total paid by the time t."""
        age = t - self.since
        steady = self.paid_level + age * (self.paid_rate + 0.5 * age * self.ramp)
        return steady + self.paid_passing * fading(age)

    def standing(self, t: Array | float) -> Array:
        """z at the time t."""
        age = t - self.since
        return self.standing_level + age * self.ramp + self.standing_passing * fading(age)


class Accounts:
    """The flows on L links, in the budget's units, and how much of each has been `booked`.

    Each link pays at a steady `rate` for a beat, which is chosen to bring it level with its flow.
    """

    def __init__(self, links: int, q: int) -> None:
        self.flow = Flow(*np.zeros((len(Flow._fields), links, q)))
        self.epoch = np.zeros((links, q))
        self.booked = np.zeros((links, q))
        self.rate = np.zeros((links, q))
        self._booked_at = 0.0

    def book(self, t: float, paid_for: float) -> None:
        """Book what the rates have paid for some seconds. The flow during a stall is dropped."""
        has_stalled = t - self._booked_at > paid_for + 1e-9
        self._booked_at = t
        self.booked = self.flow.paid(t) if has_stalled else self.booked + paid_for * self.rate

    def revise(self, links: Array, flow: Flow, epoch: Array, is_agreed: Array) -> None:
        """Replace the flows of some links. What a late message changes is paid in the next beat.

        An edge that is restored owes nothing, until both its ends have `agreed` on that epoch.
        """
        for kept, new in zip(self.flow, flow, strict=True):
            kept[links] = new
        is_restored = (epoch != self.epoch.take(links, axis=0)) | ~is_agreed
        if np.count_nonzero(is_restored):
            paid = flow.paid(self._booked_at)
            self.booked[links] = np.where(is_restored, paid, self.booked[links])
            self.epoch[links] = epoch

    def plan(self, beat: float) -> None:
        """Set the rates for the next beat, which is expected to last that many seconds."""
        self.rate = (self.flow.paid(self._booked_at + beat) - self.booked) / beat
