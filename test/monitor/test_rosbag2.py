"""The real `ros2 bag record` and `ros2 bag play`."""

import signal

import pytest

from fleet import Fleet
from oco_agent.launching.rosbag2 import has_rosbag2
from support import DATA, agent, assert_same_totals, rows, stored_summary, summary, write_scenario

pytestmark = [
    pytest.mark.ros,
    pytest.mark.skipif(not has_rosbag2(), reason="rosbag2 is not installed (PyPI has none)"),
]
SPLIT = ["--max-bag-duration", "2"]
ZSTD = ["--compression-format", "zstd", "--compression-mode"]


def team(folder):
    agents = {"a": agent("(x - 2 - sin(t))^2"), "b": agent()}
    return write_scenario(folder, duration=5, rate=50, telemetry_rate=10, agents=agents)


def assert_replays(lab, bag, expected):
    monitor = lab.monitor(out=lab.folder / "replay")
    lab.until(lambda: "waiting for a scenario" in monitor.output)
    assert lab.wait(lab.start("ros2", "bag", "play", bag, "--delay", "4")) == 0
    assert lab.wait(monitor) == 0
    assert_same_totals(summary(lab.folder / "replay"), expected)


def test_a_launcher_records_with_rosbag2(lab, oco, tmp_path):
    assert lab.wait(lab.run(team(tmp_path), "--record")) == 0 and not lab.processes()
    assert (lab.out / "bag-qos.yaml").exists()
    assert oco("analyze", lab.out, "--out", "again").status == 0
    assert_same_totals(summary("again"), summary(lab.out))
    assert rows("again/events.csv") == rows(lab.out / "events.csv")


@pytest.mark.parametrize(
    "options",
    [
        ["mcap", *SPLIT],
        ["mcap", *SPLIT, *ZSTD, "file"],
        ["mcap", "--storage-preset-profile", "zstd_fast"],
        ["sqlite3", *SPLIT],
        ["sqlite3", *SPLIT, *ZSTD, "file"],
        ["sqlite3", *ZSTD, "message"],
    ],
    ids=lambda options: f"{options[0]}-{options[-1]}",
)
def test_a_bag_of_all_topics_is_analysed_and_replayed(lab, oco, tmp_path, options):
    path = team(tmp_path)
    recorder = lab.start("ros2", "bag", "record", "-a", "-o", "bag", "-s", *options)
    monitor = lab.monitor(scenario=path)
    lab.agent(path, "a,b", wait_for="monitor,rosbag2_recorder")
    assert lab.wait(monitor) == 0
    recorder.ctrl_c()
    assert lab.wait(recorder) == 0
    assert oco("analyze", "bag", "--out", "again").status == 0
    assert_same_totals(summary("again"), summary(lab.out))
    assert_replays(lab, "bag", summary(lab.out))


def test_rosbag2_plays_a_bag_of_ocos_own_recorder(lab):
    stored = DATA / "format-1/results"
    assert_replays(lab, stored / "bag", stored_summary())


@pytest.mark.alone
def test_rosbag2_closes_its_bag_when_the_launcher_is_killed(lab):
    fleet = Fleet(lab, "a")
    fleet.assert_ends_with(lab.run(fleet.path, "--record"), signal.SIGKILL)
    assert (lab.out / "bag/metadata.yaml").exists()
