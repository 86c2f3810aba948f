"""The report's verdict: a few questions, answered in words."""

import math
from typing import NamedTuple

import numpy as np

from oco_core.model.arrays import Array, by_vector
from oco_core.model.budgets import Budget
from oco_core.results.report.story import Story
from oco_core.results.summary import describe_budgets, figure, message_rate, position_rate
from oco_core.scenario.sizes import survey

CLOSE = 0.01  # of the outputs' ranges
FOLLOWING = 0.1  # the same, behind an optimum that moves
NEGLIGIBLE = 2e-3  # of a constraint's typical size, or of the cost
NEARLY = 5 * NEGLIGIBLE  # of that size: a mean overdraft that moving costs may excuse
UNFINISHED = "It did not run to its end. The last line says why."


class Answer(NamedTuple):
    """`good` is None where the answer is neither good nor bad."""

    question: str
    good: bool | None
    text: str


def answers(story: Story) -> list[Answer]:
    """The verdict."""
    return [
        Answer("Did it converge?", *_convergence(story)),
        Answer("Was the budget kept on average?", *_on_average(story)),
        Answer("Was it kept at every instant?", *_at_every_instant(story)),
        *_collisions(story),
        Answer("How many messages were saved?", *_messages(story)),
        Answer("Do the paper's bounds apply?", *_bounds(story)),
    ]


def closing_answers(story: Story) -> list[Answer]:
    """The few that a run ends with."""
    is_complete = story.summary["complete"]
    budgets = story.scenario.budgets.vectors()
    with np.errstate(all="ignore"):
        worked = _convergence(story) if is_complete else (False, UNFINISHED)
        return [
            Answer("Did it work?", *worked),
            *(Answer(f"Was {one.name} kept?", *_kept(story, one, own)) for one, own in budgets),
            *_collisions(story),
            Answer("How many messages were saved?", *_messages(story)),
        ]


def _kept(story: Story, budget: Budget, columns: range) -> tuple[bool | None, str]:
    """Whether one budget was kept in the way that it asks for."""
    elements = list(story.summary["budgets"].values())[columns.start : columns.stop]
    if all(one["kept_at_every_sample"] for one in elements):
        return True, "Yes, at every instant."
    if budget.keep == "always":
        seconds = max(one["seconds_over"] for one in elements)
        return False, f"No, it was over its limit for {seconds:.3g} s."
    how = "exactly" if budget.keep == "exactly" else "on average"
    integrals = story.outline.constraint_integral[-1]
    overdraft = story.scenario.budgets.excess(integrals)[columns] / story.T
    if (overdraft <= 0).all():
        return True, f"Yes, {how}, as the scenario asks."
    if not _overdrawn(story)[columns].any():
        return True, f"Yes, {how} by the end of the run."
    sizes = _sizes(story)[columns]
    amount = f"the team's mean use was {overdraft.max():.2g} beyond the limit"
    if story.findings.hindsight.varies and (overdraft <= NEARLY * sizes).all():
        return None, f"Nearly, {how}: {amount}."
    return False, f"No, not yet: {amount}."


def _convergence(story: Story) -> tuple[bool | None, str]:
    distance = story.final_distance()
    regret = story.dynamic_regret()
    if story.scenario.private:
        return None, "Unknown: a cost is private, so the optimum is not known."
    if any(agent.off_below.any() for agent in story.scenario.agents):
        return None, "Outputs with off_below switch and take turns, which is good and not optimal."
    if math.isnan(distance):
        return None, "Unknown: late in the run, no feasible optimum or no output is known."
    part = f"{100 * distance:.2g}%" if distance >= 1e-5 else "under 0.001%"
    gap = f"late in the run, outputs are {part} of their range from it (RMS)"
    if distance <= CLOSE:
        return True, f"Yes, to the optimum of each instant: {gap}."
    if regret is not None and not _overdrawn(story).any():
        cost = story.rate_at_the_end(story.outline.cost)
        if abs(story.rate_at_the_end(regret)) <= NEGLIGIBLE * abs(cost):
            return True, f"Yes in cost, which is within {NEGLIGIBLE:.1%} of the optimum's; {gap}."
    if story.findings.hindsight.varies and distance <= FOLLOWING:
        return None, f"Yes, with a lag behind an optimum that keeps moving: {gap}."
    return False, f"No, it has not reached the optimum of each instant: {gap}."


