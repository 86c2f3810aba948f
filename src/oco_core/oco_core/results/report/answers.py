"""A summary as a few questions and their answers, for the terminal and the report alike."""

from typing import Any

from oco_core.arrays import by_vector
from oco_core.laws.registry import PAPER_LAWS
from oco_core.results.extension import results_extensions
from oco_core.results.judgement import Answer
from oco_core.results.report.conditions import about_the_conditions, conditions_at_the_end
from oco_core.results.summary import Summary, figure, message_rate
from oco_core.scenario.scenario import Scenario


def answers(summary: Summary, scenario: Scenario) -> list[Answer]:
    """The questions that the summary of a scenario's run answers."""
    extensions = results_extensions(scenario)
    is_good, saved = _messages(summary, scenario.ticks.rate)
    saved = " ".join([saved, *filter(None, (one.other_messages(summary) for one in extensions))])
    verdict = summary["verdict"]
    return [
        Answer("Did it work?", verdict["worked"], verdict["reason"]),
        *_budgets(summary["budgets"]),
        *(answer for one in extensions for answer in one.answers(summary)),
        *_guarantee(summary),
        Answer("How many messages were saved?", is_good, saved),
    ]


def _budgets(budgets: dict[str, dict[str, Any]]) -> list[Answer]:
    """A vector is as good as its worst element."""
    names = list(budgets)
    found = []
    for key, columns in by_vector(names).items():
        worst = max(names[columns.start : columns.stop], key=lambda name: _badness(budgets[name]))
        figures = budgets[worst]
        where = "" if worst == key or figures["kept"] else f" That is in {worst}."
        found.append(Answer(f"Was {key} kept?", figures["kept"], figures["reason"] + where))
    return found


def _badness(figures: dict[str, Any]) -> tuple[int, bool, float]:
    rank = [True, None, False].index(figures["kept"])
    return rank, not figures["kept_at_every_sample"], figures["integral"] or 0.0


def _guarantee(summary: Summary) -> list[Answer]:
    if summary["law"] not in PAPER_LAWS:
        return []
    guarantee = summary["guarantee"]
    text = f"Not covered: {guarantee['reason']}."
    if guarantee["holds"]:
        text = (
            f"Yes, in this run: regret {summary['regret']:.4g} ≤ {guarantee['regret']:.4g}, and "
            f"fit {summary['fit']:.4g} ≤ {guarantee['fit']:.4g}. The gain meets the condition that "
            f"K* = {guarantee['least_gain']:.3g} sets."
        )
    return [Answer("Are regret and fit bounded?", guarantee["holds"] or None, text)]


def _messages(summary: Summary, ticks: float) -> tuple[bool | None, str]:
    if summary["law"] == "centralized":
        return None, "The law centralized shares one multiplier, and sends nothing."
    rate = message_rate(summary, "total_messages_per_second")
    saved = max(1 - rate / ticks, 0)
    part = f"{saved:.1%}" if saved else "None"
    text = (
        f"{part}: each agent sent {rate:.3g} messages a second, heartbeats included, against "
        f"{ticks:g} for one on every tick."
    )
    return True if saved > 0.5 else None, text


def about_the_bounds(summary: Summary) -> Answer:
    """The report alone asks this."""
    bounds = summary["bounds"]
    text = f"No, which is usual and no fault of the run: {bounds['reason']}."
    if bounds["apply"]:
        text = f"Yes: regret ≤ {figure(bounds['regret'])} and fit ≤ {figure(bounds['fit'])}."
    return Answer("Do the paper's bounds apply?", bounds["apply"] or None, text)


def verdict_rows(summary: Summary, scenario: Scenario) -> list[Answer]:
    """Return the summary's answers, and one about the agents' own conditions if they have any."""
    rows = answers(summary, scenario)
    if conditions := list(conditions_at_the_end(scenario, summary)):
        rows.insert(1, about_the_conditions(conditions))
    return rows
