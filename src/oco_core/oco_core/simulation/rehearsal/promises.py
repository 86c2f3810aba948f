"""The promises that are checked at every tick, on the machines' true state."""

import math
from collections.abc import Collection
from enum import Enum
from typing import NamedTuple

import numpy as np

from oco_core.control.budgets.devices import stop_outputs
from oco_core.model.faults import SENSOR_FAULTS
from oco_core.results.pair_log import ROUNDING
from oco_core.simulation.computer import Computer
from oco_core.simulation.rehearsal.abilities import Abilities
from oco_core.simulation.rehearsal.limits import Limits
from oco_core.simulation.rehearsal.removal import Removal
from oco_core.simulation.world import Deed, World
from oco_core.team.messages import Heartbeat
from oco_core.team.run_note import NOTE_PERIOD

ENDED_IN_ORDER = (
    "the last agent ended in order, so the restarted ones began a new run at t = 0, and the rest "
    "of the day was not judged"
)
LENDER_GOES_ON = (
    "a device that lends room kept its last order when its agent ended, since an agent that was "
    "down held that room"
)
STOP_FORBIDDEN = (
    "a device kept its last order when its agent ended, since no outputs of the other machines "
    "would have met the limits with all those stopped that were told to"
)
DEVICE_STOPPED = (
    "a device was stopped or fell back, and so a pair's condition was broken for a while"
)
STOPPED_FOR_ITS_SENSOR = "a machine was stopped, as its faulty sensor did not confirm its motion"
MISLED = (
    "a sensor jumped or had a wrong sign, and its machine touched something, or broke a limit or a "
    "condition, before that could be told from real motion"
)
MISLEADING = ("jumping", "wrong_sign")  # With these, nobody knows where the machine is.


class Promise(Enum):
    """Each value completes the words "it is promised that"."""

    LIMIT = "a limit that is kept always holds"
    GAP = "robots do not collide"
    PAIR = "a pair's condition holds"
    STOP = "a machine is stopped whenever its agent ends"
    NO_FAILURE = "no agent fails"
    RECOVERY = "the team recovers once the faults are over"


class Breach(NamedTuple):
    """A promise that was broken at the time t, and how."""

    promise: Promise
    t: float
    text: str


