"""What happened to a team, in words: who was absent, what failed, and what the record lacks."""

import math

import numpy as np

from oco_core.arrays import Array
from oco_core.model.errors import listing
from oco_core.results.run_log import RunLog
from oco_core.tracking.record import COUNTS, Gap
from oco_core.tracking.track import Track
from oco_monitor.collector import MOST_NOTICES, Collector
from oco_ros import wire

LEAVE_TAKING = 10.0  # s for which a record may go on after the stop that ended it
CHANGE = "at t = {t:.4g} s: {key} of {agent} was set to {value:g}"


def log_so_far(collector: Collector, is_over: bool = False) -> RunLog:
    """The log of a run that may still be going."""
    log = RunLog(live=True, failed=set(collector.failed), redefined=list(collector.redefined))
    log.heartbeats = np.array([member.heartbeats_in_the_run for member in collector.members])
    for row, member in enumerate(collector.members):
        log.agents[row] = dict(
            zip(COUNTS, member.totals_at(member.last).counts.tolist(), strict=True)
        )
        log.terms[row] = collector.terms[row]
        if member.last:
            log.agents[row]["final_output"] = list(member.last.output)
            log.agents[row]["final_multiplier"] = list(member.last.multiplier)
        gaps = _absences(collector, row, is_over)
        log.absences += [(row, gap.start, gap.end) for gap in gaps]
        log.stops += [(row, gap.start, gap.end) for gap in gaps if gap.follows_a_stop]
        losses = _losses(collector, gaps)
        log.unaccounted += [(row, gap.start, gap.end) for gap in losses if gap.start < gap.end]
        log.unaccounted += _last_silence(collector, row) if is_over else []
    log.unheard = [name for name in collector.unheard if name not in collector.scenario.index]
    log.suspects = _suspects(collector)
    names = [collector.scenario.names[row] for row, _, _ in log.unaccounted] + log.unheard
    if names:
        log.notes.append(
            f"for a time nobody reported on {listing(dict.fromkeys(names))}, so cost, regret and "
            "fit are ranges that allow for any output within the bounds"
        )
    log.notes += [f"at t = {t:.4g} s: {notice}" for notice, t in collector.notices.items()]
    log.notes += _describe_holds(collector)
    log.changes = sorted(collector.changes, key=lambda change: change["t"])
    log.notes += [CHANGE.format(**change) for change in log.changes[:MOST_NOTICES]]
    for kind, count in collector.ignored.counts.items():
        log.notes.append(f"ignored {count} message(s) on {kind}")
    return log


def _suspects(collector: Collector) -> dict[int, list[str]]:
    """For each budget's column, the machines that could have broken it unseen.

    An agent's running totals cover the time before it was first heard. That is enough for an
    average, but not for a limit that must hold at every instant.
    """
    heard_late = [one.name for one in collector.members if 0 < one.first_heard < math.inf]
    suspects = {}
    in_doubt = collector.scenario.budgets.is_always & bool(heard_late)
    if in_doubt.any():
        in_doubt &= _can_be_broken(collector)
    for column, is_in_doubt in enumerate(in_doubt):
        names = [*collector.tracker.suspects.get(column, ()), *collector.unheard]
        if names := names or (heard_late if is_in_doubt else []):
            suspects[column] = list(dict.fromkeys(names))
    return suspects


def _can_be_broken(collector: Collector) -> Array:
    """(q,): False only where the team's bounds keep it within a limit at all times."""
    scenario = collector.scenario
    if scenario.team["open"] or scenario.problem.uses_vary or scenario.budgets.functions.varies:
        return np.ones(scenario.budgets.q, dtype=bool)
    most = np.sum([member.reach(0.0).most for member in collector.members], axis=0)
    return np.asarray(most > scenario.reach.limits.min(axis=0))


def _describe_holds(collector: Collector) -> list[str]:
    """A note for each pause, and for each other time in which agents were held still."""
    holds = collector.holds.merged()
    notes = []
    for hold in holds[:MOST_NOTICES]:
        what = f"the outputs of {listing(sorted(hold.agents))} were held"
        if hold.is_a_pause and len(hold.agents) == len(collector.members):
            what = "the team's outputs and prices were held"
        cause = "a pause" if hold.is_a_pause else "a stop"
        notes.append(f"from t = {hold.start:.6g} to {hold.end:.6g} s: {what} by {cause}")
    if len(holds) > MOST_NOTICES:
        notes.append(f"{len(holds) - MOST_NOTICES} more pause(s) or stop(s) followed")
    return notes


