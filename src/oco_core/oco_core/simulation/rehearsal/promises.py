"""The promises that are checked at every tick, on the machines' true state."""

import math
from collections.abc import Collection

from oco_core.model.faults import SENSOR_FAULTS
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.computer import Computer
from oco_core.simulation.rehearsal.abilities import Abilities
from oco_core.simulation.rehearsal.excesses import Excess
from oco_core.simulation.rehearsal.extension import Breach, Promise, rehearsal_extensions
from oco_core.simulation.world import AgentStep, World
from oco_core.team.messages import Heartbeat
from oco_core.team.run_note import NOTE_PERIOD

STOP = Promise("stop", "a machine is stopped whenever its agent ends")
NO_FAILURE = Promise("no_failure", "no agent fails")
RECOVERY = Promise("recovery", "the team recovers once the faults are over")

ENDED_IN_ORDER = (
    "the last agent ended in order, so the restarted ones began a new run at t = 0, and the rest "
    "of the day was not judged"
)
STOPPED_FOR_ITS_SENSOR = "a machine was stopped, as its faulty sensor did not confirm its motion"
MISLED = (
    "a sensor jumped or had a wrong sign, and its machine touched something, or broke a limit or a "
    "condition, before that could be told from real motion"
)
MISLEADING = ("jumping", "wrong_sign")  # With these, nobody knows where the machine is.


def promises_of(scenario: Scenario) -> list[Promise]:
    """The promises that a scenario gives a chance to break."""
    of_extensions = [one for each in rehearsal_extensions(scenario) for one in each.promises()]
    has_machines = any(agent.robot for agent in scenario.agents)
    return [*of_extensions, *[STOP] * has_machines, NO_FAILURE, RECOVERY]


class Promises:
    """Checks the promises on one day of a rehearsal.

    Call `check` after each step. `caveats` are what happened beyond the ends of a promise.
    """

    def __init__(self, world: World) -> None:
        scenario = world.scenario
        self.caveats: set[str] = set()
        self._world = world
        self._abilities = Abilities(world)
        self._judges = [
            extension.judge(world, self._abilities, self.caveats)
            for extension in rehearsal_extensions(scenario)
        ]
        self._goodbye_at = -math.inf  # of the last agent that ended in order
        self._up_at = 0.0  # the last time at which any agent was up

    def check(self, steps: list[AgentStep]) -> Breach | None:
        """The first promise that the last step has broken."""
        self._abilities.update()
        self._note_an_orderly_end(steps)
        is_misled = bool(self._faulty_sensors(MISLEADING))
        for judge in self._judges:
            if (breach := judge.check(is_misled)) and not is_misled:
                return breach
            if breach:
                self.caveats.add(MISLED)
        return self._exits(steps)

    @property
    def excesses(self) -> list[Excess]:
        """Each time that the machines have been over a limit."""
        return [excess for judge in self._judges for excess in judge.excesses()]

    @property
    def is_pending(self) -> bool:
        """Whether something is amiss for which a promised time is still running."""
        return any(judge.is_pending() for judge in self._judges)

    def _note_an_orderly_end(self, steps: list[AgentStep]) -> None:
        """A new run has its own time, so a problem that depends on the time cannot be judged."""
        world = self._world
        scenario = world.scenario
        if not (world.inflicted and (scenario.problem.varies or scenario.schedule.changes)):
            return
        if any(map(_says_goodbye, steps)):
            self._goodbye_at = world.t
        # An agent that was killed may have made its last note so long before.
        was_orderly = self._goodbye_at >= self._up_at - NOTE_PERIOD
        clocks = (step.agent.context.clock for step in steps)
        if was_orderly and any((one.start or 0) > world.network.origin + 1 for one in clocks):
            self.caveats.add(ENDED_IN_ORDER)
        elif self._abilities.is_up.any():
            self._up_at = world.t

    def _faulty_sensors(self, kinds: Collection[str]) -> set[str]:
        """The agents whose sensors have so far had a fault of these kinds."""
        world = self._world
        faults = world.scenario.faults
        return {fault.agent for fault in faults if fault.kind in kinds and fault.at <= world.t}

    def _exits(self, steps: list[AgentStep]) -> Breach | None:
        breaches = (self._exit(step) for step in steps if _says_goodbye(step))
        return next(filter(None, breaches), None)

    def _exit(self, step: AgentStep) -> Breach | None:
        world = self._world
        computer = step.computer
        if not self._was_told_to_stop(computer):
            excuses = (judge.excuse_for_no_stop(computer, step.agent) for judge in self._judges)
            if not (excuse := next(filter(None, excuses), "")):
                text = f"the agent of {computer.name} has ended, and has not stopped its machine"
                return Breach(STOP, world.t, text)
            self.caveats.add(excuse)
        elif step.agent.drive.fault and computer.name in self._faulty_sensors(SENSOR_FAULTS):
            self.caveats.add(STOPPED_FOR_ITS_SENSOR)
        elif step.agent.failure and STOPPED_FOR_ITS_SENSOR not in self.caveats:
            return Breach(NO_FAILURE, world.t, step.agent.failure)
        return None

    def _was_told_to_stop(self, computer: Computer) -> bool:
        command = computer.last_command
        if computer.machine.is_exact or command is None:
            return True
        for judge in self._judges:
            if (is_a_stop := judge.is_a_stop(computer.row, command)) is not None:
                return is_a_stop
        return command.is_stop or not command.value.any()


def _says_goodbye(step: AgentStep) -> bool:
    return any(isinstance(one, Heartbeat) and one.leaving for one in step.actions.messages)
