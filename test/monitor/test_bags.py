"""`oco analyze` on the stored run, and on bags made from it. None of this needs ROS."""

import json
import random
import re
import shutil
import sqlite3
from contextlib import closing

import pytest
from pytest import approx

from oco_agent.launching.rosbag2 import record_command
from oco_core import load_scenario, simulate
from oco_ros.topics import agents_topics, recorded_topics
from support import DATA, assert_same_totals, rows, stored_summary, summary

pytest.importorskip("rosbags", reason="rosbags is not installed")

from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer

from oco_monitor.bags.types import typestore

STORED = DATA / "format-1"
RESULTS = STORED / "results"
LIVE = stored_summary()


def messages():
    """The stored bag's (topic, type, nanoseconds, data)."""
    with Reader(RESULTS / "bag") as reader:
        return [(c.topic, c.msgtype, at, bytes(data)) for c, at, data in reader.messages()]


def write(folder, stored, storage="MCAP", compression="NONE"):
    writer = Writer(folder, version=8, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        topics = {
            topic: writer.add_connection(topic, kind, typestore=typestore())
            for topic, kind in dict.fromkeys(message[:2] for message in stored)
        }
        for topic, _, at, data in stored:
            writer.write(topics[topic], at, data)
    return next(folder.glob(f"{folder.name}.*"))


def run_time(message):
    return getattr(typestore().deserialize_cdr(message[3], message[1]), "t", None)


def analyze(oco, bag, *options):
    outcome = oco("analyze", bag, "--out", "out", *options)
    return outcome.status, summary("out")


def test_the_stored_results_and_bag_open_whole(oco, tmp_path):
    status, found = analyze(oco, RESULTS)
    assert status == 0 and found.keys() >= LIVE.keys()
    assert_same_totals(found, LIVE)
    assert found["budgets"]["constraint1"]["worst_excess"] > 0
    assert not found["budgets"]["constraint1"]["kept_at_every_sample"]
    assert "(keep: on_average): over by up to" in (tmp_path / "out/report.html").read_text()
    for table in ("trajectory.csv", "events.csv", "signals.csv"):
        assert rows(tmp_path / "out" / table) == rows(RESULTS / table)


def test_a_stored_bag_with_limits_devices_robots_and_a_pair_gives_the_stored_figures(oco):
    results = DATA / "format-1-extensions/results"
    stored = summary(results)
    status, found = analyze(oco, results / "bag")
    assert status == 0 and found["complete"] and found.keys() >= stored.keys()
    for key in ("duration", "fit", "closest_approach", "closest_at"):
        assert found[key] == approx(stored[key]), key
    for key in ("agents", "budgets", "closest_pair", "verdict", "notes"):
        assert found[key] == stored[key], key
    for table in ("trajectory.csv", "events.csv"):
        assert rows(f"out/{table}") == rows(results / table)

    # The release integrated a pair's cost by the trapezoidal rule. It is now summed over the ticks.
    offsets = [float(r["east.y"]) - float(r["west.y"]) for r in rows(results / "trajectory.csv")]
    first, last = (0.1 * (offsets[k] - 0.4) ** 2 for k in (0, -1))
    change = (first - last) / 2 * load_scenario(results / "scenario.json").ticks.dt
    assert found["pairs"]["cost"] == approx(stored["pairs"]["cost"] + change)
    assert found["pairs"]["conditions"] == stored["pairs"]["conditions"]
    assert found["pairs"]["kept"] is stored["pairs"]["kept"] is True
    for key in ("cost", "regret", "dynamic_regret"):
        assert found[key] == approx(stored[key] + change, abs=1e-5), key


@pytest.mark.parametrize("path", [STORED / "team.yaml", RESULTS / "scenario.json"])
def test_the_stored_scenario_still_runs(path):
    assert simulate(load_scenario(path)).summary["optimum_cost"] == approx(LIVE["optimum_cost"])


def test_a_sqlite_bag_with_no_definitions_as_humble_writes_it(oco, tmp_path):
    file = write(tmp_path / "bag", messages(), "SQLITE3")
    with closing(sqlite3.connect(file)) as database:
        database.executescript(
            "DROP TABLE message_definitions; UPDATE schema SET schema_version = 3;"
            "ALTER TABLE topics DROP COLUMN type_description_hash"
        )
    status, found = analyze(oco, file.parent.rename(tmp_path / "what? #1"))
    assert status == 0
    assert_same_totals(found, LIVE)


def test_a_split_and_compressed_bag_under_a_namespace(oco, tmp_path):
    stored = [(f"/site/a{topic}", *rest) for topic, *rest in messages()]
    kinds = [("MCAP", "FILE"), ("MCAP", "STORAGE"), ("SQLITE3", "MESSAGE"), ("SQLITE3", "FILE")]
    (tmp_path / "bag").mkdir()
    for k, kind in enumerate(kinds):
        part = stored[k * len(stored) // 4 : (k + 1) * len(stored) // 4]
        shutil.move(write(tmp_path / f"bag_{k + 8}", part, *kind), tmp_path / "bag")
    status, found = analyze(oco, "bag")
    assert status == 0
    assert_same_totals(found, LIVE)


@pytest.mark.parametrize(
    ("storage", "step"), [("MCAP", -2), ("SQLITE3", -2), ("MCAP", -3600), ("MCAP", 3600)]
)
def test_a_step_of_the_recorders_clock_changes_nothing(oco, tmp_path, storage, step):
    stored = messages()
    half = len(stored) // 2
    later = [(topic, kind, at + step * 10**9, data) for topic, kind, at, data in stored[half:]]
    write(tmp_path / "bag", stored[:half] + later, storage)
    status, found = analyze(oco, "bag")
    assert status == 0 and found["complete"]
    assert_same_totals(found, LIVE)
    for table in ("trajectory.csv", "events.csv"):
        assert rows(tmp_path / "out" / table) == rows(RESULTS / table)


@pytest.mark.parametrize("name", ["five_agents", "crossing", STORED / "open-team/site.yaml"])
def test_the_pattern_for_rosbag2_matches_every_recorded_topic(tmp_path, name):
    team = load_scenario(name)
    command = record_command("site", team, tmp_path)
    pattern = re.compile(command[command.index("--regex") + 1])
    topics = [*recorded_topics("site", team), f"/site/{team.names[0]}/definition"]
    topics += agents_topics("site", "taxi") if team.team["open"] else []
    assert [topic for topic in topics if not pattern.match(topic)] == []
    assert not pattern.match(f"/site/{team.names[0]}/heartbeat")


def test_one_of_two_teams_must_be_chosen(oco, tmp_path):
    write(tmp_path / "bag", [(n + topic, *rest) for topic, *rest in messages() for n in ("", "/b")])
    refusal = oco("analyze", "bag")
    assert refusal.status == 2 and "'/', '/b'; choose one with --namespace" in refusal.err
    assert_same_totals(analyze(oco, "bag", "--namespace", "b")[1], LIVE)


def test_a_late_start_gives_the_totals_and_says_so(oco, tmp_path):
    write(tmp_path / "bag", [m for m in messages() if run_time(m) is None or run_time(m) >= 3])
    status, found = analyze(oco, "bag")
    assert status == 1 and "the record starts late, at t = 3 s" in found["reason"]
    assert_same_totals(found, LIVE)
    assert all(all(row.values()) for row in rows("out/trajectory.csv"))


def test_missing_states_do_not_bend_the_totals(oco, tmp_path):
    stored = messages()
    states = [m for m in stored if m[0].endswith("/state") and 0 < run_time(m) < 4]
    lost = random.Random(0).sample(states, len(states) // 20)
    write(tmp_path / "bag", [message for message in stored if message not in lost])
    status, found = analyze(oco, "bag")
    assert (status, found["reason"]) == (1, f"{len(lost)} state message(s) are missing")
    assert_same_totals(found, LIVE)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_truncated_file_gives_the_run_up_to_the_cut(oco, tmp_path, storage):
    file = write(tmp_path / "bag", messages(), storage)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    file.with_name("metadata.yaml").unlink()
    status, found = analyze(oco, "bag")
    assert status == 1 and "cut off" in found["reason"] and 1 < found["duration"] < 4
    kept = rows("out/trajectory.csv")
    assert kept == rows(RESULTS / "trajectory.csv")[: len(kept)]


def test_no_path_in_a_bag_is_followed(oco, tmp_path):
    outside = write(tmp_path / "outside", messages())
    (bag := tmp_path / "bag").mkdir()
    listing = {"rosbag2_bagfile_information": {"relative_file_paths": [str(outside)]}}
    (bag / "metadata.yaml").write_text(json.dumps(listing))
    (bag / "link.mcap").symlink_to(outside)
    assert "no bag is here" in oco("analyze", "bag").err

    topic, kind, at, data = next(m for m in messages() if m[0] == "/scenario")
    scenario = typestore().deserialize_cdr(data, kind)
    document = json.loads(scenario.json)
    document["agents"]["units"]["table"] = str(STORED / "units.csv")
    scenario.json = json.dumps(document)
    write(tmp_path / "other", [(topic, kind, at, typestore().serialize_cdr(scenario, kind))])
    assert "may not name a file" in oco("analyze", "other").err


def test_the_name_in_a_bag_does_not_choose_the_result_folder(oco, tmp_path):
    stored = [m for m in messages() if not run_time(m)]
    for k, (topic, kind, at, data) in enumerate(stored):
        if topic == "/scenario":
            scenario = typestore().deserialize_cdr(data, kind)
            scenario.name = "../up"
            stored[k] = topic, kind, at, typestore().serialize_cdr(scenario, kind)
    write(tmp_path / "bag", stored)
    assert oco("analyze", "bag").status == 1
    assert [path.parent.name[:5] for path in tmp_path.glob("results/*/report.html")] == ["___up"]


@pytest.mark.parametrize("content", [None, b"", b"hello"], ids=["other topics", "empty", "text"])
def test_a_bag_of_something_else_is_refused(oco, tmp_path, content):
    file = write(tmp_path / "bag", [m for m in messages() if m[0] == "/metrics"])
    if content is not None:
        file.write_bytes(content)
    status, _, err = oco("analyze", "bag")
    assert status == 2 and "no run of oco" in err and not (tmp_path / "results").exists()
