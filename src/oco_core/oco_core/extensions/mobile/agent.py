"""The mobile robot's part of an agent: its beacons, its joystick and its navigator."""

import math

import numpy as np

from oco_core.extensions.mobile.beacons import PositionExchange
from oco_core.extensions.mobile.controller import MobileController
from oco_core.extensions.mobile.drives.navigator import NavigatorDrive
from oco_core.extensions.mobile.messages import Beacon, GoalState, Takeover
from oco_core.model.errors import listing
from oco_core.team.agent import Agent
from oco_core.team.extension import AgentExtension
from oco_core.team.messages import ExtensionMessage
from oco_core.team.reports import Body, Report

STOPPED_BY_HAND = (
    "the joystick has stopped {name}; to hand it back, tap a key that drives it, or call its "
    "service `pause` with false"
)


class MobileAgent(AgentExtension):
    """Exchanges a robot's beacons, and yields to a joystick.

    A joystick overrides the agent, and the emergency stop overrides a joystick.
    """

    def __init__(self, agent: Agent) -> None:
        mobile = agent.controller.extension(MobileController)
        assert mobile
        self._agent = agent
        self._context = agent.context
        self._drive = agent.drive
        self._avoider = mobile.avoider
        self._beacons = PositionExchange(agent.context, self._avoider) if self._avoider else None
        self._taken_over_until = -math.inf  # on the steady clock
        self._is_stopped_by_hand = False  # The joystick's last command was zero.

    def hear(self, message: ExtensionMessage, age: float) -> None:
        if isinstance(message, Beacon) and self._beacons:
            self._beacons.hear(message)
        elif isinstance(message, Takeover):
            self._take_over(message, age)
        elif isinstance(message, GoalState) and isinstance(self._drive, NavigatorDrive):
            self._drive.hear_goal_state(message, self._context.clock.reading)

    def _take_over(self, takeover: Takeover, age: float) -> None:
        """Yield to a joystick's command, and tell the other robots how fast this one goes."""
        context = self._context
        is_new = not self.is_driven_by_others()
        self._taken_over_until = context.clock.steady - age + context.timeouts.takeover
        self._is_stopped_by_hand = takeover.is_stop
        if is_new:
            context.inform(f"a joystick has taken {context.setup.name} over")
            self._agent.loop.hold()
        if self._avoider:
            until = context.clock.elapsed + context.timeouts.takeover
            self._avoider.announce_takeover(np.array(takeover[:2]), until)

    def is_driven_by_others(self) -> bool:
        is_recent = self._context.clock.steady < self._taken_over_until
        return is_recent and not self._agent.loop.is_halted

    def must_hold(self) -> bool:
        return self._is_stopped_by_hand or self.is_driven_by_others()

    def resume(self) -> None:
        self._is_stopped_by_hand = False

    def after_tick(self, t: float) -> None:
        if self._beacons and self._agent.is_measured:
            self._beacons.send_if_due(t, self._drive.age, self._drive.doubt)

    def end(self) -> None:
        if self._beacons and self._agent.is_measured:
            self._beacons.park(self._agent.controller.tally.t, self._drive.doubt)

    def notice(self) -> str:
        name = self._context.setup.name
        if self._is_stopped_by_hand and not self.is_driven_by_others():
            return STOPPED_BY_HAND.format(name=name)
        avoider = self._avoider
        if self._drive.notice or not (avoider and avoider.is_cut_off.any()):
            return ""
        reason = "it has lost contact with the robots around it"
        if unlocated := avoider.traffic.unlocated()[0].nonzero()[0].tolist():
            names = listing(avoider.traffic.names[column] for column in unlocated)
            reason = f"it has not heard where {names} is"
        return f"{name} stands still, as {reason}"

    def extend_report(self, report: Report) -> Report:
        if not (avoider := self._avoider):
            return report
        x, y, _, yaw = avoider.motion.pose[0].tolist()
        body = Body(x, y, yaw, avoider.sent.item(), avoider.traffic.received.item())
        return report._replace(body=body)
