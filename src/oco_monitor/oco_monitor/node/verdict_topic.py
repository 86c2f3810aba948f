"""Publishes a run's verdict and final figures, so that the live page agrees with the report."""

from pathlib import Path

from oco_msgs.msg import Answer, Results, Verdict
from rclpy.duration import Duration
from rclpy.node import Node

from oco_core.results import judgement
from oco_core.results.summary import Summary
from oco_core.tracking.tracker import Tracker
from oco_monitor.node.live_guarantee import as_float, guarantee_message
from oco_ros.nodes import publisher
from oco_ros.topics import RESULTS, VERDICT

DELIVERY = 0.5  # s for which the monitor waits until its listeners have the verdict
CODES = {True: Answer.YES, False: Answer.NO, None: Answer.NEITHER}


class VerdictTopic:
    """It is made at the start, so that its listeners have found it by the end."""

    def __init__(self, node: Node, tracker: Tracker, folder: Path) -> None:
        self._verdict = publisher(node, VERDICT)
        self._results = publisher(node, RESULTS)
        self._tracker = tracker
        self._report = folder.resolve() / "report.html"

    def publish(self, summary: Summary, given: list[judgement.Answer]) -> None:
        """Publish the figures and the answers of the run that the tracker has followed."""
        origin = {"scenario": self._tracker.team.digest, "run": self._tracker.run}
        results = Results(
            **origin,
            **{key: as_float(summary[key]) for key in ("regret", "dynamic_regret", "fit")},
            t=float(summary["duration"]),
            guarantee=guarantee_message(summary["duration"], summary["guarantee"]),
            report=str(self._report),
        )
        verdict = Verdict(**origin)
        verdict.answers = [
            Answer(question=one.question, good=CODES[one.good], text=one.text) for one in given
        ]
        self._results.publish(results)
        self._verdict.publish(verdict)
        for topic in (self._results, self._verdict):
            topic.wait_for_all_acked(Duration(seconds=DELIVERY))
