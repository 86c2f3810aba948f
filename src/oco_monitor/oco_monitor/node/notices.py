"""Lets a tracker hear the members' notices, which alone tell that a lost machine was freed."""

import time

from oco_core.tracking.tracker import Tracker
from oco_ros.notices import notice_defect, to_notice
from oco_ros.wire import Message


def track_notice(tracker: Tracker, message: Message) -> None:
    """Give a tracker a notice, if that is sound and from its team."""
    if message.scenario == tracker.team.digest and not notice_defect(message, only_watches=True):
        tracker.members.directory.hear(to_notice(message), time.monotonic())
