"""Whether a budget was kept. The summary and the live page both ask this one judge."""

from typing import NamedTuple

from oco_core.model.budgets import Budget
from oco_core.results.judgement import CLOSE
from oco_core.results.view.frames import Kept


class Evidence(NamedTuple):
    """What is known of one element of a budget. An excess is the use less the limit."""

    was_over: bool  # whether some instant's excess certainly passed that instant's tolerance
    worst_excess: float
    worst_at: float
    seconds_over: float
    is_over: bool  # at the last instant
    mean_excess: tuple[float, float]  # the least and the most that it may be
    size: float  # the mean size of the limit, or 0 if it has none
    doubt: str = ""  # why an excess may have gone unseen
    mean_doubt: str = ""  # why `mean_excess` is not that of the whole run
    seen: str = "at every instant"  # when the use was looked at


def judge_budget(budget: Budget, evidence: Evidence) -> Kept:
    """The answer, with a reason that follows "Yes", "No" or "Cannot tell"."""
    if budget.keep != "always":
        return _judge_the_mean(budget, evidence)
    if evidence.was_over:
        return Kept(False, f"it was {_excess(budget, evidence)}")
    return Kept(None, evidence.doubt) if evidence.doubt else Kept(True, evidence.seen)


def _judge_the_mean(budget: Budget, evidence: Evidence) -> Kept:
    """The mean over the whole run must be within 1% of the limit."""
    least, most = evidence.mean_excess
    if budget.keep == "exactly":
        least, most = max(least, -most), max(most, -least)
    excess = f". It was {_excess(budget, evidence)}" if evidence.was_over else ""
    if evidence.was_over and evidence.is_over:
        excess += f", and is still {_side(budget)}"
    if evidence.mean_doubt:
        return Kept(None, evidence.mean_doubt + excess)
    allowed = CLOSE * evidence.size
    at_least = "at least " if least < most else ""
    mean = f"the mean use was {at_least}{_amount(budget, least)} {_side(budget)} the limit"
    if least > allowed > 0:
        return Kept(False, mean + excess)
    if not (evidence.was_over or evidence.doubt):
        return Kept(True, evidence.seen)
    if most <= allowed:
        return Kept(True, f"on average{excess}")
    if least > allowed:
        return Kept(None, f"{mean}, and a limit of 0 gives no scale for that{excess}")
    return Kept(None, (evidence.doubt or "its use was unknown for a time") + excess)


def _side(budget: Budget) -> str:
    return "off" if budget.keep == "exactly" else "over"


def _amount(budget: Budget, value: float) -> str:
    return f"{value:.4g} {budget.unit}".rstrip()


def _excess(budget: Budget, evidence: Evidence) -> str:
    seconds = evidence.seconds_over
    how_long = f"for {seconds:.3g} s" if seconds < 100 else f"for {seconds:.0f} s"
    return (
        f"{_side(budget)} by up to {_amount(budget, evidence.worst_excess)}, "
        f"{how_long if seconds else 'for less than a sample'}, "
        f"with the worst at t = {evidence.worst_at:g} s"
    )
