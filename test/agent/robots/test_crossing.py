"""The bundled `crossing` as real nodes: simulated, over a bad network, and in MuJoCo."""

import json
import math
import signal
import sys
import time
from importlib import util

import pytest

from hosts import Hosts, missing_rights
from support import ROOT, rows, summary

pytestmark = [pytest.mark.ros, pytest.mark.long]
GOALS = {"north_east": [-1, -1], "north_west": [1, -1], "south_west": [1, 1], "south_east": [-1, 1]}
SETTINGS = ["duration=null", "rate=25", "telemetry_rate=25"]
OPTIONS = [word for setting in SETTINGS for word in ("--set", setting)]


def await_arrival(lab):
    """They have the 60 s of the bundled file."""
    table = lab.out / "trajectory.csv"

    def is_over():
        time.sleep(0.5)  # Reading the whole table is slow.
        known = [row for row in rows(table) if all(row.values())] if table.exists() else []
        if not known:
            return False
        last = {column: float(value) for column, value in known[-1].items()}
        places = {name: (last[f"{name}.x"], last[f"{name}.y"]) for name in GOALS}
        return last["t"] > 60 or all(math.dist(places[name], GOALS[name]) < 0.01 for name in GOALS)

    lab.until(is_over, patience=200)


def assert_crossed(result):
    errors = [math.dist(one["final_output"], GOALS[name]) for name, one in result["agents"].items()]
    print(f"smallest gap {result['closest_approach']:.3f} m, largest error {max(errors):.4f} m")
    assert result["closest_approach"] > 0 and max(errors) < 0.1
    assert all(one["positions_heard"] > one["positions_sent"] for one in result["agents"].values())


def test_the_robots_cross_live_and_their_bag_shows_the_same_gap(lab, oco):
    run = lab.run("crossing", "--record", *OPTIONS)
    await_arrival(lab)
    run.ctrl_c()
    assert lab.wait(run) == 0
    assert_crossed(summary(lab.out))
    assert oco("analyze", lab.out / "bag", "--out", "again").status == 0
    gap = summary("again")["closest_approach"]
    assert gap == pytest.approx(summary(lab.out)["closest_approach"], abs=0.02)


@pytest.mark.skipif(bool(why := missing_rights()), reason=str(why))
def test_the_robots_cross_with_100_ms_of_delay_and_20_percent_loss(lab):
    hosts = Hosts(lab, 1 + len(GOALS))
    try:
        hosts.loss = 0.2
        hosts.delay = 0.1, 0.1
        overrides = json.dumps([*SETTINGS, "team.start_timeout=120"])
        monitor = lab.monitor(*hosts.on(0), scenario="crossing", overrides=overrides)
        agents = [
            lab.agent("crossing", name, *hosts.on(host), overrides=overrides)
            for host, name in enumerate(GOALS, 1)
        ]
        await_arrival(lab)
        for child in [*agents, monitor]:
            child.signal(signal.SIGINT)
        assert lab.wait(monitor) == 0
    finally:
        hosts.close()
    assert_crossed(summary(lab.out))


@pytest.mark.skipif(not util.find_spec("mujoco"), reason="mujoco is not installed")
def test_the_robots_cross_in_mujoco_with_no_contact(lab):
    example = ROOT / "examples/mujoco_robots/run.py"
    run = lab.start(sys.executable, example, "--out", lab.out, *OPTIONS)
    await_arrival(lab)
    run.ctrl_c()
    assert lab.wait(run) == 0 and run.last_line.endswith(" in 0 steps.")
    assert_crossed(summary(lab.out))


@pytest.mark.skipif(bool(why := missing_rights()), reason=str(why))
def test_no_robot_starts_until_it_can_hear_the_others_positions(lab):
    """DDS announces each topic by its name, so the network can hold back those of the squares."""
    hosts = Hosts(lab, 3)
    hosts.censored = b"/near/x"
    try:
        overrides = json.dumps([*SETTINGS, "team.start_timeout=120"])
        monitor = lab.monitor(*hosts.on(0), scenario="crossing", overrides=overrides)
        names = list(GOALS)
        halves = [
            lab.agent("crossing", ",".join(half), *hosts.on(host), overrides=overrides)
            for host, half in enumerate([names[:2], names[2:]], 1)
        ]
        lab.until(lambda: "running" in monitor.output or halves[0].output.count("waiting") >= 6)
        assert "running" not in monitor.output and "the positions of" in halves[0].output
        hosts.censored = None
        lab.until(lambda: "running" in monitor.output)
    finally:
        hosts.close()
