"""Chargers that take whole amps, obey after 3 to 10 s and report every 5 to 10 s."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario, load_scenario, simulate
from oco_core.extensions.devices.device_states import RecentRange
from oco_core.extensions.devices.meter import Meter
from sites import Site, behind_a_fuse
from support import DATA, car, samples, write_scenario

RESPONSE = 20
PERIOD = 5
LEVEL = {"lower": 0, "upper": 16, "off_below": 6}


def charger(cost="(x - 16)^2", bounds=LEVEL, imitate=(), **robot):
    imitate = {"obeys_after": [3, 10], "reports_every": [5, 10]} | dict(imitate)
    robot = {"type": "setpoint", "response": RESPONSE, "step": 1, "imitate": imitate} | robot
    return car(cost, bounds=bounds, robot=robot)


def metered(loads, agents, seed=0):
    """The building's `loads` last 100 s each."""
    grid = {"times": [100 * k for k in range(len(loads))], "values": loads, "reports_every": PERIOD}
    budgets = {"fuse": {"limit": 25, "keep": "always", "meter": "grid"}}
    keys = {"rate": 2, "seed": seed, "signals": {"grid": grid}}
    return Site(build_scenario(budgets=budgets, agents=agents, **keys))


def totals(site, seconds):
    """The chargers' true draw at each tick."""
    return np.array([(site.run(0.5), sum(site.draws))[1] for _ in range(2 * seconds)])


@pytest.mark.long
@pytest.mark.parametrize("bounds", [LEVEL, {"lower": 0, "upper": 16}], ids=["level", "plain"])
@pytest.mark.parametrize("count", [1, 3])
def test_a_total_meter_keeps_the_fuse_and_fills_the_room(count, bounds):
    site = metered([10], dict.fromkeys("abc"[:count], charger(bounds=bounds)), seed=count)
    draw = totals(site, 300)
    assert draw.max() <= 15 and draw[60:].mean() >= 0.85 * 15


@pytest.mark.long
@pytest.mark.parametrize("seed", [2])
def test_after_a_step_the_excess_is_at_most_the_step_for_a_period_and_a_response(seed):
    draw = totals(metered([5, 14, 5], dict.fromkeys("ab", charger()), seed), 300)
    excess = draw[199:398] - 11
    assert draw.max() <= 20 and 0 < excess.max() <= 9
    assert np.flatnonzero(excess > 0).max() / 2 <= PERIOD + RESPONSE
    assert draw[220:398].min() >= 6 and draw[-1] == 20


@pytest.mark.long
def test_without_the_shedding_a_step_is_not_met_in_time(monkeypatch):
    monkeypatch.setattr(Meter, "_shed", lambda *_: None)
    draw = totals(metered([5, 14], dict.fromkeys("ab", charger())), 200)
    assert draw[2 * (100 + PERIOD + RESPONSE) :].max() > 11


@pytest.mark.long
def test_a_restarted_agent_does_not_count_on_the_load_of_the_start():
    quick = charger(imitate={"obeys_after": 1, "reports_every": 1}, response=2)
    site = metered([2, 11], dict.fromkeys("ab", quick))
    site.run(140)
    site.do("restart", "a")
    assert site.run(50) <= 1e-9 and sum(site.draws) >= 0.85 * 14


@pytest.mark.long
def test_an_agent_that_sees_no_room_keeps_the_share_for_its_last_order():
    """A restarted agent cannot yet tell the cars from the building, but the others can."""
    site = metered([1], dict.fromkeys("abc", charger(imitate={"obeys_after": 2})))
    site["a"].machine.imitation = replace(site["a"].machine.imitation, obeys_after=(10, 10))
    site.run(60)
    site.do("restart", "a")
    assert site.run(120) <= 1e-9 and sum(site.draws) >= 0.85 * 24


def test_a_limit_that_reads_an_agents_own_measurement_is_warned_of(oco):
    done = oco("check", DATA / "devices/grid_meter.yaml")
    assert "name the total meter as the budget's `meter`" in done.out + done.err


def test_a_car_that_wakes_late_still_starts():
    slow = {"agents.car.robot.imitate": {"wakes_after": 12}}
    run = samples(load_scenario(DATA / "devices/sleepy_car.yaml", slow))
    assert run.y[-1, 0, 0] == approx(16, abs=0.1)


@pytest.mark.long
@pytest.mark.parametrize("bounds", [LEVEL, {"lower": 0, "upper": 16}], ids=["level", "plain"])
@pytest.mark.parametrize("plugged_in_at", [100, 117, 135])
def test_a_car_that_is_plugged_into_an_idle_charger_starts_soon(plugged_in_at, bounds):
    agents = dict.fromkeys("ab", charger(bounds=bounds))
    agents["idle"] = charger(bounds=bounds, imitate={"takes": 0})
    site = Site(behind_a_fuse(30, agents, rate=2))
    assert site.run(plugged_in_at) <= 1e-9
    machine = site["idle"].machine
    machine.imitation = replace(machine.imitation, takes=16)
    assert site.run(30 + RESPONSE) <= 1e-9 and site.draws[2] >= 5