class Promises:
    """Call `check` after each step. `caveats` are what happened beyond the ends of a promise."""

    def __init__(self, world: World) -> None:
        scenario = world.scenario
        self.caveats: set[str] = set()
        self._world = world
        self._stop = stop_outputs(scenario.problem.sets)
        self._abilities = Abilities(world)
        self.limits = Limits(world, self._abilities)
        self._excused_conditions: set[int] = set()  # those that a stop has broken, until they hold
        self._goodbye_at = -math.inf  # of the last agent that ended in order
        self._up_at = 0.0  # the last time at which any agent was up

    def check(self, deeds: list[Deed]) -> Breach | None:
        """The first promise that the last step has broken."""
        self._abilities.update()
        self._note_an_orderly_end(deeds)
        is_misled = bool(self._faulty_sensors(MISLEADING))
        if text := self.limits.check(is_misled):
            return Breach(Promise.LIMIT, self._world.t, text)
        breach = self._gap() or self._conditions()
        if breach and is_misled:
            self.caveats.add(MISLED)
            breach = None
        return breach or self._exits(deeds)

    def _note_an_orderly_end(self, deeds: list[Deed]) -> None:
        """A new run has its own time, so a problem that depends on the time cannot be judged."""
        world = self._world
        scenario = world.scenario
        if not (world.inflicted and (scenario.problem.varies or scenario.schedule.changes)):
            return
        if any(map(_says_goodbye, deeds)):
            self._goodbye_at = world.t
        # An agent that was killed may have made its last note so long before.
        was_orderly = self._goodbye_at >= self._up_at - NOTE_PERIOD
        clocks = (deed.agent.context.clock for deed in deeds)
        if was_orderly and any((one.start or 0) > world.network.origin + 1 for one in clocks):
            self.caveats.add(ENDED_IN_ORDER)
        elif self._abilities.is_up.any():
            self._up_at = world.t

    def _faulty_sensors(self, kinds: Collection[str]) -> set[str]:
        """The agents whose sensors have so far had a fault of these kinds."""
        world = self._world
        faults = world.scenario.faults
        return {fault.agent for fault in faults if fault.kind in kinds and fault.at <= world.t}

    def _gap(self) -> Breach | None:
        clearance = self._world.truth.clearance
        if clearance.to_robots < 0:
            return Breach(Promise.GAP, self._world.t, "two robots touch")
        if clearance.to_obstacles < 0:
            return Breach(Promise.GAP, self._world.t, "a robot touches an obstacle")
        return None

    def _conditions(self) -> Breach | None:
        world = self._world
        scenario = world.scenario
        if not scenario.pairs.condition_count:
            return None
        _, excess = scenario.pairs.at(world.t, world.truth.y, world.truth.signals)
        for k, (a, b, text) in enumerate(scenario.pairs.conditions()):
            if excess[k] <= ROUNDING:
                self._excused_conditions.discard(k)
            elif (
                k in self._excused_conditions
                or self._was_just_stopped(a)
                or self._was_just_stopped(b)
            ):
                self._excused_conditions.add(k)
                self.caveats.add(DEVICE_STOPPED)
            else:
                names = f"{scenario.names[a]} and {scenario.names[b]}"
                return Breach(Promise.PAIR, world.t, f"{names} break {text} by {excess[k]:.3g}")
        return None

    def _was_just_stopped(self, row: int) -> bool:
        """Whether a device may now be following a stop, or going to its fallback."""
        world = self._world
        response = world.scenario.agents[row].response
        return bool(response and world.t <= self._abilities.idle_at[row] + response)

    def _exits(self, deeds: list[Deed]) -> Breach | None:
        breaches = (self._exit(deed) for deed in deeds if _says_goodbye(deed))
        return next(filter(None, breaches), None)

    def _exit(self, deed: Deed) -> Breach | None:
        world = self._world
        computer = deed.computer
        if not self._was_told_to_stop(computer):
            others = np.delete(self._abilities.unable_at, computer.row)
            was_blocked = others.max(initial=-math.inf) >= deed.agent.began_to_leave
            if self._limits_forbid_the_stop(computer.row):
                self.caveats.add(STOP_FORBIDDEN)
            elif deed.agent.context.setup.lends and was_blocked:
                self.caveats.add(LENDER_GOES_ON)
            else:
                text = f"the agent of {computer.name} has ended, and has not stopped its machine"
                return Breach(Promise.STOP, world.t, text)
        elif deed.agent.drive.fault and computer.name in self._faulty_sensors(SENSOR_FAULTS):
            self.caveats.add(STOPPED_FOR_ITS_SENSOR)
        elif deed.agent.failure and STOPPED_FOR_ITS_SENSOR not in self.caveats:
            return Breach(Promise.NO_FAILURE, world.t, deed.agent.failure)
        return None

    def _limits_forbid_the_stop(self, row: int) -> bool:
        """Whether a limit must break if a device stops, with all others whose agents are ending."""
        world = self._world
        is_device = np.array([agent.response > 0 for agent in world.scenario.agents])
        agents = (one.process and one.process.agent for one in world.computers)
        is_ending = np.array([bool(one and one.began_to_leave < math.inf) for one in agents])
        stops = is_device & is_ending
        freedom = self._abilities.freedom().only(~stops, self._stop)
        return bool(stops[row]) and Removal(world).is_ruled_out(freedom)

    def _was_told_to_stop(self, computer: Computer) -> bool:
        command = computer.last_command
        if computer.machine.is_exact or command is None:
            return True
        if self._world.scenario.agents[computer.row].response:
            return bool(command.value[0] == self._stop[computer.row, 0])
        return command.is_stop or not command.value.any()


def _says_goodbye(deed: Deed) -> bool:
    return any(isinstance(one, Heartbeat) and one.leaving for one in deed.actions.messages)
