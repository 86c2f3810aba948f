"""The devices' part of the results: running totals against their needs, and notes on turns."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from oco_core.extensions.devices.data import Integrals
from oco_core.results.extension import FactTable, ResultsExtension
from oco_core.results.judgement import Answer
from oco_core.results.records import Sample
from oco_core.scenario.scenario import AgentSpec

MET = 0.99  # of a need


class Total(NamedTuple):
    """One running total at the end of a run.

    `is_met` is None where there is no need, or no value.
    """

    label: str
    text: str
    is_met: bool | None


def totals_at_the_end(summary: Mapping[str, Any]) -> Iterator[Total]:
    """A `Total` for each integral of each agent."""
    for agent, figures in summary["agents"].items():
        for name, total in figures.get("integrals", {}).items():
            value = total["value"]
            need = total["need"]
            text = "not known" if value is None else f"{value:.4g} {total['unit']}".rstrip()
            if value is not None and need:
                text += f" of {need:.4g}, which is {value / need:.0%}"
            is_met = value >= MET * need if value is not None and need else None
            yield Total(f"{agent}: {name}", text, is_met)


class DeviceResults(ResultsExtension):
    """Adds the running totals to the results, from the last sample."""

    def agent_figures(self, row: int, last: Sample) -> dict[str, Any]:
        """An agent's running totals at the end, each with its need."""
        agent = self.scenario.agents[row]
        if not (integrals := agent.data(Integrals)):
            return {}
        places = _places(agent)
        values = last.signals[places] if len(last.signals) else np.full(len(places), np.nan)
        return {
            "integrals": {
                name: {"value": value, "need": need.amount, "unit": need.unit}
                for (name, need), value in zip(integrals.needs.items(), values, strict=True)
            }
        }

    def notes(self) -> Iterator[str]:
        if any(agent.switches_off for agent in self.scenario.agents):
            yield "the optima ignore off_below, so no run can cost quite as little"

    def why_no_optimum(self) -> str:
        for agent in self.scenario.agents:
            if set(_places(agent)).intersection(agent.part.functions.signals):
                return "a cost reads a running total, and so depends on the run's own past"
        return ""

    def why_no_verdict(self) -> str:
        if any(agent.switches_off for agent in self.scenario.agents):
            return "outputs with off_below take turns, and that has no known optimum"
        return ""

    def answers(self, summary: Mapping[str, Any]) -> list[Answer]:
        judged = [total for total in totals_at_the_end(summary) if total.is_met is not None]
        short = [f"{total.label} is {total.text}" for total in judged if not total.is_met]
        text = f"No, {len(short)} of {len(judged)} fell short. {'; '.join(short[:3])}."
        return (
            [Answer("Was every need met?", not short, text if short else "Yes.")] if judged else []
        )

    def tables(self, summary: Mapping[str, Any]) -> Iterator[FactTable]:
        yield FactTable("Running totals", totals_at_the_end(summary))


def _places(agent: AgentSpec) -> list[int]:
    """Where an agent's running totals stand among the team's signals."""
    integrals = agent.data(Integrals)
    return list(agent.signals[-len(integrals.needs) :]) if integrals else []
