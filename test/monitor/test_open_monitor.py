"""The monitor publishes for an open team all that it does for a closed one."""

import pytest
from pytest import approx

from live_support import quick_site
from support import summary

pytestmark = [pytest.mark.ros, pytest.mark.long]


def test_an_open_team_has_markers_rates_and_the_regret_of_its_summary(lab, tmp_path):
    metrics = lab.listen("/metrics", "Metrics")
    dynamic = lab.listen("/dynamic_regret", "std_msgs/Float64")
    scenes = lab.listen("/markers", "visualization_msgs/MarkerArray")

    def drawn(*kinds):
        markers = scenes[-1].markers if scenes else []
        return [one for one in markers if one.ns in kinds and one.action == one.ADD]

    team = lab.run(quick_site(tmp_path, "a"))
    lab.reach(metrics, 1)
    guest = lab.start("oco", "join", quick_site(tmp_path, "d"))
    lab.until(lambda: [label.text for label in drawn("names")] == ["a", "d"])
    lab.until(lambda: drawn("edges", "broadcasts"))
    assert [len(marker.points) for marker in drawn("agents", "targets")] == [2, 2]
    lab.reach(metrics, metrics[-1].t + 1)
    assert len(metrics[-1].message_rates) == metrics[-1].agents_present == 2
    guest.ctrl_c()
    assert lab.wait(guest) == 0
    lab.until(lambda: [label.text for label in drawn("names")] == ["a"])
    lab.reach(metrics, metrics[-1].t + 2)
    team.ctrl_c()
    assert lab.wait(team) == 0
    result = summary(lab.out)
    assert metrics[-1].regret == approx(result["regret"], rel=0.1)
    assert result["regret"] < result["dynamic_regret"] and dynamic[-1].data > 0
