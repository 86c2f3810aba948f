"""The flow of multiplier along an edge, as a function of the last broadcast from each end.

Both ends work it out from the same two messages. So once both have them, what one end has paid the
other has received, however late the messages were and whichever earlier ones were lost.
"""

from collections.abc import Iterable

import numpy as np

from oco_core.arrays import Array

FADE = 0.5  # s: a broadcast predicts μ̂ = MU + LEAD (1 − e^(−age/FADE))
KAPPA, RHO = 5.0, 24.0  # the gains κ and ρ, at a pace of 1

# The terms of a message. The last three are the sender's account of one edge.
MU, LEAD, PACE, PAID, STANDING, EPOCH = range(6)
# The state of a link is (total paid, standing flow z, κ d, ρ d, and the fading parts of those two).
TOTAL, Z, PUSH, RAMP, PUSH_FADING, RAMP_FADING = range(6)


def carry(state: Iterable[Array], span: Array | float) -> Array:
    """A link's state after `span` seconds of total′ = z + κ d and z′ = ρ d."""
    total, z, push, ramp, push_fading, ramp_fading = state
    left = np.exp(span / -FADE)
    faded = FADE - FADE * left
    settled = ramp_fading * FADE
    paid = span * (z + push + settled + span / 2 * ramp) + faded * (push_fading - settled)
    z = z + span * ramp + faded * ramp_fading
    return np.array([total + paid, z, push, ramp, left * push_fading, left * ramp_fading])


def link_state(
    mine: Array, my_age: Array, theirs: Array, their_age: Array, gains: Array
) -> tuple[Array, Array]:
    """The state of some links now and their paces, from the messages at their two ends.

    The later message has the account that counts, unless the other has seen the edge restored
    more recently. The slower end sets the pace. `gains` has each link's κ and ρ at a pace of 1.
    """
    order = np.sign(2 * np.sign(theirs[EPOCH] - mine[EPOCH]) + np.sign(my_age - their_age))
    share = 0.5 + 0.5 * order
    account = (1 - share) * mine[PAID:EPOCH] - share * theirs[PAID:EPOCH]
    age = np.where(order > 0, their_age, my_age)
    lasting = mine[MU] + mine[LEAD] - theirs[MU] - theirs[LEAD]
    fading = theirs[LEAD] * np.exp(np.minimum(age - their_age, 0) / FADE)
    fading -= mine[LEAD] * np.exp(np.minimum(age - my_age, 0) / FADE)
    pace = np.minimum(mine[PACE], theirs[PACE])
    kappa, rho = gains[0] * pace, gains[1] * pace**2
    return carry(
        (*account, kappa * lasting, rho * lasting, kappa * fading, rho * fading), age
    ), pace
