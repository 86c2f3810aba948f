"""Whether a budget's fit grows over a part of a run, or only swings."""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array


class FitTrend(NamedTuple):
    """How a budget's fit changes over a part of a run.

    Both are (q,): amounts of fit, divided by the length of that part of the run.
    """

    growth: Array
    swing: Array  # the largest excess that was made up for again


def fit_trend(excess: Array, at_optimum: Array, counts: Array, is_equality: Array) -> FitTrend:
    """The trend of the use less the limit (B, q), at evenly spread instants in their order.

    `counts` (B, q) is false where both the run and the optimum leave room. Such room is no credit
    for a later excess. It makes up for an earlier one only as far as the run uses less than the
    optimum, so that the height of a limit that does not bind has no effect.
    """
    side = np.where(is_equality & (excess.sum(axis=0) < 0), -1, 1)
    counted = np.where(counts, side * excess, 0)
    saved = np.where(counts, 0, np.maximum(at_optimum - excess, 0))
    total = np.cumsum(counted - saved, axis=0) / len(excess)
    backlog = total - np.minimum(np.minimum.accumulate(total), 0)
    swing = (np.maximum.accumulate(backlog) - backlog).max(axis=0)
    return FitTrend(np.minimum(counted.mean(axis=0), backlog[-1]), swing)