def _sizes(story: Story) -> Array:
    """The typical size (q,) of each constraint, for the whole team."""
    return survey(story.scenario).slopes.g.sum(axis=0)


def _overdrawn(story: Story) -> Array:
    """Which constraints are violated on average over the last tenth of the run."""
    late = [story.rate_at_the_end(total) for total in story.outline.constraint_integral.T]
    return story.scenario.budgets.excess(np.array(late)) > NEGLIGIBLE * _sizes(story)


def _on_average(story: Story) -> tuple[bool | None, str]:
    fit = story.summary["fit"]
    late = _overdrawn(story)
    if not fit:
        return True, "Yes, on average over the whole run: the fit is 0."
    total = f"The fit, which is the overdraft of the whole run, is {fit:.3g}"
    total += f", or {fit / story.T:.3g} a second."
    if not late.any():
        return True, f"Yes, on average over the last tenth of the run. {total}"
    size = np.linalg.norm(_sizes(story))
    if story.findings.hindsight.varies and fit / story.T <= NEARLY * size:
        return None, f"Nearly: overdrafts and savings mostly cancel. {total}"
    return False, f"No, it is still overdrawn in the last tenth of the run. {total}"


def _at_every_instant(story: Story) -> tuple[bool | None, str]:
    budgets = story.summary["budgets"]
    broken = {name: one for name, one in budgets.items() if not one["kept_at_every_sample"]}
    if not broken:
        return True, "Yes: no sample is over a limit."
    keys = by_vector(broken)
    whole = {name: one for name, one in budgets.items() if name.partition("[")[0] in keys}
    text = " ".join(f"{line}." for line in describe_budgets(whole))
    if any(figures["keep"] == "on_average" for figures in broken.values()):
        text += " Only a budget with `keep: always` is held at every instant."
    was_promised = any(figures["keep"] == "always" for figures in broken.values())
    return False if was_promised else None, f"No. {text}"


def _collisions(story: Story) -> list[Answer]:
    gaps = [story.summary[key] for key in ("closest_approach", "closest_obstacle")]
    gap = min((gap for gap in gaps if gap is not None), default=None)
    if gap is None:
        return []
    text = (
        f"Yes: the smallest gap was {gap:.3g} m."
        if gap > 0
        else f"No: rims overlapped by {-gap:.3g} m."
    )
    return [Answer("Did the robots keep clear?", gap > 0, text)]


def _messages(story: Story) -> tuple[bool | None, str]:
    if story.scenario.law == "centralized":
        return None, "The law centralized shares one multiplier, and sends nothing."
    rate = message_rate(story.summary, "total_messages_per_second")
    ticks = story.scenario.ticks.rate
    saved = max(1 - rate / ticks, 0)
    text = (
        f"{saved:.1%}: each agent sent {rate:.3g} messages a second, heartbeats included, against "
        f"{ticks:g} for one on every tick."
    )
    if positions := position_rate(story.summary, "positions_sent"):
        text += f" Apart from these, each robot sent its position {positions:.3g} times a second."
    return True if saved > 0.5 else None, text


def _bounds(story: Story) -> tuple[bool | None, str]:
    bounds = story.summary["bounds"]
    if not bounds["apply"]:
        return None, f"No, which is usual and no fault of the run: {bounds['reason']}."
    return True, f"Yes: regret ≤ {figure(bounds['regret'])} and fit ≤ {figure(bounds['fit'])}."
