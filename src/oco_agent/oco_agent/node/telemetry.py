"""What an agent says about itself: its state topic, and /diagnostics."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from oco_msgs.msg import AgentState, Body
from rclpy.node import Node

from oco_agent.node.control_loop import ControlLoop
from oco_agent.node.roster import Roster
from oco_ros.nodes import publisher
from oco_ros.topics import BODY, STATE
from oco_ros.wire import Strangers


class Telemetry:
    """Publishes a control loop's progress."""

    def __init__(self, node: Node, loop: ControlLoop, roster: Roster, strangers: Strangers) -> None:
        self._node = node
        self._loop = loop
        self._roster = roster
        self._strangers = strangers
        self.publisher = publisher(node, STATE, depth=roster.history)
        pilot = loop.controller.pilot
        self._avoider = pilot.avoider if pilot else None
        self._bodies = publisher(node, BODY, depth=roster.history) if self._avoider else None
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._state = AgentState()  # filled in again for each sample: cheaper than a new one
        self._missed_before = 0

    def publish(self, sample: int, detail: str = "") -> None:
        """Publish the state after the last tick."""
        loop = self._loop
        state = self._state
        controller = loop.controller
        tally = loop.controller.tally
        if not state.sequence:
            for name, value in self._roster.identity().items():
                setattr(state, name, value)
            state.since = loop.since
        state.sequence += 1
        state.status = loop.status
        state.detail = detail
        state.sample = sample
        state.t = tally.t
        state.output = controller.y[0].tolist()
        state.multiplier = controller.law.mu[0].tolist()
        state.signals = loop.signals.tolist()
        state.cost_integral, *constraints = tally.integrals[0].tolist()
        state.constraint_integral = constraints
        state.messages = tally.messages.item()
        state.min_interval = tally.min_interval.item()
        state.heartbeats = self._roster.sent
        state.missed_ticks = loop.missed_ticks
        state.ignored = self._strangers.counts.total()
        self._publish_body(sample)
        self.publisher.publish(state)

    def _publish_body(self, sample: int) -> None:
        if not (self._avoider and self._bodies):
            return
        x, y, _, yaw = self._avoider.motion.pose[0].tolist()
        body = Body(
            **self._roster.identity(),
            sample=sample,
            x=x,
            y=y,
            yaw=yaw,
            positions_sent=self._avoider.sent.item(),
            positions_heard=self._avoider.traffic.received.item(),
        )
        self._bodies.publish(body)

    def diagnose(self, trouble: str, warnings: list[str]) -> None:
        """Publish this agent's health since the last call, if anyone listens."""
        missed = self._loop.missed_ticks - self._missed_before
        self._missed_before = self._loop.missed_ticks
        if not self._diagnostics.get_subscription_count():
            return
        if missed:
            warnings = [f"missed {missed} tick(s)", *warnings]
        level = DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK
        values = {
            "missed_ticks": self._loop.missed_ticks,
            "broadcasts": self._loop.controller.tally.messages.item(),
            "heartbeats": self._roster.sent,
            "ignored_messages": self._strangers.counts.total(),
            "paused": self._loop.paused,
        }
        controller = self._loop.controller
        for column, budget in enumerate(controller.budgets):
            if budget.keep == "always" and controller.shares and controller.keeper:
                values[f"{budget.name}.share"] = controller.shares.escrow.share[0, column]
                values[f"{budget.name}.allowance"] = controller.keeper.allowance[0, column]
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if trouble else level,
            name=f"oco: {self._node.get_namespace()}",
            message="; ".join(filter(None, [trouble, *warnings])) or "ok",
            hardware_id=self._roster.identity()["agent"],
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(report)
