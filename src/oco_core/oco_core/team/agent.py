"""The agent: a state machine that takes the time and new messages, and returns what to do.

It reads no clock, never sleeps and touches no socket. Its *host*, which is the ROS node or the
simulator, does all of that.

With a simulated plant, an agent that runs late makes up the ticks of the last 0.25 s and skips
older ones. With a real machine, it does only the newest tick.
"""

import math
from collections.abc import Callable, Iterable, Sequence

from oco_core.control.controller import Controller
from oco_core.control.drives.interface import Drive, Measurement
from oco_core.model.errors import OcoError, listing
from oco_core.team.channels import Channels
from oco_core.team.clock import TickSchedule
from oco_core.team.context import Context
from oco_core.team.control_loop import ControlLoop
from oco_core.team.departure import Departure
from oco_core.team.emergency_stop import NOTICE
from oco_core.team.exchange import (
    Actions,
    Arrival,
    ClockTimes,
    EmergencyState,
    HostFailure,
    HostStatus,
    LeaveRequest,
    PauseRequest,
    SignalValue,
)
from oco_core.team.extension import AgentExtension
from oco_core.team.gossip import Gossip
from oco_core.team.lifecycle import BEFORE_THE_TICKS, MEMBER, Event, Lifecycle, State
from oco_core.team.liveness import PeerLiveness
from oco_core.team.messages import Announcement, Heartbeat, Multiplier
from oco_core.team.note_keeper import NoteKeeper
from oco_core.team.notice import Stage
from oco_core.team.readiness import Readiness
from oco_core.team.reports import Status
from oco_core.team.setup import AgentSetup, Origin
from oco_core.team.start import RunStart
from oco_core.team.telemetry import Telemetry
from oco_core.team.topology import ChangingTopology, Topology

DIAGNOSIS_PERIOD = 1.0  # s


