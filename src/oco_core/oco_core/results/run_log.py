"""What the samples do not tell about a run."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from oco_core.arrays import Array


@dataclass
class RunLog:
    """The events of a run that its samples do not show.

    Any failure makes a run incomplete.
    """

    live: bool = False
    failures: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    changes: list[dict[str, Any]] = field(default_factory=list)  # of settings
    heartbeats: Array | None = None  # (N,): those of a live run since its start
    messages_to_all: Array | int = 0  # (N,): in a simulation; they count as heartbeats do
    failed: set[int] = field(default_factory=set)  # the rows of agents that ended with a fault
    redefined: list[str] = field(default_factory=list)  # agents that ran another cost or bounds
    terms: dict[int, int] = field(default_factory=dict)  # how many an agent's broadcast has had
    absences: list[tuple[int, float, float]] = field(default_factory=list)
    stops: list[tuple[int, float, float]] = field(default_factory=list)  # absences on purpose
    # The absences of a live run in which a member's machine may have run on with no agent.
    unaccounted: list[tuple[int, float, float]] = field(default_factory=list)
    unheard: list[str] = field(default_factory=list)  # lost members that the scenario lacks
    # For each budget's column, the lost machines that could have broken it unseen.
    suspects: dict[int, list[str]] = field(default_factory=dict)
    agents: dict[int, dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))
