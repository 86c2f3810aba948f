"""All that an agent is told before it starts, besides its controller and its drive."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from oco_core.model.ticks import Ticks
from oco_core.model.timeline import Series
from oco_core.team.run_note import RunNote, TotalsNote
from oco_core.team.timeouts import Timeouts


@dataclass(frozen=True)
class TeamRules:
    """The settings that are the same for all agents of a team."""

    digest: int
    names: Sequence[str]
    founders: frozenset[int]  # the rows of those who hold the first shares
    hops: int  # from the first agent to the farthest
    ticks: Ticks
    timeouts: Timeouts
    is_open: bool
    members_change: bool
    may_start_incomplete: bool  # `team.on_missing: continue`
    goes_on_after_a_fault: bool
    has_shares_in_escrow: bool  # A budget is kept always.
    longest_response: float  # s for which an earlier command may still act on any machine
    floors: Sequence[float]
    # The extensions set these.
    second_run_is_harmful: bool = False  # Two runs at once could break a promise.
    ends_together: bool = False  # Some machine can stop only while the other agents still run.
    recall_time: float = 0.0  # s in which an agent gets back the shares that it needs to stop

    @property
    def could_fork(self) -> bool:
        """Whether some agents could hand out the first shares of a limit without the others."""
        return self.has_shares_in_escrow and (self.members_change or self.may_start_incomplete)


@dataclass(frozen=True)
class Introduction:
    """The links that an agent's file gives it. A newcomer's file has only `named`."""

    named: Sequence[str] = ()  # whom to link to in a run under way
    edges: Mapping[str, float] = field(default_factory=dict)  # its weights in the first graph
    founders: frozenset[str] = frozenset()  # the agents of that graph


class FixedEdge(NamedTuple):
    """An edge of a team whose members never change."""

    neighbour: str
    links: int  # that the neighbour has
    position: int  # of this edge among those


class SignalSource(NamedTuple):
    """A signal that the agent reads. One from a topic has only its initial value in `series`."""

    name: str
    column: int
    series: Series
    is_from_a_topic: bool
    timeout: float  # s of silence after which the fallback is in force; infinite if it has none
    fallback: float
    is_estimated: bool  # Its topic gives measurements, from which the agent works out its value.


@dataclass(frozen=True)
class AgentSetup:
    """One agent's place in its team."""

    team: TeamRules
    row: int
    joins: float
    leaves: float
    response_time: float  # s for which an earlier command may still act on its machine
    introduction: Introduction
    edges: Sequence[FixedEdge]
    signals: Sequence[SignalSource]
    signal_count: int
    is_newcomer: bool

    @property
    def name(self) -> str:
        """The agent's name."""
        return self.team.names[self.row]


@dataclass(frozen=True)
class Origin:
    """What a host knows of one start of an agent."""

    instance: int  # It is drawn at random, and seeds all else that the agent draws.
    follows_sim_time: bool = False
    runs_in_bursts: bool = False  # Nothing outside the process can tell when a tick runs.
    new_run: int = 0  # the id from a launcher that starts the whole team
    winning_run: int = 0  # the run to join, since it has superseded that of the agent before
    note: RunNote | None = None
    totals: TotalsNote | None = None
