"""Each budget's figures while a run goes on: on the topic `budgets`, and on /diagnostics."""

import math
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from oco_msgs.msg import Budget, Budgets
from rclpy.node import Node

from oco_core.arrays import Array
from oco_core.model.errors import listing
from oco_core.results.budget_log import BudgetLog
from oco_core.results.records import Sample
from oco_ros.nodes import publisher
from oco_ros.topics import BUDGETS, join
from oco_ros.wire import Message

DIAGNOSTICS_PERIOD = 1.0
NUMBERS = ("use", "limit", "price", "worst_excess", "seconds_over")


class LiveBudgets:
    """Publishes what a log knows of the budgets."""

    def __init__(self, node: Node, log: BudgetLog) -> None:
        self._node = node
        self._log = log
        self._budgets = publisher(node, BUDGETS)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._next_diagnosis = 0.0

    def publish(self, last: Sample, integral: Array, silent: list[str]) -> list[Message]:
        """Publish the figures up to the last sample, and return them.

        While some machines are `silent`, the use is NaN, as the others' sum would look too safe.
        """
        log = self._log
        by_name = log.figures(last, integral)
        if not log.last:
            return []
        budgets = [
            Budget(
                name=name,
                keep=figures["keep"],
                use=math.nan if silent else float(log.last.use[-1, column]),
                limit=float(log.last.limit[-1, column]),
                price=float(figures["price"]),
                worst_excess=float(figures["worst_excess"]),
                seconds_over=float(figures["seconds_over"]),
                integral=float(figures["integral"]),
                out_of_reach=bool(log.is_out_of_reach[column]),
            )
            for column, (name, figures) in enumerate(by_name.items())
        ]
        self._budgets.publish(Budgets(t=last.t, budgets=budgets))
        if budgets and time.monotonic() >= self._next_diagnosis:
            self._next_diagnosis = time.monotonic() + DIAGNOSTICS_PERIOD
            pairs = zip(budgets, log.is_over, strict=True)
            report = DiagnosticArray(status=[self._status(*pair, silent) for pair in pairs])
            report.header.stamp = self._node.get_clock().now().to_msg()
            self._diagnostics.publish(report)
        return budgets

    def _status(self, budget: Message, is_over: bool, silent: list[str]) -> Message:
        level = DiagnosticStatus.OK
        message = "ok"
        if budget.out_of_reach:
            level = DiagnosticStatus.ERROR
            message = "the limit is out of the agents' reach"
        elif is_over:
            level = DiagnosticStatus.ERROR if budget.keep == "always" else DiagnosticStatus.WARN
            message = "off its limit" if budget.keep == "exactly" else "over its limit"
        if silent:
            unknown = f"its use is unknown: no word from {listing(silent)}"
            is_ok = level == DiagnosticStatus.OK
            level = DiagnosticStatus.WARN if is_ok else level
            message = unknown if is_ok else f"{message}; {unknown}"
        return DiagnosticStatus(
            level=level,
            name=f"oco: budget {join(self._node.get_namespace(), budget.name)}",
            message=message,
            hardware_id=budget.name,
            values=[KeyValue(key=key, value=f"{getattr(budget, key):.6g}") for key in NUMBERS],
        )
