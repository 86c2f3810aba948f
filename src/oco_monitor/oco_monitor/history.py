"""What happened to a team, in words: who was absent, what failed, and what the record lacks."""

import math

from oco_core.model.errors import listing
from oco_core.results.summary import RunLog
from oco_monitor.collector import Collector
from oco_monitor.member import COUNTS, Member
from oco_ros import wire


def log_so_far(collector: Collector) -> RunLog:
    """The log of a run that may still be going."""
    log = RunLog(live=True)
    for row, member in enumerate(collector.members):
        log.agents[row] = dict(zip(COUNTS, member.totals().astype(int).tolist(), strict=False))
        if member.state:
            log.agents[row]["final_output"] = list(member.state.output)
            log.agents[row]["final_multiplier"] = list(member.state.multiplier)
        log.absences += [(row, start, end) for start, end in member.gaps]
        if _left_early(collector, member):
            log.absences.append((row, member.t, collector.writer.last.t))
    if log.absences:
        log.notes.append(
            "while an agent is absent, its cost, its uses and its `constraints` leave the sums"
        )
    log.notes += [f"at t = {t:.4g} s: {notice}" for notice, t in collector.notices.items()]
    for kind, count in collector.strangers.counts.items():
        log.notes.append(f"ignored {count} message(s) on {kind}")
    return log


def final_log(collector: Collector) -> RunLog:
    """The log of a run that has ended, with the reasons for which it is incomplete."""
    log = log_so_far(collector)
    T = collector.writer.last.t
    states = [member.state for member in collector.members if member.state]
    log.failures += [state.detail[:500] for state in states if state.status == wire.FAILED]
    if log.absences:
        names = collector.scenario.names
        stretches = (
            f"{names[row]} (t = {start:.4g} to {end:.4g} s)" for row, start, end in log.absences
        )
        log.failures.append(f"absent: {listing(stretches)}")
    statuses = {state.status for state in states}
    if not statuses & {wire.FINISHED, wire.FAILED}:
        if statuses != {wire.STOPPED}:
            log.failures.append(f"the record ends at t = {T:.4g} s, with agents still running")
        elif collector.scenario.ticks.duration:
            log.failures.append(f"interrupted at t = {T:.4g} s")
    return log


def gaps_in_the_record(members: list[Member]) -> list[str]:
    """The messages that were sent and not heard."""
    gaps = []
    late_starts = [member.first_heard for member in members if member.first_heard < math.inf]
    if any(late_starts):
        gaps.append(f"the record starts late, at t = {max(late_starts):.4g} s")
    if states := sum(member.missed_states for member in members):
        gaps.append(f"{states} state message(s) are missing")
    if broadcasts := sum(member.missed_broadcasts for member in members):
        gaps.append(f"{broadcasts} broadcast(s) are missing from events.csv")
    return gaps


def _left_early(collector: Collector, member: Member) -> bool:
    """Whether an agent was gone while the others went on."""
    if member.finished:
        return False
    if not member.state or any(other.finished for other in collector.members):
        return True
    return bool(collector.newest - member.t > collector.scenario.team["peer_timeout"])