def final_log(collector: Collector) -> RunLog:
    """The log of a run that has ended, with the reasons for which it is incomplete."""
    log = log_so_far(collector, is_over=True)
    scenario = collector.scenario
    states = [member.last for member in collector.members if member.last]
    log.failures += [state.detail[:500] for state in states if state.status == wire.FAILED]
    stretches = [
        f"{name} (t = {gap.start:.4g} to {gap.end:.4g} s)"
        for row, name in enumerate(scenario.names)
        for gap in _losses(collector, _absences(collector, row, is_over=True))
    ]
    if stretches:
        log.failures.append(f"absent: {listing(stretches)}")
    if log.unheard:
        log.failures.append(f"absent: {listing(log.unheard)} (lost before the monitor heard it)")
    if not any(state.status in (wire.FINISHED, wire.FAILED) for state in states):
        _judge_an_early_end(collector, log)
    return log


def _judge_an_early_end(collector: Collector, log: RunLog) -> None:
    """To leave an open team is no fault, and others may go on without those who started it."""
    scenario = collector.scenario
    T = collector.writer.last.t
    heard = [member for member in collector.members if member.last]
    leaves = zip(collector.members, scenario.schedule.leaves, strict=True)
    is_as_planned = all(member.t + 1e-9 >= planned for member, planned in leaves)
    if not all(member.stopped for member in heard):
        was_stopped = any(member.stopped and T - member.t < LEAVE_TAKING for member in heard)
        remarks = log.notes if scenario.team["open"] and was_stopped else log.failures
        remarks.append(f"the record ends at t = {T:.4g} s, with agents still running")
    elif scenario.ticks.duration and not (scenario.team["open"] or is_as_planned):
        log.failures.append(f"interrupted at t = {T:.4g} s")


def _absences(collector: Collector, row: int, is_over: bool) -> list[Gap]:
    """When an agent took no part, though its schedule had it as a member."""
    member = collector.members[row]
    gaps = list(member.gaps)
    if _left_early(collector, member, is_over):
        gaps.append(Gap(member.t, collector.writer.last.t, member.stopped))
    schedule = collector.scenario.schedule
    if not schedule.changes:
        return gaps
    joins = float(schedule.joins[row])
    leaves = float(schedule.leaves[row])
    gaps = [gap._replace(start=max(gap.start, joins), end=min(gap.end, leaves)) for gap in gaps]
    return [
        gap for gap in gaps if gap.end - gap.start > 2 / collector.scenario.ticks.telemetry_rate
    ]


def _losses(collector: Collector, gaps: list[Gap]) -> list[Gap]:
    """The absences that do not follow an orderly leave from a team whose members may change."""
    return [gap for gap in gaps if not (gap.follows_a_stop and collector.scenario.members_change)]


def _last_silence(collector: Collector, row: int) -> list[tuple[int, float, float]]:
    """The stretch of an agent that fell silent too near the record's end to count as absent.

    The members of an open team go on after its record, so their last reports prove no loss.
    """
    member = collector.members[row]
    T = collector.writer.last.t
    if collector.scenario.team["open"] or member.has_ended or _left_early(collector, member, True):
        return []
    is_behind = T - member.t > 2 / collector.scenario.ticks.telemetry_rate
    return [(row, member.t, T)] if is_behind else []


def gaps_in_the_record(collector: Collector) -> list[str]:
    """The messages that were sent and not heard."""
    members = collector.members
    gaps = []
    late_starts = [member.first_heard for member in members if member.first_heard < math.inf]
    if any(late_starts):
        gaps.append(f"the record starts late, at t = {max(late_starts):.4g} s")
    if states := sum(member.missed_states for member in members):
        gaps.append(f"{states} state message(s) are missing")
    sent = np.array([member.totals_at(member.last).counted("messages") for member in members])
    if broadcasts := np.maximum(sent - collector.heard_broadcasts, 0).sum():
        gaps.append(f"{broadcasts} broadcast(s) are missing from events.csv")
    return gaps


def _left_early(collector: Collector, member: Track, is_over: bool) -> bool:
    """Whether an agent was gone while the others went on.

    Until the record is over, its last state may still follow that of one that has finished.
    """
    if member.finished:
        return False
    if not member.last or (is_over and any(other.finished for other in collector.members)):
        return True
    return bool(collector.newest - member.t > collector.scenario.team["peer_timeout"])