@pytest.mark.long
def test_a_drop_stops_only_as_many_cars_as_it_must():
    run = samples(load_scenario(DATA / "devices/all_stop.yaml"))
    amps = run.y[run.t >= 100, :, 0]
    assert amps.sum(axis=1).max() <= 11 + 1e-9
    assert amps[:500].max(axis=1).min() >= 6 and amps.sum(axis=1).mean() >= 10.5


@pytest.mark.long
def test_slow_cars_go_on_through_a_drop_that_nobody_foresaw():
    site = metered([0, 12], dict.fromkeys("abcd", charger()))
    site.run(110)
    for _ in range(60):
        site.run(1)
        assert np.count_nonzero(site.draws) >= 2


@pytest.mark.long
def test_two_rates_use_the_room_equally():
    cars = dict.fromkeys("abcdefg", charger())
    used = [
        samples(behind_a_fuse(32, cars, duration=1200, rate=rate)).y.sum(axis=1).mean()
        for rate in (2, 10)
    ]
    assert used[0] == approx(used[1], rel=0.03) and min(used) >= 0.85 * 32


def orders_to(site, name, seconds):
    orders = []
    while site.t < seconds:
        deeds = [deed for deed in site.step() if deed.computer.name == name]
        orders += [(site.t, d.actions.command.value[0]) for d in deeds if d.actions.command]
    return np.array(orders).T


@pytest.mark.long
@pytest.mark.parametrize("limit", [29, 14.5])
def test_at_a_steady_load_a_device_gets_only_repeats(limit):
    agents = {"a": charger(), "b": charger("2*(x - 16)^2")}
    t, amps = orders_to(Site(behind_a_fuse(limit, agents)), "a", 200)
    assert (amps == amps.round()).all() and len(set(amps[t > 60])) == 1
    assert np.diff(t[t > 60]) == approx(5, abs=0.2)


def test_an_order_rises_at_most_once_in_its_interval():
    agents = {"a": charger(bounds={"lower": 0, "upper": 16}, interval=15)}
    t, amps = orders_to(Site(behind_a_fuse("2 + t/4", agents)), "a", 90)
    rises = t[1:][np.diff(amps) > 0]
    assert np.diff(rises).min() >= 15 - 1e-6 and amps[-1] == 16


def test_a_value_is_remembered_for_the_response_at_any_rate():
    for dt in (0.1, 0.5, 4):
        recent = RecentRange(np.array([20.0]))
        highest = []
        for t in np.arange(0, 40, dt):
            recent.note(t, np.array([float(t < 8 - 1e-9)]))
            highest.append(recent.extremes()[1][0])
        assert dt * sum(highest) == approx(28, abs=0.5)


def needy(**keys):
    integrals = {"energy": {"of": "x/3600", "need": 0.2, "unit": "Ah"} | keys}
    return car("(energy < 0.2)*(x - 16)^2 + 0.01*x^2", integrals=integrals)


def test_a_cost_can_read_the_energy_so_far():
    result = simulate(behind_a_fuse(16, {"a": needy(), "b": car()}, duration=150))
    energy = result.summary["agents"]["a"]["integrals"]["energy"]
    assert energy == {"value": approx(0.2, rel=0.01), "need": 0.2, "unit": "Ah"}
    assert result.outputs["a"].sum() * 150 / len(result.t) / 3600 == approx(0.2, rel=0.02)


def test_a_total_is_reset():
    result = simulate(behind_a_fuse(16, {"a": needy(reset="t > 60 and t < 70")}, duration=80))
    total = result.summary["agents"]["a"]["integrals"]["energy"]["value"]
    assert total == approx(16 * 10 / 3600, rel=0.1)


def test_a_total_survives_a_restart():
    faults = [{"at": 31, "restart": "a"}]
    agents = {"a": needy() | {"robot": {"type": "setpoint", "response": 1}}, "b": car("x^2")}
    result = simulate(behind_a_fuse(16, agents, duration=90, faults=faults))
    assert result.outputs["a"].sum() * 90 / len(result.t) / 3600 == approx(0.2, rel=0.1)


@pytest.mark.long
def test_the_tables_keep_within_their_history(oco, tmp_path):
    budgets = {"fuse": {"limit": "20 + 5*sin(t)", "keep": "always"}}
    keys = {"duration": 300, "rate": 10, "history": 0.02, "budgets": budgets}
    oco("simulate", write_scenario(tmp_path, agents={"a": car(), "b": car()}, **keys), "--out", "o")
    assert max(path.stat().st_size for path in (tmp_path / "o").glob("*.csv")) <= 20_000
    lines = (tmp_path / "o/trajectory.csv").read_text().splitlines()
    assert lines[0].startswith("t,") and lines[-1].startswith("300,")
    assert "`history`" in json.dumps(json.loads((tmp_path / "o/summary.json").read_text()))
