"""Agents of different wire formats refuse each other, and a monitor still follows older ones."""

import pytest

from oco_core.control.payload import WIRE
from oco_core.team.notice import Notice


@pytest.mark.ros
@pytest.mark.parametrize(
    ("wire", "links", "is_watched"),
    [(0, False, False), (1, False, True), (WIRE, True, True), (WIRE + 1, False, False)],
)
def test_only_a_watcher_reads_the_notices_of_an_older_wire(wire, links, is_watched):
    from oco_ros.notice_message import to_message
    from oco_ros.notices import notice_defect

    message = to_message(Notice("a", 1))
    message.wire = wire
    refusal = f"wire format {wire}, where this oco has {WIRE}"
    assert notice_defect(message) == (None if links else refusal)
    assert notice_defect(message, only_watches=True) == (None if is_watched else refusal)
