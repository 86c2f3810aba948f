"""Makes an agent's reports and its diagnosis, and tells the user what is amiss."""

from collections.abc import Iterator, Sequence

from oco_core.control.controller import Controller
from oco_core.control.tally import ProofTicks
from oco_core.team.clock import TickSchedule
from oco_core.team.context import Context
from oco_core.team.control_loop import ControlLoop
from oco_core.team.extension import AgentExtension
from oco_core.team.gossip import Gossip
from oco_core.team.reports import Diagnosis, Report, Status

FIRST_REMINDER = 2.0  # s after which a waiting agent first says what it waits for
LONGEST_SILENCE = 10.0  # s between two such reminders


class Telemetry:
    """Builds an agent's reports and diagnostics.

    `since` is the time of the agent's first tick as a member.
    """

    def __init__(
        self,
        context: Context,
        controller: Controller,
        loop: ControlLoop,
        schedule: TickSchedule,
        gossip: Gossip,
        extensions: Sequence[AgentExtension],
    ) -> None:
        self.since = 0.0
        self.sample = -1  # the last that was reported
        self.is_closed = False  # It has reported its last state.
        self.trouble = ""
        self._context = context
        self._controller = controller
        self._extensions = extensions
        self._loop = loop
        self._schedule = schedule
        self._gossip = gossip
        self._sequence = 0
        self._missed_before = 0
        self._in_force: list[str] = []
        self._next_reminder = FIRST_REMINDER

    def report(self, sample: int, status: Status, detail: str) -> None:
        """Report the state after the last tick. An output that is in doubt is the measured one."""
        context = self._context
        controller = self._controller
        tally = controller.tally
        self.sample = sample
        self.is_closed = status >= Status.FINISHED
        self._sequence += 1
        doubt = self._loop.doubt
        cost, *constraints = tally.integrals[0].tolist()
        report = Report(
            sender=context.sender,
            status=status,
            detail=detail,
            sequence=self._sequence,
            sample=sample,
            t=tally.t,
            since=self.since,
            output=(controller.y[0] if doubt is None else controller.y[0] + doubt).tolist(),
            multiplier=controller.law.mu[0].tolist(),
            signals=controller.signals.tolist(),
            cost_integral=cost,
            constraint_integral=constraints,
            messages=tally.messages.item(),
            min_interval=tally.min_interval.item(),
            heartbeats=self._gossip.sent,
            missed_ticks=self._schedule.missed,
            ignored=context.ignored.counts.total(),
            body=None,
            proof=self._proof(),
        )
        for extension in self._extensions:
            report = extension.extend_report(report)
        context.actions.report = report

    def _proof(self) -> ProofTicks | None:
        tally = self._controller.proof
        if tally and (self.is_closed or tally.has_a_batch):
            return tally.take()
        return None

    def diagnose_the_wait(self, awaited: str, missing: str) -> None:
        """Publish the diagnosis of an agent that has not begun. Call it once a second."""
        uptime = self._context.clock.uptime
        if uptime >= self._next_reminder:
            self._next_reminder = uptime + min(uptime, LONGEST_SILENCE)
            self._context.inform(awaited or missing)
        self._diagnose(awaited, [])

    def diagnose_the_run(self, trouble: str, notice: str, lost: list[str]) -> None:
        """Publish the diagnosis of a running agent, and log each new warning."""
        if trouble != self.trouble:
            self._context.warn(trouble or "the plant's state is back; resuming")
            self.trouble = trouble
        warnings = [*self._warnings(), *filter(None, [notice])]
        for warning in warnings:
            if warning not in self._in_force:
                self._context.warn(warning)
        self._in_force = warnings
        self._diagnose(trouble, warnings + [f"lost {name}" for name in lost])

    def _warnings(self) -> Iterator[str]:
        shares = self._controller.shares
        if not self._loop.has_ticked:
            return
        for name in shares.out_of_reach() if shares else ():
            yield f"the limit of {name} is out of the team's reach; going as near to it as possible"
        if shares and shares.escrow.is_waiting.any():
            yield "restarted, and without a share until every neighbour has answered"
        for extension in self._extensions:
            yield from extension.warnings()

    def _diagnose(self, trouble: str, warnings: list[str]) -> None:
        controller = self._controller
        missed = self._schedule.missed - self._missed_before
        self._missed_before = self._schedule.missed
        if missed:
            warnings = [f"missed {missed} tick(s)", *warnings]
        values: dict[str, object] = {
            "missed_ticks": self._schedule.missed,
            "broadcasts": controller.tally.messages.item(),
            "heartbeats": self._gossip.sent,
            "ignored_messages": self._context.ignored.counts.total(),
            "paused": self._gossip.pause.paused,
        }
        for extension in self._extensions:
            values |= extension.diagnostic_values()
        self._context.actions.diagnosis = Diagnosis(trouble, warnings, values)
