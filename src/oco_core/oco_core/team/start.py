"""How an agent enters a run: it founds one, joins one, or resumes the one in its run note.

A new run hands out the first shares. So an agent founds one only if no other can be under way.
Either every agent of a closed team is known to be waiting, or it has listened for as long as
discovery can take, and has no note of a run. A run's id starts with the time of its founding, so
the lower of two is the older.

Agents that wait pass on a summary of the newest note that any of them has. If the agent of that
note did not end in order, the run was interrupted. That agent then resumes it in place of a new
one, and all join it as restarted agents do. A launcher's id for the run replaces the noted one.

If that agent did end in order, others may have gone on without it. Where a second run could hand
out the shares again, it therefore founds one only once all the members in its note are waiting too.
"""

from random import Random

from oco_core.model.errors import OcoError, listing
from oco_core.team.context import Context
from oco_core.team.liveness import PeerLiveness
from oco_core.team.messages import Heartbeat
from oco_core.team.run_note import NO_SUMMARY, PACKED, NoteSummary, RunNote

TWIN = "another agent has this name; stop it, or give this team another namespace"
RANDOM_BITS = 22  # of a run's id, below the milliseconds


def new_run_id(wall_time: float, random: Random) -> int:
    """The id of a run that is founded now."""
    milliseconds = max(int(1000 * wall_time), 1)
    return milliseconds << RANDOM_BITS | random.getrandbits(RANDOM_BITS)


def _own_note(context: Context, is_simulated: bool) -> RunNote | None:
    """The agent's note, unless a launcher has started its simulated machine anew with the team."""
    note = context.origin.note
    is_void = note and context.origin.new_run and is_simulated and not note.has_ended
    return None if is_void or context.setup.is_newcomer else note


