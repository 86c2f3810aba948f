"""What an agent says about itself on ROS: its state topic, and /diagnostics."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from oco_msgs import msg
from rclpy.node import Node

from oco_core.team.reports import Diagnosis, Report
from oco_ros.nodes import publisher
from oco_ros.topics import BODY, DEFINITION, PROOF_TICKS, STATE

SENT_APART = {"sender", "status", "body", "proof"}
UNSET = (None,) * len(Report._fields)


class TelemetryTopics:
    """`history` is the number of states to latch, or 0 for the usual."""

    def __init__(
        self, node: Node, name: str, history: int, has_body: bool, has_proof: bool
    ) -> None:
        self.states = publisher(node, STATE, depth=history)
        self._node = node
        self._name = name
        self._bodies = publisher(node, BODY, depth=history) if has_body else None
        self._proof = publisher(node, PROOF_TICKS) if has_proof else None
        self._definitions = publisher(node, DEFINITION)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._state = msg.AgentState()  # filled in again for each sample: cheaper than a new one
        self._last: Report | None = None

    def report(self, report: Report, definition: int) -> None:
        """Publish a state, after the body, the ticks and the definition that go with it."""
        state = self._state
        if not self._last or report.sender != self._last.sender:
            self._definitions.publish(msg.Definition(**report.sender._asdict(), own=definition))
            for name, value in report.sender._asdict().items():
                setattr(state, name, value)
        for name, value, before in zip(Report._fields, report, self._last or UNSET, strict=True):
            if name not in SENT_APART and value != before:
                setattr(state, name, value)
        state.status = int(report.status)
        self._last = report
        if report.body and self._bodies:
            fields = report.sender._asdict() | report.body._asdict()
            self._bodies.publish(msg.Body(**fields, sample=report.sample))
        if report.proof and self._proof:
            ticks = msg.ProofTicks(**report.sender._asdict(), first=report.proof.first)
            ticks.mu = report.proof.mu.ravel().tolist()
            ticks.pull = report.proof.pull.ravel().tolist()
            ticks.step_term = report.proof.step_term.ravel().tolist()
            self._proof.publish(ticks)
        self.states.publish(state)

    def diagnose(self, diagnosis: Diagnosis) -> None:
        """Publish the agent's health, if anyone listens."""
        if not self._diagnostics.get_subscription_count():
            return
        trouble, warnings, values = diagnosis
        level = DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if trouble else level,
            name=f"oco: {self._node.get_namespace()}",
            message="; ".join(filter(None, [trouble, *warnings])) or "ok",
            hardware_id=self._name,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(array)
