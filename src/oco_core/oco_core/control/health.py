"""Detects that a controller has diverged, and raises an error that names the agent."""

from collections.abc import Sequence

import numpy as np

from oco_core.arrays import Array
from oco_core.model.errors import OcoError
from oco_core.model.problem import Values

RUNAWAY = 1e9  # a multiplier this many times its typical size has diverged


def raise_if_diverged(
    names: Sequence[str],
    t: float,
    x: Array,
    u: Array,
    mu: Array,
    typical_price: Array,
    values: Values,
) -> None:
    """Raise an error that names the first agent with a value that is too large or not finite."""
    highest = typical_price.max(axis=1, keepdims=True)
    largest_mu = np.where(highest > 0, RUNAWAY * highest, np.inf)
    for is_sound, what in (
        (np.abs(x) < 1e100, "its state diverged; check its plant"),
        (np.abs(mu) < largest_mu, "its multiplier diverged; lower the gains or delay"),
        (np.isfinite(values.at_hand), "its cost or a constraint is not finite; check both"),
        (np.isfinite(u), "its input is not finite; check its plant and gains"),
    ):
        if not is_sound.all():
            raise OcoError(f"{names[np.argwhere(~is_sound)[0, 0]]} at t = {t:g} s: {what}")