class RunStart:
    """Finds or founds the agent's run. Call `gather` until the context has one."""

    def __init__(self, context: Context, liveness: PeerLiveness, is_simulated: bool) -> None:
        self.ready: set[int] = set()  # the rows of the agents that are known to be ready
        self.heard_run = context.origin.winning_run  # one that is known to be under way
        self.is_late = False  # It must join, since the run has gone on without this process.
        self.has_first_share = False  # No census can have counted without this agent.
        self._context = context
        self._team = context.team
        self._clock = context.clock
        self._liveness = liveness
        self._note = _own_note(context, is_simulated or context.clock.is_simulated)
        self._newest: NoteSummary | None = None  # among the notes of those that are ready
        self._ready_size = (len(self._team.names) + 7) // 8

    @property
    def comes_late(self) -> bool:
        """Whether a run is known to be under way without this agent."""
        return self._context.setup.is_newcomer or bool(self.heard_run)

    def accepts(self, run: int) -> bool:
        """Whether messages of a run are for this agent."""
        return (self._context.run or self.heard_run) in (0, run)

    def goes_on_with(self, noted_run: int) -> bool:
        """Whether this agent's run is a noted one, under that id or under a launcher's new one."""
        newest = self._newest
        was_resumed = newest is not None and newest.run == noted_run and not newest.has_ended
        run = self._context.run
        return run == noted_run or (was_resumed and run == self._context.origin.new_run)

    def missing(self) -> list[str]:
        """The agents that are not known to be ready."""
        return [name for row, name in enumerate(self._team.names) if row not in self.ready]

    def ready_bytes(self, attachment: bytes) -> bytes:
        """The field `ready` of a heartbeat.

        It has one bit for each agent, least significant first, then the newest note's summary, and
        then the `attachment`.
        """
        bits = sum(1 << row for row in self.ready).to_bytes(self._ready_size, "little")
        no_summary = NO_SUMMARY if attachment else b""
        return bits + (self._newest.packed() if self._newest else no_summary) + attachment

    def attachment_of(self, message: Heartbeat) -> bytes:
        """The bytes of a heartbeat that an extension has attached."""
        return message.ready[self._ready_size + PACKED.size :]

    def hear(self, message: Heartbeat, offset: float) -> None:
        """Apply the heartbeat of a trusted neighbour, whose clock is `offset` seconds ahead."""
        if self._context.run:
            return
        team_size = len(self._team.names)
        summary = message.ready[self._ready_size :][: PACKED.size]
        self._learn(NoteSummary.unpack(summary, team_size))
        if not message.sender.run:
            bits = int.from_bytes(message.ready, "little")
            self.ready.update(row for row in range(team_size) if bits >> row & 1)
        elif not message.leaving:
            self.heard_run = message.sender.run
            if self._clock.has_reading and not self._liveness.has_twin:
                self._enter(message.sender.run, message.start - offset)

    def _learn(self, summary: NoteSummary | None) -> None:
        self._newest = max(filter(None, (self._newest, summary)), default=None)

    def _enter(self, run: int, start: float) -> None:
        clock = self._clock
        self._context.run = run
        clock.start = start
        longest = min(self._context.timeouts.late, clock.uptime)
        self.is_late = self._context.setup.is_newcomer or clock.elapsed >= longest
        self.has_first_share = clock.elapsed < 0

    def gather(self, awaited: str) -> None:
        """Go one step towards a run. `awaited` is what this agent itself still needs."""
        has_twin = self._liveness.has_twin
        row = self._context.setup.row
        note = self._valid_note()
        reserved = note if note and note.members and self._could_fork else None
        if not (awaited or has_twin or self.comes_late):
            self.ready.add(row)
        if row in self.ready or (reserved and not (has_twin or self.comes_late)):
            self._learn(note and NoteSummary(note.run, note.t, note.has_ended, row))
        may_begin = self._beginner() == row and row in self.ready
        may_begin = may_begin and not (has_twin or self.comes_late)
        may_go_on = may_begin and self._has_listened() and self._may_go_without_the_rest()
        is_whole = may_begin and not self._team.is_open and not self.missing()
        if is_whole or (may_go_on and (not reserved or self._is_over(reserved))):
            self._begin(note)
        elif reserved and self._has_waited_for(reserved) and not has_twin:
            self._resume_alone(reserved)
        elif self._clock.uptime > self._patience():
            reason = self._why_no_start()
            raise OcoError(f"{reason}. Here: {awaited}" if awaited else reason)

    @property
    def _could_fork(self) -> bool:
        """Whether a new run could hand out the first shares while a noted one still holds them.

        A launcher of the whole team shows that no agent of a noted run is still alive.
        """
        return self._team.could_fork and not self._context.origin.new_run

    def _is_over(self, note: RunNote) -> bool:
        """Whether the newest note ended in order, and all its members are waiting for a start."""
        waiting = {self._team.names[row] for row in self.ready}
        return note.has_ended and all(seat.agent in waiting for seat in note.members)

    def _has_waited_for(self, note: RunNote) -> bool:
        """Whether it is time to go on in a noted run. One that may be over gets the whole wait."""
        newest = self._newest
        may_be_over = note.has_ended or (newest and newest.has_ended and newest.run == note.run)
        is_too_soon = may_be_over and self._clock.uptime <= self._team.timeouts.start
        return self._has_listened() and self._clock.has_reading and not is_too_soon

    def _beginner(self) -> int | None:
        """The row of the agent that is to resume the run, or else to found one."""
        if self._newest and (self._could_fork or not self._newest.has_ended):
            return self._newest.row
        founders = self._team.founders
        return min(self.ready, key=lambda row: (row not in founders, row), default=None)

    def _valid_note(self) -> RunNote | None:
        """The note, unless its run has reached its duration, or another is under way."""
        note = self._note
        duration = self._team.ticks.duration
        if not note or not self.accepts(note.run):
            return None
        return None if duration and self._clock.reading - note.start >= duration else note

    @property
    def listening_time(self) -> float:
        """Seconds for which it looks for a run under way. Missing one may break a promise."""
        team = self._team
        could_do_harm = team.second_run_is_harmful or team.may_start_incomplete
        return team.timeouts.discovery if could_do_harm else team.timeouts.listening

    def describe_the_wait(self) -> str:
        """Why an agent waits although it is ready, and misses nobody."""
        if self.comes_late or self._context.run or self._has_listened():
            return "waiting for the start"
        return f"listening for {self.listening_time:g} s, in case a run is already under way"

    def _has_listened(self) -> bool:
        return self._clock.uptime >= self.listening_time

    def _may_go_without_the_rest(self) -> bool:
        team = self._team
        if team.founders <= self.ready and not self._context.origin.new_run:
            return True
        return team.may_start_incomplete and self._clock.uptime > team.timeouts.start

    def _patience(self) -> float:
        timeouts = self._team.timeouts
        if self._team.may_start_incomplete and not self.comes_late:
            return 2 * max(timeouts.start, self.listening_time)
        return timeouts.start + (self.listening_time if self._team.members_change else 0)

    def _begin(self, note: RunNote | None) -> None:
        context = self._context
        if note and self._newest and not self._newest.has_ended:
            self._resume(note)
            context.warn(
                f"the last run was interrupted, and goes on at t = {self._clock.elapsed:.0f} s; "
                "to start afresh, end this one with Ctrl-C and launch it again"
            )
        else:
            self._found()
        if missing := sorted(self._team.founders - self.ready):
            context.warn(f"going on without {listing(self._team.names[row] for row in missing)}")

    def _found(self) -> None:
        context = self._context
        timeouts = context.timeouts
        run = new_run_id(self._clock.steady, context.random)
        lead = timeouts.lead + timeouts.lead_per_hop * self._team.hops
        self._enter(context.origin.new_run or run, self._clock.reading + lead)

    def _resume(self, note: RunNote) -> None:
        """Go on with the run in a note.

        The clock may have been set back, but the run's time never is.
        """
        start = min(note.start, self._clock.reading - note.t)
        self._enter(self._context.origin.new_run or note.run, start)
        self.is_late = True
        self.has_first_share = False

    def _resume_alone(self, note: RunNote) -> None:
        self._resume(note)
        self._context.warn(
            "nobody answers, and this agent's last run may still be under way; going on in that "
            f"run. The shares of {listing(seat.agent for seat in note.members)} stay reserved "
            "until each is back, or is freed with `oco free`"
        )

    def _why_no_start(self) -> str:
        if self._liveness.has_twin:
            return TWIN
        if self.comes_late:
            return "no member has answered; check that the team runs"
        return (
            f"gave up waiting for {listing(self.missing()) or 'the start'} after "
            f"{self._clock.uptime:.0f} s; start every agent with the same scenario and "
            "ROS_DOMAIN_ID, raise team.start_timeout, or set team.on_missing: continue"
        )
