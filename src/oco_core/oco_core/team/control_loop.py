"""Connects an agent's controller to its machine: reads the state, and issues the commands."""

from collections.abc import Sequence

from oco_core.arrays import Array
from oco_core.control.controller import Controller, Step
from oco_core.control.drives.interface import Command, Drive
from oco_core.control.observation import Mode, Observation
from oco_core.laws.interface import Broadcast
from oco_core.team.context import Context
from oco_core.team.extension import AgentExtension
from oco_core.team.lifecycle import State
from oco_core.team.signals import Signals

MODES = {
    State.STANDBY: Mode(is_member=False, holds_output=True),
    State.RUNNING: Mode(),
    State.HELD: Mode(holds_output=True, holds_price=True),
    State.STOPPING: Mode(holds_output=True, holds_price=True, is_leaving=True),
    State.HANDING_ON: Mode(is_member=False, holds_output=True, holds_price=True, is_leaving=True),
}


class ControlLoop:
    """Runs the controller on the machine's state, and issues the machine's commands.

    Every command of an agent comes from here, so no stop gets past an extension's objection.
    """

    def __init__(
        self,
        context: Context,
        controller: Controller,
        drive: Drive,
        extensions: Sequence[AgentExtension],
    ) -> None:
        self.signals = Signals(context.setup.signals, context.setup.signal_count)
        self.is_measured = False
        self.has_ticked = False
        self.is_halted = False  # by the emergency stop
        self.is_exact = drive.is_exact
        self._context = context
        self._controller = controller
        self._drive = drive
        self._extensions = extensions
        self.x: Array | None = None  # the last state that was known
        self._standing_order: Step | None = None

    @property
    def _is_driven_by_others(self) -> bool:
        return any(extension.is_driven_by_others() for extension in self._extensions)

    @property
    def doubt(self) -> Array | None:
        """The measured outputs less those that the controller works with (p,), if they differ."""
        return self._drive.doubt

    def read(self) -> bool:
        """Update the machine's state to the present time, and return whether it is known."""
        x = self._drive.state(self._context.clock.reading)
        self.is_measured = x is not None
        if x is not None:
            self.x = x[None]
        return self.is_measured

    def tick(self, t: float, state: State) -> Broadcast | None:
        """Step the controller, and command the machine."""
        assert self.x is not None
        drive = self._drive
        signals = self.signals.at(t) if self.signals.change_with_time else self.signals.values
        seen = Observation(
            t, self.x, signals, drive.reach, drive.motion, MODES[state], self.is_measured
        )
        if drive.doubt is not None:
            seen = seen._replace(doubt=drive.doubt[None])
        if drive.pose_error:
            seen = seen._replace(pose_error=drive.pose_error)
        if drive.disobedience:  # The multiplier keeps moving, so that the others use less.
            seen = seen._replace(ignores_commands=True, mode=seen.mode._replace(holds_output=True))
        if self.signals.change_with_time:
            seen = seen._replace(readings=self.signals.take_readings())
        step = self._controller.step(seen)
        self.has_ticked = True
        self._give(self._command(step, state))
        if state != State.RUNNING:
            self._rest(keeps_the_reference=seen.mode.is_leaving)
        return step.broadcast

    def _command(self, step: Step, state: State) -> Command | None:
        """The machine's command for a tick."""
        drive = self._drive
        mode = MODES[state]
        if self._extensions and self._is_driven_by_others and not mode.is_leaving:
            return drive.give_way()
        if state == State.RUNNING or any(one.steers_held_machine(mode) for one in self._extensions):
            return drive.follow(step)
        return drive.hold() if self.is_measured and not mode.is_leaving else drive.stop()

    def _give(self, command: Command | None) -> None:
        if command:
            self._context.actions.command = command

    def _rest(self, keeps_the_reference: bool) -> None:
        if self._controller.governor and not keeps_the_reference:
            self._controller.governor.rest()
        self._drive.rest()

    def hold(self) -> None:
        """Keep the machine still, outside a tick."""
        drive = self._drive
        self.read()
        if drive.is_exact:
            return
        if self._is_driven_by_others:
            self._give(drive.give_way())
        elif self.may_stop():
            self._give(drive.hold())
        elif self.x is not None and not self.has_ticked:
            # Others may rely on an earlier process's command, so keep the first measured state.
            zero = 0 * self.x
            self._standing_order = self._standing_order or Step(zero, self.x, zero, None)
            self._give(drive.follow(self._standing_order))
        self._rest(keeps_the_reference=False)

    def stop(self) -> None:
        """Stop the machine outside a tick, unless that could break a limit."""
        if not self._drive.is_exact and self.may_stop():
            self._give(self._drive.stop())

    def may_stop(self) -> bool:
        """Whether the machine may be stopped now."""
        return not self.objection_to_stopping()

    def objection_to_stopping(self) -> str:
        """Why the machine may not be stopped now, or an empty text."""
        return next(filter(None, (one.objection_to_stopping() for one in self._extensions)), "")
