"""Which agents can act, and which can hear each other, from the true faults and network."""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.simulation.computer import Computer, SimulatedProcess
from oco_core.simulation.rehearsal.narrowing import true_bounds
from oco_core.simulation.world import World
from oco_core.team.lifecycle import BEFORE_THE_TICKS, MEMBER, State


class Freedom(NamedTuple):
    """The bounds (N, P) within which the machines can move. They meet for one that stays."""

    lower: Array
    upper: Array

    def only(self, rows: Array, y: Array) -> "Freedom":
        """The same for some rows (N,). The other machines stay at the outputs y."""
        return Freedom(*(np.where(rows[:, None], bound, y) for bound in self))


class Abilities:
    """Tracks which agents can act, and which can hear each other.

    Call `update` after each step. Each array has one entry for each agent.
    """

    def __init__(self, world: World) -> None:
        N = len(world.scenario.agents)
        self.whole = Freedom(*true_bounds(world.scenario))
        self.is_up = np.ones(N, dtype=bool)  # Its process takes part in the run.
        self.can_act = np.ones(N, dtype=bool)  # It can also move its machine.
        self.unable_at = np.full(N, -np.inf)  # the last time at which it could not
        self.able_at = np.zeros(N)  # the last time at which it could
        self.idle_at = np.full(N, -np.inf)  # the last time at which it was held, or not up
        self._world = world
        self._up_at = np.zeros(N)
        self._started_at = np.zeros(N)
        self._processes = [computer.process for computer in world.computers]  # the last ones up

    def update(self) -> None:
        """Look at the computers."""
        world = self._world
        for row, computer in enumerate(world.computers):
            self.is_up[row] = is_up = _is_up(computer, world.now)
            self.can_act[row] = can_act = is_up and _can_act(computer, world.now)
            (self.able_at if can_act else self.unable_at)[row] = world.t
            if not (can_act and computer.agent and computer.agent.state == State.RUNNING):
                self.idle_at[row] = world.t
            if is_up:
                self._up_at[row] = world.t
                if computer.process is not self._processes[row]:
                    self._processes[row] = computer.process
                    self._started_at[row] = world.t

    @property
    def is_member(self) -> Array:
        """Whether the scenario has an agent in the team now. One that `fails` is still in it."""
        schedule = self._world.scenario.schedule
        return (schedule.joins <= self._world.t + 1e-9) & (self._world.t < schedule.leaves)

    def freedom(self) -> Freedom:
        """What the agents can do with their machines. A device that is held can only stop."""
        y = self._world.truth.y
        states = [one.agent and one.agent.state for one in self._world.computers]
        runs = np.array([[state == State.RUNNING] for state in states])
        stop = np.clip(0, *self.whole)
        lower = np.where(runs, self.whole.lower, np.minimum(y, stop))
        upper = np.where(runs, self.whole.upper, np.maximum(y, stop))
        return Freedom(lower, upper).only(self.can_act, y)

    def neighbours(self, row: int) -> list[int]:
        """The members to which an agent is linked, or was when it was last up."""
        process: SimulatedProcess | None = self._processes[row]
        index = self._world.scenario.index
        is_member = self.is_member
        rows = [index[name] for name in process.agent.neighbours] if process else []
        return sorted(other for other in rows if is_member[other] and other != row)

    def lost(self) -> list[int]:
        """The members whose agents are not up."""
        return [int(row) for row in np.flatnonzero(self.is_member & ~self.is_up)]

    def has_lost_a_neighbour(self, row: int) -> bool:
        """Whether a lost agent's neighbour is lost too, or has restarted and so forgotten it."""
        return any(
            not self.is_up[other] or self._started_at[other] >= self._up_at[row]
            for other in self.neighbours(row)
        )

    def groups(self) -> list[Array]:
        """The sets (N,) of agents that are up, and between which messages pass along the links."""
        world = self._world
        left = set(np.flatnonzero(self.is_up).tolist())
        groups = []
        while left:
            rows = [left.pop()]
            for row in rows:
                for other in left.intersection(self.neighbours(row)):
                    ends = world.computers[row], world.computers[other]
                    if not world.network.is_cut(*ends, world.now):
                        left.remove(other)
                        rows.append(other)
            groups.append(np.isin(np.arange(len(self.is_up)), rows))
        return groups


def _is_up(computer: Computer, now: float) -> bool:
    agent = computer.agent
    return bool(agent and agent.state not in BEFORE_THE_TICKS and now >= computer.stalled_until)


def _can_act(computer: Computer, now: float) -> bool:
    """Whether an agent that is up can lower its machine's use, and give its share away."""
    assert computer.agent
    is_blind = now < computer.isolated_until and bool(computer.scenario.budgets.estimated_signals)
    if is_blind or now < computer.silent_until:
        return False
    if computer.scenario.agents[computer.row].response_time:
        return computer.agent.state in MEMBER
    return computer.agent.state == State.RUNNING
