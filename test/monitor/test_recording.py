"""Recording, replay, and what the monitor shows while it runs."""

import shutil
import time

import pytest
import yaml

from live_support import message_type, qos
from oco_core import simulate
from support import DATA, agent, assert_same_totals, rows, stored_summary, summary, write_scenario

pytestmark = pytest.mark.ros
STORED = DATA / "format-1"
rosbag2 = pytest.importorskip("rosbags.rosbag2", reason="rosbags is not installed")


@pytest.mark.long
def test_a_recorded_run_stands_alone(lab, oco, tmp_path):
    mcap = pytest.importorskip("mcap.reader", reason="mcap is not installed")
    own = shutil.copytree(STORED, tmp_path / "own", ignore=shutil.ignore_patterns("results"))
    markers = lab.listen("/site/markers", "visualization_msgs/MarkerArray")
    health = lab.listen("/diagnostics", "diagnostic_msgs/DiagnosticArray")
    options = ["--record", "--namespace", "site", "--processes", "1"]
    run = lab.run(own / "team.yaml", *options, duration=6)  # the observer may miss the first 3 s
    assert lab.wait(run) == 0 and not lab.processes()
    shutil.rmtree(own)
    bag = (lab.out / "bag").rename(tmp_path / "moved")

    assert oco("analyze", bag, "--out", "again").status == 0
    assert_same_totals(summary("again"), summary(lab.out))
    assert rows("again/events.csv") == rows(lab.out / "events.csv")

    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    with (bag / metadata["relative_file_paths"][0]).open("rb") as file:
        read = list(mcap.make_reader(file, validate_crcs=True).iter_messages())
    assert len(read) == metadata["message_count"]
    assert {schema.encoding for schema, _, _ in read} == {"ros2msg"}
    assert_jazzy_reads(metadata)

    drawn = [marker for array in markers for marker in array.markers if marker.points]
    assert {marker.ns for marker in drawn} == {"agents", "targets", "edges", "broadcasts"}
    assert {report.status[0].hardware_id for report in health} == {
        "hydro",
        "gas",
        "rover",
        "constraint1",
    }


@pytest.mark.parametrize("module", ["oco_monitor.monitor", "oco_monitor.recorder"])
def test_a_listener_subscribes_to_broadcasts_only_once_it_can_hear_them(lab, module):
    """Agents start when they see the subscription, and keep only their last broadcast."""
    state = lab.publisher("/gas/state", message_type("AgentState"), latched=True)
    lab.start_node(module, scenario=STORED / "team.yaml")
    lab.until(state.get_subscription_count)
    first = lab.publisher("/hydro/multiplier", message_type("Multiplier"), latched=True)
    lab.until(first.get_subscription_count)
    assert not lab.node.count_subscribers("/gas/multiplier")


def assert_jazzy_reads(metadata):
    """The keys and types that rosbag2_storage's yaml.hpp asks for."""
    assert (metadata["version"], metadata["storage_identifier"]) == (9, "mcap")
    texts = ("compression_format", "compression_mode", "ros_distro")
    assert all(isinstance(metadata[key], str) for key in texts)
    assert isinstance(metadata["custom_data"], dict)
    for part in (metadata, *metadata["files"]):
        assert part["duration"]["nanoseconds"] < part["starting_time"]["nanoseconds_since_epoch"]
    for entry in metadata["topics_with_message_count"]:
        topic = entry["topic_metadata"]
        (offer,) = topic["offered_qos_profiles"]
        assert topic["type_description_hash"].startswith("RIHS01_")
        assert (offer["durability"] == "transient_local") == (topic["name"] != "/site/metrics")
        assert offer["reliability"] == "reliable" and len(offer) == 9


@pytest.mark.parametrize("rate", [2, 1000])
def test_a_replay_into_a_lone_monitor_gives_the_same_totals(lab, rate):
    with rosbag2.Reader(STORED / "results/bag") as reader:
        stored = [
            (c, at, bytes(data)) for c, at, data in reader.messages() if c.topic != "/metrics"
        ]
    kinds = {c.topic: message_type(c.msgtype.split("/")[-1]) for c, _, _ in stored}
    players = {name: lab.node.create_publisher(k, name, qos(True)) for name, k in kinds.items()}
    monitor = lab.monitor()
    lab.until(players["/scenario"].get_subscription_count)
    start = time.monotonic()
    for connection, at, data in stored:
        due = start + 1e-9 * (at - stored[0][1]) / rate
        lab.until(lambda due=due: time.monotonic() >= due)
        players[connection.topic].publish(data)
    assert lab.wait(monitor) == 0
    assert_same_totals(summary(lab.out), stored_summary())
    assert rows(lab.out / "trajectory.csv") == rows(STORED / "results/trajectory.csv")


def test_no_topic_bag_or_result_holds_what_is_private(lab, oco, tmp_path):
    secrets = ["1.23457", "7.65432", "3.21987", "hidden_weight", "tanh"]
    table = {"name": ["b", "c"], "hidden_weight": [1.23457, 3.21987], "top": [7.65432, 7.65432]}
    keys = {"uses": {"fuse": "x"}, "private": True, "bounds": {"lower": 0, "upper": "top"}}
    agents = {
        "a": agent(constraints=[], uses={"fuse": "x"}),
        "owners": agent("hidden_weight*(x - 3 - tanh(t))^2", [], table=table, **keys),
    }
    budgets = {"fuse": {"limit": 6, "keep": "always"}}
    path = write_scenario(tmp_path, duration=4, rate=25, budgets=budgets, agents=agents)
    heard = [lab.listen("/scenario", "Scenario", latched=True)]
    heard += [lab.listen("/parameter_events", "rcl_interfaces/ParameterEvent")]
    assert lab.wait(lab.run(path, "--record", "--processes", "1")) == 0 and heard[0]

    files = [file for file in lab.out.rglob("*") if file.suffix in (".mcap", ".db3", ".json")]
    published = b"".join(file.read_bytes() for file in files) + repr(heard).encode()
    assert b"owners" in next(file for file in files if file.suffix != ".json").read_bytes()
    assert not [secret for secret in secrets if secret.encode() in published]
    assert oco("analyze", lab.out, "--out", "again").status == 0
    for result in (summary(lab.out), summary("again")):
        assert result["cost"] == pytest.approx(simulate(path).summary["cost"], rel=0.1)
        assert result["regret"] is None and "owners is private" in " ".join(result["notes"])
        assert -0.5 < result["budgets"]["fuse"]["worst_excess"] <= 1e-9
    assert "lacks the private" in oco("simulate", lab.out / "scenario.json").err
    assert "overrides are published" in oco("run", path, "--set", "agents.owners.cost=x").err
