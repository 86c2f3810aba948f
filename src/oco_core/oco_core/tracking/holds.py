"""The times in which agents held their outputs still, as in a pause or an emergency stop."""

from dataclasses import dataclass, field

from oco_core.team import reports
from oco_core.tracking.record import State

MOST_HOLDS = 20_000  # of single agents


@dataclass
class Hold:
    """A time in which some agents were held."""

    start: float
    end: float
    is_a_pause: bool  # An agent that is held for another reason gives that reason.
    agents: set[str] = field(default_factory=set)


class Holds:
    """Collects the times in which agents were held.

    Give it each agent's states in their order. The agents need not be in step.
    """

    def __init__(self) -> None:
        self._holds: list[Hold] = []
        self._current: dict[str, tuple[int, Hold]] = {}  # by agent, with its instance

    def add(self, state: State) -> None:
        """Take a state. A hold lasts until the same process reports anything else."""
        instance, hold = self._current.pop(state.agent, (None, None))
        if hold and instance == state.instance:
            hold.end = state.t
        else:
            hold = None
        if state.status != reports.Status.PAUSED:
            return
        if not hold and len(self._holds) < MOST_HOLDS:
            hold = Hold(state.t, state.t, not state.detail, {state.agent})
            self._holds.append(hold)
        if hold:
            self._current[state.agent] = state.instance, hold

    def merged(self) -> list[Hold]:
        """The team's holds in the order of time. Those that overlap are one."""
        merged: list[Hold] = []
        for hold in sorted(self._holds, key=lambda hold: hold.start):
            if not merged or hold.start > merged[-1].end:
                merged.append(Hold(hold.start, hold.end, hold.is_a_pause))
            merged[-1].end = max(merged[-1].end, hold.end)
            merged[-1].agents |= hold.agents
        return merged