class Agent:
    """One member of a team: its controller, its machine's drive, and its links to neighbours.

    The host calls `step` when something has arrived, after `until_next_step`, and at least 20 times
    a second. A step does at most one tick. Once the agent `has_ended`, its last actions stop the
    machine.
    """

    def __init__(
        self,
        setup: AgentSetup,
        origin: Origin,
        controller: Controller,
        drive: Drive,
        now: ClockTimes,
        extensions: Sequence[Callable[["Agent"], AgentExtension]],
    ) -> None:
        context = Context(setup, origin, now.steady)
        self.context = context
        self.controller = controller
        self.drive = drive
        self.failure = ""  # why its process must end with the status 1
        self.began_to_leave = math.inf  # in the run's time
        self._lifecycle = Lifecycle()
        self._clock = context.clock
        self._liveness = PeerLiveness(context)
        self.start = RunStart(context, self._liveness, drive.is_exact)
        self.channels = Channels(context, self._liveness, controller)
        parts = context, self._liveness, self.channels, self.start
        self.topology = (
            ChangingTopology(*parts, controller) if setup.team.members_change else Topology(*parts)
        )
        self.extensions: list[AgentExtension] = []  # They are made last, from all the other parts.
        self._gossip = Gossip(context, self._liveness, self.start, self.extensions)
        self.loop = ControlLoop(context, controller, drive, self.extensions)
        self._schedule = _tick_schedule(context, controller, drive)
        self._readiness = Readiness(
            context, controller, self.loop, self.channels, self.topology, self.extensions
        )
        self._telemetry = Telemetry(
            context, controller, self.loop, self._schedule, self._gossip, self.extensions
        )
        self._departure: Departure | None = None
        self._listens_to: frozenset[str] = frozenset()
        self._notes = NoteKeeper(context, self.topology, self.channels)
        # These are on the steady clock.
        self._next_team_update = -math.inf
        self._next_diagnosis = -math.inf
        self._next_hold = -math.inf
        self._leaves_by = math.inf  # for one that must join the run before it can leave
        self.extensions += [make(self) for make in extensions]

    @property
    def state(self) -> State:
        """The agent's state in its lifecycle."""
        return self._lifecycle.state

    @property
    def has_ended(self) -> bool:
        """Whether the agent has done its last step."""
        return self._lifecycle.has_ended

    @property
    def winning_run(self) -> int:
        """For an agent that was superseded: the run that its successor is to join."""
        return self._gossip.older_run

    @property
    def neighbours(self) -> frozenset[str]:
        """The agents with which it exchanges heartbeats, whether they are lost or not."""
        return frozenset(peer.name for peer in self._liveness.peers)

    @property
    def is_measured(self) -> bool:
        """Whether the state of its machine is known."""
        return self.loop.is_measured

    @property
    def has_ticked(self) -> bool:
        """Whether the agent has done a tick."""
        return self.loop.has_ticked

    @property
    def has_twin(self) -> bool:
        """Whether another process of the same name has kept this one from driving its machine."""
        return self._liveness.has_twin and not self.loop.has_ticked

    @property
    def ticks_in_a_burst(self) -> int:
        """How many due ticks a host should do each time that it wakes."""
        return self._schedule.burst

    @property
    def needs_broadcasts(self) -> bool:
        """Whether the next tick needs the neighbours' broadcasts. If not, they may stay unread."""
        return self._schedule.starts_a_beat

    def until_next_tick(self) -> float:
        """Seconds on the run's clock from the last step to the next tick. It is ≤ 0 if due."""
        lifecycle = self._lifecycle
        if lifecycle.has_ended or lifecycle.state == State.JOINING or not self.context.run:
            return math.inf
        return self._schedule.next_due - self._clock.elapsed - 1e-9

    def until_next_step(self) -> float:
        """Seconds from the last step until the machine needs its next command."""
        until_hold = math.inf if self.drive.is_exact else self._next_hold - self._clock.steady
        return min(self.until_next_tick(), until_hold)

    def step(self, now: ClockTimes, arrivals: Iterable[Arrival] = ()) -> Actions:
        """Process what has arrived, do what is due, and return the actions for the host.

        A fault ends the agent, and is not raised.
        """
        context = self.context
        actions = context.actions
        self._clock.set(*now)
        try:
            for arrival in arrivals:
                self._take(arrival)
            if now.steady >= self._next_team_update and not self.has_ended:
                self._update_team_state()
            self._drive_the_machine()
        except OcoError as error:
            self._fail(str(error))
        except Exception as error:
            self._fail(f"{context.setup.name} failed: {error!r}")
        context.actions = Actions()
        return actions

    def _take(self, arrival: Arrival) -> None:
        content, source, age = arrival
        clock = self._clock
        if self._lifecycle.has_ended:
            return
        match content:
            case Measurement():
                self.drive.measure(content, clock.reading, 0.0 if clock.is_simulated else age)
                if self.drive.remark:
                    self.context.warn(self.drive.remark)
                    self.drive.remark = ""
            case Multiplier():
                self.channels.hear(source, content, age)
            case SignalValue(column, value):
                self.loop.signals.hear(column, value, clock.elapsed - age)
            case Heartbeat():
                self._gossip.hear(source, content, age)
                self._next_team_update = -math.inf
            case Announcement():
                self.topology.hear(content)
                self._next_team_update = -math.inf
            case PauseRequest(paused):
                self._gossip.request_pause(paused)
                if not paused:
                    for extension in self.extensions:
                        extension.resume()
                self._next_team_update = -math.inf
            case EmergencyState(is_in_force):
                self.loop.is_halted = is_in_force
                self._hold_if_told()
            case HostStatus():
                self._readiness.host = content
            case LeaveRequest():
                self._leave(is_asked=True)
            case HostFailure(reason):
                self._fail(reason)
            case _:
                for extension in self.extensions:
                    extension.hear(content, age)

    # The team

    def _update_team_state(self) -> None:
        """Handle the start, neighbours that come and go, heartbeats and diagnostics."""
        context = self.context
        self.topology.update()
        for extension in self.extensions:
            extension.attend()
        if self.state in BEFORE_THE_TICKS:
            self._prepare()
        else:
            self.channels.update()
            self._take_over_from_predecessors()
            for extension in self.extensions:
                extension.review_the_team()
        self._hold_if_told()
        self._gossip.send_if_due()
        self._keep_the_host_informed()
        if self._clock.steady >= self._next_diagnosis:
            self._diagnose()
        is_calm = self.state == State.RUNNING and not self._liveness.has_overdue_peer()
        period = context.timeouts.attend_at_rest if is_calm else context.timeouts.attend
        self._next_team_update = self._clock.steady + period - 1e-6
        if self._gossip.older_run:
            context.warn("this agent has met an older run of its team, and joins that one")
            self._end(Event.MEET_AN_OLDER_RUN)
        elif context.abort or self._leaves_by < math.inf:
            self._leave(is_asked=True)
        self._go_on_leaving()

    def _prepare(self) -> None:
        self.loop.read()
        if not self.context.run:
            self.start.gather(self._readiness.awaited())
        self.channels.update()
        self.channels.deliver(self._clock.elapsed)
        if self.context.run and self.start.is_late:
            self._lifecycle.take(Event.COME_LATE)
        if self.state == State.JOINING and self._readiness.may_join():
            self._join()

    def _begin_with_the_team(self) -> None:
        self.loop.read()
        if self.start.is_late or self._readiness.trouble():
            self.start.has_first_share = False
            self._lifecycle.take(Event.COME_LATE)
            return
        self.channels.update()
        self._begin(0.0)

    def _join(self) -> None:
        self.context.inform(f"joining the run at t = {self._clock.elapsed:.1f} s")
        t = self._schedule.begin_at(self._clock.elapsed)
        self.channels.deliver(t)
        self.controller.join(t, has_old_edges=not self.context.team.members_change)
        self._begin(t)

    def _begin(self, t: float) -> None:
        for extension in self.extensions:
            extension.begin()
        self._telemetry.since = t
        self._lifecycle.take(Event.START)
        self.topology.begin(t)
        self._keep_the_host_informed()
        self._next_team_update = -math.inf

    def _take_over_from_predecessors(self) -> None:
        """Free the shares that are reserved for earlier processes of this agent.

        This waits until no command of theirs can still break a limit.
        """
        controller = self.controller
        if self._liveness.has_twin or not self.topology.has_predecessor():
            return
        is_settled = (
            controller.tally.t + 1e-9 >= self._telemetry.since + self.context.setup.response_time
        )
        if not (is_settled and self.loop.has_ticked and self.loop.is_measured):
            return
        if all(extension.is_within_its_share() for extension in self.extensions):
            self.topology.replace_predecessors()

    def _keep_the_host_informed(self) -> None:
        context = self.context
        names = self.neighbours.union(*(extension.listens_to() for extension in self.extensions))
        if names != self._listens_to:
            self._listens_to = names
            context.actions.listens_to = names
        if self.state not in BEFORE_THE_TICKS:
            self._notes.update()

    def _diagnose(self) -> None:
        self._next_diagnosis = self._clock.steady + DIAGNOSIS_PERIOD - 1e-6
        if self.state in BEFORE_THE_TICKS:
            missing = "" if self.start.comes_late else listing(self.start.missing())
            waits = f"waiting for {missing}" if missing else self.start.describe_the_wait()
            self._telemetry.diagnose_the_wait(self._readiness.awaited(), waits)
        else:
            trouble = self._readiness.trouble()
            self._telemetry.diagnose_the_run(trouble, self._notice(), self.channels.lost())

    def _notice(self) -> str:
        if self.loop.is_halted:
            return NOTICE
        of_extensions = next(filter(None, (one.notice() for one in self.extensions)), "")
        return of_extensions or self.drive.notice or self.loop.signals.fallbacks

    # The machine

    def _drive_the_machine(self) -> None:
        clock = self._clock
        lifecycle = self._lifecycle
        if lifecycle.state == State.STARTING and self.context.run and clock.elapsed >= -1e-9:
            self._begin_with_the_team()
        if lifecycle.has_ended:
            return
        is_waiting = lifecycle.state in BEFORE_THE_TICKS
        tick = None if is_waiting else self._schedule.take(clock.elapsed + 1e-9)
        if tick is not None:
            self._tick(tick)
            # If /clock stands still or is gone, no tick comes, and the machine must not run on.
            self._next_hold = clock.steady + DIAGNOSIS_PERIOD if clock.is_simulated else math.inf
        elif clock.steady >= self._next_hold:
            self._next_hold = clock.steady + self.controller.dt - 1e-6
            if not self.has_twin:
                self.loop.hold()

    def _hold_if_told(self) -> None:
        """Hold the machine on a pause or an emergency stop, without waiting for a tick."""
        is_told = self.loop.is_halted or self._gossip.pause.paused
        if is_told and self._lifecycle.take(Event.HOLD):
            self.loop.hold()

    def _tick(self, tick: int) -> None:
        ticks = self.context.team.ticks
        lifecycle = self._lifecycle
        t = ticks.time(tick)
        self.channels.deliver(t)
        if not (self.loop.read() or self._telemetry.trouble):
            self._diagnose()  # A stop that is over within a second is logged too.
        self._follow_the_time(t)
        if lifecycle.has_ended:
            return
        if broadcast := self.loop.tick(t, lifecycle.state):
            self.channels.send(broadcast)
        for extension in self.extensions:
            extension.after_tick(t)
        is_member = lifecycle.state in MEMBER
        has_rested = False
        if self._departure and lifecycle.state == State.STOPPING:
            has_rested = self._departure.is_at_rest(t)
        if is_member and not self._telemetry.is_closed:
            self._report(tick, has_rested)
        if has_rested:
            self._take_over_from_predecessors()
            lifecycle.take(Event.REST)
            self._announce_the_handover()
        elif self._departure and not is_member:
            self._go_on_leaving()
        if self.drive.fault:
            self._fail(self.drive.fault)
        elif tick == ticks.last:
            self._leave(is_asked=False)

    def _follow_the_time(self, t: float) -> None:
        setup = self.context.setup
        lifecycle = self._lifecycle
        if lifecycle.state == State.STANDBY and t + 1e-9 >= setup.joins:
            lifecycle.take(Event.JOIN)
            self._telemetry.since = t if setup.joins else self._telemetry.since
        is_held = self.loop.is_halted or self._gossip.pause.paused or not self.loop.is_measured
        for extension in self.extensions:
            is_held = is_held or extension.must_hold()
        is_held = is_held or bool(self.drive.fault) or self._readiness.host.lacks_watchdog
        if is_held != (lifecycle.state == State.HELD):
            lifecycle.take(Event.HOLD if is_held else Event.RESUME)
        if t + 1e-9 >= setup.leaves:
            self._leave(is_asked=False)

    def _report(self, tick: int, has_rested: bool) -> None:
        """Report the state to the monitor, if a sample is due or this is the last report."""
        ticks = self.context.team.ticks
        telemetry = self._telemetry
        sample = ticks.sample(tick)
        is_last = tick == ticks.last or has_rested
        if is_last and (self.drive.fault or self.drive.disobedience):
            status = Status.FAILED
        elif tick == ticks.last:
            status = Status.FINISHED
        elif has_rested:
            status = Status.STOPPED
        elif sample == telemetry.sample:
            return
        elif not self.loop.is_measured:
            status = Status.STALE
        else:
            status = Status.PAUSED if self.state == State.HELD else Status.RUNNING
        detail = telemetry.trouble or self._notice()
        if status == Status.FAILED:
            detail = self.drive.fault or self.drive.disobedience
        telemetry.report(max(sample, telemetry.sample + 1), status, detail)

    # The end

    def _leave(self, is_asked: bool) -> None:
        if self._departure or self.has_ended:
            return
        if self._must_join_first():
            return
        self.began_to_leave = min(self.began_to_leave, self._clock.elapsed)
        if self.state in BEFORE_THE_TICKS or not self._must_stay_to_hand_over():
            self._end(Event.END)
            return
        self._departure = Departure(self.context, self.controller, self.extensions, is_asked)
        self._lifecycle.take(Event.LEAVE)
        self.loop.stop()
        self._announce_the_handover()

    def _must_join_first(self) -> bool:
        """Whether the agent must join the run before it can leave.

        An agent that may not stop its machine can get the shares for that only in the run.
        """
        context = self.context
        if self.loop.has_ticked or context.abort or self.loop.may_stop():
            return False
        timeouts = context.timeouts
        patience = timeouts.peer + timeouts.listening + timeouts.late + timeouts.joining
        self._leaves_by = min(self._leaves_by, self._clock.steady + patience)
        self.began_to_leave = min(self.began_to_leave, self._clock.elapsed)
        return self._clock.steady < self._leaves_by

    def _must_stay_to_hand_over(self) -> bool:
        """Whether the others need this agent's shares, or one of them needs its help to stop."""
        team = self.context.team
        is_run_over = bool(self.context.abort) or self._schedule.next_tick > team.ticks.last
        is_missed = team.members_change or (team.may_start_incomplete and team.has_shares_in_escrow)
        return team.ends_together or (is_missed and not is_run_over)

    @property
    def needs_a_share_to_stop(self) -> bool:
        """Whether its machine uses more when it stops, so that it keeps a share for good."""
        return any(extension.needs_a_share_to_stop for extension in self.extensions)

    def _announce_the_handover(self) -> None:
        """Tell the team that this agent is leaving, unless it must keep a share for good."""
        if self.state == State.HANDING_ON and not self.needs_a_share_to_stop:
            self.topology.announce(Stage.LEAVING)

    def _go_on_leaving(self) -> None:
        departure = self._departure
        if not departure:
            return
        if self.state == State.HANDING_ON and departure.is_over():
            self._end(Event.END)
        elif self.state == State.STOPPING and departure.gives_up_stopping():
            self._give_up_stopping()

    def _give_up_stopping(self) -> None:
        context = self.context
        name = context.setup.name
        if objection := self.loop.objection_to_stopping():
            self.failure = objection
            self._end(Event.FAIL)
            return
        if context.team.members_change and not (context.is_ending or self.needs_a_share_to_stop):
            context.warn(
                "its use did not fall to the least, so its share stays reserved; once the machine "
                f"is off, run: oco free {name}"
            )
        self._end(Event.END)

    def _fail(self, reason: str) -> None:
        """End the agent with an error. That aborts the run, unless the team goes on without it."""
        if self.has_ended:
            return
        self.failure = reason
        if self.state not in BEFORE_THE_TICKS and not self.context.team.goes_on_after_a_fault:
            self.context.abort = reason
        self._end(Event.FAIL)

    def _end(self, event: Event) -> None:
        """Stop the machine first. Then tell the monitor and the team."""
        context = self.context
        has_begun = self.state not in BEFORE_THE_TICKS
        is_at_rest = self.state == State.HANDING_ON
        holds_a_share = has_begun and any(one.holds_a_share for one in self.extensions)
        if has_begun and event != Event.MEET_AN_OLDER_RUN:
            self._notes.close(is_at_rest)
        if self.drive.disobedience and event == Event.END:
            self.failure = self.drive.disobedience
            event = Event.FAIL
        self._lifecycle.take(event)
        if not self.has_twin:
            self.loop.stop()
        if context.abort and self._schedule.next_tick <= context.team.ticks.last:
            self.failure = self.failure or context.abort
        self._report_the_end(event)
        if self.loop.has_ticked:
            for extension in self.extensions:
                extension.end()
        if not holds_a_share or (is_at_rest and not self.needs_a_share_to_stop):
            self.topology.announce(Stage.GONE)
        self._gossip.say_goodbye()

    def _report_the_end(self, event: Event) -> None:
        telemetry = self._telemetry
        if telemetry.sample < 0 or telemetry.is_closed:
            return
        has_failed = event == Event.FAIL
        status = Status.FAILED if has_failed else Status.STOPPED
        telemetry.report(telemetry.sample + 1, status, self.failure if has_failed else "")


def _tick_schedule(context: Context, controller: Controller, drive: Drive) -> TickSchedule:
    ticks = context.team.ticks
    timeouts = context.timeouts
    is_simulated = context.clock.is_simulated
    catch_up = timeouts.catch_up_in_sim_time if is_simulated else timeouts.catch_up
    if controller.proof is not None:  # One skipped tick would end the guarantee.
        catch_up = max(catch_up, timeouts.peer)
    beat = max(int(controller.law.patience * ticks.rate + 1e-6), 1)
    return TickSchedule(
        ticks,
        backlog=int(catch_up * ticks.rate) if drive.is_exact else 0,
        beat=beat,
        runs_in_bursts=context.origin.runs_in_bursts,
        counts_missed=not is_simulated,  # /clock may just be coarse.
    )
