"""Which of a controller's agents take part."""

import numpy as np

from oco_core.model.arrays import Array


class Presence:
    """Flags (n,) for each agent.

    A `member`'s cost and use count. An agent that `runs` takes part in the law. So one that is
    leaving runs and is no member, and a newcomer is a member while it still listens.
    """

    def __init__(self, members: Array, running: Array) -> None:
        self.is_member = members
        self.runs = running
        self.hands_on = np.zeros_like(members)  # It is giving all its shares away.

    def of_members(self, per_agent: Array) -> Array:
        """An array (n, k), with zeros for the agents that are no members."""
        return np.where(self.is_member[:, None], per_agent, 0)

    def of_running(self, per_agent: Array) -> Array:
        """An array (n, k), with zeros for the agents that do not run."""
        return np.where(self.runs[:, None], per_agent, 0)
