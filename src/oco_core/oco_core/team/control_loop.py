"""One agent's controller between its machine's state and its commands."""

import math

import numpy as np

from oco_core.control.budgets.devices import stop_outputs
from oco_core.control.controller import Controller, Step
from oco_core.control.drives.interface import Command, Drive
from oco_core.control.laws.interface import Broadcast
from oco_core.control.observation import Mode, Observation
from oco_core.model.arrays import Array
from oco_core.team.context import Context
from oco_core.team.exchange import Takeover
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
    """Every command of an agent comes from here, so a lender is never stopped without its room."""

    def __init__(self, context: Context, controller: Controller, drive: Drive) -> None:
        self.signals = Signals(context.setup.signals, context.setup.signal_count)
        self.is_measured = False
        self.has_ticked = False
        self.is_halted = False  # by the emergency stop, which goes before a joystick
        self.is_exact = drive.is_exact
        self._context = context
        self._controller = controller
        self._drive = drive
        self._x: Array | None = None  # the last state that was known
        self._stop = stop_outputs(controller.problem.sets)
        self._standing_order: Step | None = None
        self._taken_over_until = -math.inf
        self._is_stopped_by_hand = False  # The joystick's last command was zero.

    @property
    def is_taken_over(self) -> bool:
        """Whether a joystick drives the robot, so that the agent sends it nothing."""
        return self._context.clock.steady < self._taken_over_until and not self.is_halted

    @property
    def doubt(self) -> Array | None:
        """(p,): from the outputs that are driven on to measured ones that differ, if any do."""
        return self._drive.doubt

    @property
    def is_stopped_by_hand(self) -> bool:
        """Whether the operator has stopped the robot, and has not yet handed it back."""
        return self._is_stopped_by_hand and not self.is_taken_over

    def hand_back(self) -> None:
        """Let the agent drive again after the operator's stop."""
        self._is_stopped_by_hand = False

    def take_over(self, takeover: Takeover, age: float) -> None:
        """Take a joystick's command. The other robots are told how fast this one goes."""
        context = self._context
        is_new = not self.is_taken_over
        self._taken_over_until = context.clock.steady - age + context.timeouts.takeover
        self._is_stopped_by_hand = takeover.is_stop
        if is_new:
            context.inform(f"a joystick has taken {context.setup.name} over")
            self.hold()
        robots = self._controller.robots
        if robots and robots.avoider:
            until = context.clock.elapsed + context.timeouts.takeover
            robots.avoider.announce_takeover(np.array(takeover[:2]), until)

    def read(self) -> bool:
        """Bring the state up to now, and say whether it is known."""
        x = self._drive.state(self._context.clock.reading)
        self.is_measured = x is not None
        if x is not None:
            self._x = x[None]
        return self.is_measured

    def tick(self, t: float, state: State) -> Broadcast | None:
        """Step the controller, and command the machine."""
        assert self._x is not None
        drive = self._drive
        signals = self.signals.at(t)
        seen = Observation(
            t, self._x, signals, drive.reach, drive.motion, MODES[state], self.is_measured
        )
        if drive.doubt is not None:
            seen = seen._replace(doubt=drive.doubt[None])
        if drive.pose_error:
            seen = seen._replace(pose_error=drive.pose_error)
        if drive.overdraw:  # Its price goes on, so that the others make room.
            seen = seen._replace(overdraws=True, mode=seen.mode._replace(holds_output=True))
        if self._controller.site:
            seen = seen._replace(readings=self.signals.take_readings())
        step = self._controller.step(seen)
        self.has_ticked = True
        self._give(self._command(step, state))
        if state != State.RUNNING:
            self._rest(keeps_the_reference=seen.mode.is_leaving)
        return step.broadcast

    def _command(self, step: Step, state: State) -> Command | None:
        """A device always follows its target, which is as near to a stop as its shares allow."""
        drive = self._drive
        if self.is_taken_over and not MODES[state].is_leaving:
            return drive.give_way()
        if state == State.RUNNING:
            return drive.follow(step)
        if self._context.setup.response and (self.is_measured or not drive.is_exact):
            return drive.follow(step)
        if not self.is_measured:
            return drive.stop()
        if not MODES[state].is_leaving:
            return drive.hold()
        goes_to_rest = drive.is_exact and self._controller.limiter and not drive.motion
        return drive.follow(step) if goes_to_rest else drive.stop()

    def _give(self, command: Command | None) -> None:
        if command:
            self._context.actions.command = command

    def _rest(self, keeps_the_reference: bool) -> None:
        if not keeps_the_reference:
            self._controller.steering.rest()
        self._drive.rest()

    def hold(self) -> None:
        """Keep the machine still, outside a tick."""
        drive = self._drive
        self.read()
        if drive.is_exact:
            return
        if self.is_taken_over:
            self._give(drive.give_way())
        elif self.may_stop():
            self._give(drive.hold())
        elif self._x is not None and not self.has_ticked:
            # An earlier process may have lent room, so the device stays as it was first seen.
            zero = 0 * self._x
            self._standing_order = self._standing_order or Step(zero, self._x, zero, None)
            self._give(drive.follow(self._standing_order))
        self._rest(keeps_the_reference=False)

    def stop(self) -> None:
        """Stop the machine outside a tick, unless that could break a limit."""
        if not self._drive.is_exact and self.may_stop():
            self._give(self._drive.stop())

    def may_stop(self) -> bool:
        """Whether the agent's shares cover a stop. Before its first tick, its use must."""
        limiter = self._controller.limiter
        if not (limiter and self._context.setup.lends):
            return True
        if self._x is None:
            return False
        covered = limiter.allowance if self.has_ticked else self._use(self._x)
        is_within = self._use(self._stop) <= covered + 1e-9 * (1 + np.abs(covered))
        return bool(is_within[:, self._controller.budgets.is_always].all())

    def _use(self, y: Array) -> Array:
        t = max(self._context.clock.elapsed, 0.0)
        return self._controller.problem.evaluate(t, y, self.signals.values).g
