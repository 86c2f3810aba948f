"""The states of an agent, and all that changes them. docs/architecture.md is drawn from these."""

from enum import Enum


class State(Enum):
    """An agent's state. Each value says what the agent does in it."""

    STARTING = "looks for its team, and holds its machine still"
    JOINING = "has found a run under way, and waits for its neighbours and its machine"
    STANDBY = "passes prices and shares on, until the time in `joins`"
    RUNNING = "drives its machine"
    HELD = "holds its machine still: in a pause, in an emergency stop, or with no state"
    STOPPING = "brings its machine to rest; a lender first takes its room back"
    HANDING_ON = "gives its shares to its neighbours"
    ENDED = "has said goodbye"
    FAILED = "has stopped its machine, and said why"
    SUPERSEDED = "has met an older run, which its host joins with a new agent"


class Event(Enum):
    """Something that can change the state. Each value is the label of a transition."""

    START = "the start"
    COME_LATE = "the run is under way"
    JOIN = "its time has come"
    HOLD = "hold"
    RESUME = "resume"
    LEAVE = "leave"
    REST = "at rest"
    END = "end"
    FAIL = "a fault"
    MEET_AN_OLDER_RUN = "an older run"


FINAL = (State.ENDED, State.FAILED, State.SUPERSEDED)
BEFORE_THE_TICKS = (State.STARTING, State.JOINING)
MEMBER = (State.RUNNING, State.HELD, State.STOPPING)  # Its cost and its use count.
LEAVING = (State.STOPPING, State.HANDING_ON)

TRANSITIONS = {
    (State.STARTING, Event.START): State.STANDBY,
    (State.STARTING, Event.COME_LATE): State.JOINING,
    (State.JOINING, Event.START): State.STANDBY,
    (State.STANDBY, Event.JOIN): State.RUNNING,
    (State.STANDBY, Event.LEAVE): State.HANDING_ON,
    (State.RUNNING, Event.HOLD): State.HELD,
    (State.RUNNING, Event.LEAVE): State.STOPPING,
    (State.HELD, Event.RESUME): State.RUNNING,
    (State.HELD, Event.LEAVE): State.STOPPING,
    (State.STOPPING, Event.REST): State.HANDING_ON,
}
FROM_ANY_STATE = {
    Event.END: State.ENDED,
    Event.FAIL: State.FAILED,
    Event.MEET_AN_OLDER_RUN: State.SUPERSEDED,
}


class Lifecycle:
    """The state machine. An event with no transition from the present state is ignored."""

    def __init__(self) -> None:
        self.state = State.STARTING
        self.has_ended = False

    def take(self, event: Event) -> bool:
        """Apply an event, and return whether it changed the state."""
        after = TRANSITIONS.get((self.state, event)) or FROM_ANY_STATE.get(event)
        if after is None or self.has_ended:
            return False
        self.state = after
        self.has_ended = after in FINAL
        return True
