"""The team at one sample."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from oco_core.arrays import Array
from oco_core.tracking.track import Reading


class Instant(NamedTuple):
    """The team's state at one sample.

    The team's use lies between `least` and `most`, which are equal if all of it is known.
    """

    t: float
    least: Array  # (q,)
    most: Array  # (q,)
    limit: Array  # (q,)
    readings: dict[str, Reading]  # of the agents that reported this sample
    silent: list[str]  # the late and the lost
    is_whole: bool  # whether no agent's report is missing
    # The latest readings of the agents that run, but did not report this sample.
    carried: Mapping[str, Reading] = MappingProxyType({})
    carried_use: Array | float = 0.0  # (q,): how far their latest uses are above their least

    @property
    def latest(self) -> Array:
        """(q,): the use with each running agent at its latest value, for plots.

        It mixes samples, so it can show an excess that never was. Judge by `least` and `most`.
        """
        return self.least + self.carried_use
