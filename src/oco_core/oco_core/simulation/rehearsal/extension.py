"""How an extension takes part in a rehearsal."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.control.drives.interface import Command
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.computer import Computer
from oco_core.simulation.rehearsal.abilities import Abilities
from oco_core.simulation.rehearsal.excesses import Excess
from oco_core.simulation.world import World
from oco_core.team.agent import Agent


class Promise(NamedTuple):
    """`text` completes the words "it is promised that", and `name` stands in rehearsal.json."""

    name: str
    text: str


class Breach(NamedTuple):
    """A promise that was broken at the time t, and how."""

    promise: Promise
    t: float
    text: str


class Judge:
    """Checks an extension's promises on one day, from the machines' true state alone.

    It adds to `caveats` whatever happens beyond the ends of a promise.
    """

    def __init__(self, world: World, abilities: Abilities, caveats: set[str]) -> None:
        self.world = world
        self.abilities = abilities
        self.caveats = caveats

    def check(self, is_misled: bool) -> Breach | None:
        """How the last step broke a promise. If `is_misled`, a sensor has given a false place."""
        return None

    def is_pending(self) -> bool:
        """Whether something is amiss for which a promised time is still running."""
        return False

    def excesses(self) -> Sequence[Excess]:
        """Each time that the machines have been over a limit."""
        return ()

    def is_a_stop(self, row: int, command: Command) -> bool | None:
        """Whether a command stops an agent's machine, or None if that is not one of its own."""
        return None

    def excuse_for_no_stop(self, computer: Computer, agent: Agent) -> str:
        """The caveat under which an agent may end without stopping its machine, if any applies."""
        return ""


class OptimumTerms(NamedTuple):
    """How the optimum that one agent is held to differs from that of its cost and bounds."""

    level: Array | float = 0.0  # (p,): each output is 0 or at least this
    tolerance: float = 0.0  # how far its outputs may rest from their best
    reserved: float = np.nan  # the output whose use is set aside for it, whatever it uses


class RehearsalExtension:
    """The hooks through which an extension adds promises to a rehearsal.

    Each method adds nothing unless a subclass overrides it.
    """

    judge: type[Judge] = Judge

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    def promises(self) -> Sequence[Promise]:
        """Those of its promises that the scenario gives a chance to break."""
        return ()

    def unshown_breach(self) -> Breach | None:
        """A promise that the scenario's machines could break, even if no day has shown that."""
        return None

    def time_to_recover(self, longest: float) -> float:
        """The further seconds that a team gets to recover. No wait counts for over `longest`."""
        return 0.0

    def time_to_end_a_breach(self) -> float:
        """The seconds after a fault within which what it promises must hold again."""
        return 0.0

    def rounds_to_stop(self) -> int:
        """How many of their response times the machines may need to stop together."""
        return 1

    def promises_the_optimum(self) -> bool:
        """Whether the manual lets one expect that the team reaches its optimum."""
        return True

    def optimum_terms(self, row: int, terms: OptimumTerms) -> OptimumTerms:
        """The terms of one agent, with its own added."""
        return terms


def rehearsal_extensions(scenario: Scenario) -> list[RehearsalExtension]:
    """Those of a scenario."""
    made = (extension.rehearsal_extension(scenario) for extension in scenario.extensions)
    return [one for one in made if one]
