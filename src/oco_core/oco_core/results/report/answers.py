"""A summary as a few questions and their answers, for the terminal and the report alike."""

from typing import Any, NamedTuple

from oco_core.control.laws.registry import PAPER_LAWS
from oco_core.model.arrays import by_vector
from oco_core.model.errors import listing
from oco_core.results.report.totals import totals_at_the_end
from oco_core.results.summary import Summary, figure, message_rate, position_rate


class Answer(NamedTuple):
    """`good` is None where the answer is neither good nor bad."""

    question: str
    good: bool | None
    text: str


def answers(summary: Summary, rate: float) -> list[Answer]:
    """`rate` is that of the run's ticks."""
    verdict = summary["verdict"]
    return [
        Answer("Did it work?", verdict["worked"], verdict["reason"]),
        *_budgets(summary["budgets"]),
        *_needs(summary),
        *_conditions(summary),
        *_collisions(summary),
        *_guarantee(summary),
        Answer("How many messages were saved?", *_messages(summary, rate)),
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


def _needs(summary: Summary) -> list[Answer]:
    judged = [total for total in totals_at_the_end(summary) if total.is_met is not None]
    short = [f"{total.label} is {total.text}" for total in judged if not total.is_met]
    text = f"No, {len(short)} of {len(judged)} fell short. {'; '.join(short[:3])}."
    return [Answer("Was every need met?", not short, text if short else "Yes.")] if judged else []


def _conditions(summary: Summary) -> list[Answer]:
    pairs = summary.get("pairs")
    if not (pairs and pairs["conditions"]):
        return []
    return [Answer("Did the pairs keep their conditions?", pairs["kept"], pairs["reason"])]


def _collisions(summary: Summary) -> list[Answer]:
    gaps = [summary[key] for key in ("closest_approach", "closest_obstacle")]
    gap = min((gap for gap in gaps if gap is not None), default=None)
    if gap is None:
        return []
    where = "to an obstacle"
    if gap == summary["closest_approach"]:
        where = (
            f"between {' and '.join(summary['closest_pair'])} at t = {summary['closest_at']:g} s"
        )
    question = "Did the robots keep clear?"
    if gap <= 0:
        return [Answer(question, False, f"No: the gap was {gap:.3g} m, {where}.")]
    figures = f"the smallest gap was {gap:.3g} m, {where}."
    if in_doubt := listing(summary.get("positions_in_doubt", ())):
        text = f"Cannot tell: the position of {in_doubt} was in doubt. Otherwise, {figures}"
        return [Answer(question, None, text)]
    return [Answer(question, True, f"Yes: {figures}")]


def _guarantee(summary: Summary) -> list[Answer]:
    if summary["law"] not in PAPER_LAWS:
        return []
    guarantee = summary["guarantee"]
    text = f"Not covered: {guarantee['reason']}."
    if guarantee["holds"]:
        text = (
            f"Yes: regret {summary['regret']:.4g} ≤ {guarantee['regret']:.4g}, and fit "
            f"{summary['fit']:.4g} ≤ {guarantee['fit']:.4g}. The gain meets the condition that "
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
    if positions := position_rate(summary, "positions_sent"):
        text += f" Apart from these, each robot sent its position {positions:.3g} times a second."
    return True if saved > 0.5 else None, text


def about_the_bounds(summary: Summary) -> Answer:
    """The report alone asks this."""
    bounds = summary["bounds"]
    text = f"No, which is usual and no fault of the run: {bounds['reason']}."
    if bounds["apply"]:
        text = f"Yes: regret ≤ {figure(bounds['regret'])} and fit ≤ {figure(bounds['fit'])}."
    return Answer("Do the paper's bounds apply?", bounds["apply"] or None, text)
