"""How an extension takes part in the results of a run."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from oco_core.results.judgement import Answer
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from oco_core.scenario.scenario import Scenario


class Scenery(NamedTuple):
    """What stands still on the map of a team."""

    discs: list[list[float]]  # each with x, y and its radius
    walls: list[list[float]]  # each with the x and y of both ends, and its radius


class FactTable(NamedTuple):
    """A section of the report. Each row has a label, a text, and whether that is good."""

    title: str
    rows: Iterable[tuple[str, str, bool | None]]


class ResultsExtension:
    """The hooks through which an extension adds to the results.

    One is made for each run. Each method adds nothing unless a subclass overrides it.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    # From the samples to the summary

    def add(self, sample: Sample) -> Sample:
        """Take the next sample, and return it with anything that it works out for it."""
        return sample

    def figures(self, log: RunLog) -> dict[str, Any]:
        """Its keys in the summary."""
        return {}

    def agent_figures(self, row: int, last: Sample) -> dict[str, Any]:
        """Its keys in one agent's part of the summary."""
        return {}

    def notes(self) -> Iterable[str]:
        """What a reader of the summary must know."""
        return ()

    def why_no_optimum(self) -> str:
        """Why the costs do not say what was best in the run, so that there is no regret."""
        return ""

    def why_no_verdict(self) -> str:
        """Why the run cannot be judged against the optimum."""
        return ""

    # From the summary to words and pages. These use nothing that `add` has kept.

    def lines(self, summary: Mapping[str, Any]) -> Iterable[tuple[str, str]]:
        """Its main figures, each with a label."""
        return ()

    def answers(self, summary: Mapping[str, Any]) -> Iterable[Answer]:
        """Its rows of the verdict."""
        return ()

    def other_messages(self, summary: Mapping[str, Any]) -> str:
        """A sentence on what its agents send that the count of messages leaves out."""
        return ""

    def tables(self, summary: Mapping[str, Any]) -> Iterable[FactTable]:
        """Its sections of the report."""
        return ()

    def moments(self, summary: Mapping[str, Any]) -> Iterable[tuple[str, float]]:
        """The instants to which the report's replay can jump, each as a label and a time."""
        return ()

    def scenery(self) -> Scenery:
        """What it has on the map."""
        return Scenery([], [])


def results_extensions(scenario: Scenario) -> list[ResultsExtension]:
    """New ones, for a run of a scenario."""
    made = (extension.results_extension(scenario) for extension in scenario.extensions)
    return [one for one in made if one]


def scenery_of(scenario: Scenario) -> Scenery:
    """All that stands still on a scenario's map."""
    parts = [extension.scenery() for extension in results_extensions(scenario)]
    discs = [disc for part in parts for disc in part.discs]
    return Scenery(discs, [wall for part in parts for wall in part.walls])
