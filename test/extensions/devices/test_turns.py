"""Cars that charge at 6 A or more, or not at all."""

import numpy as np
import pytest
from pytest import approx

from oco_core import InputError, build_scenario
from support import car, samples

BAD = {"delay": [0.08, 0.12], "loss": 0.2}


def park(count, limit, duration, dwell=60, network=None, keep="always", rate=10, **keys):
    bounds = {"lower": 0, "upper": 16, "off_below": 6, "dwell": dwell}
    cars = car(table={"name": [f"car{k}" for k in range(count)]}, **{"bounds": bounds} | keys)
    return build_scenario(
        duration=duration,
        rate=rate,
        network=network or {},
        budgets={"fuse": {"limit": limit, "keep": keep}},
        agents={"cars": cars},
    )


def currents(scenario):
    """The times and the outputs of every tick. None of them lies between 0 and 6."""
    run = samples(scenario)
    amps = run.y[:, :, 0]
    assert not ((amps > 1e-9) & (amps < 6 - 1e-9)).any()
    return run.t, amps


def shortest_stay(t, amps):
    switches = [t[1:][np.diff(on)] for on in (amps > 1).T]
    return min(np.diff(times).min(initial=np.inf) for times in switches)


@pytest.mark.long
def test_ten_cars_take_turns_on_32_amps_for_an_hour():
    t, amps = currents(park(10, 32, 3600, rate=2))
    energy = amps.mean(axis=0)
    print(f"use {energy.sum() / 32:.3f}, spread {energy.max() / energy.min():.3f}")
    assert amps.sum(axis=1).max() <= 32 + 1e-9 and energy.sum() >= 0.9 * 32
    assert shortest_stay(t, amps) >= 60 - 1e-6
    assert energy.max() <= 1.1 * energy.min()


@pytest.mark.long
def test_the_fuse_holds_at_every_tick_under_loss_and_a_limit_that_drops():
    t, amps = currents(park(10, "32 - 19*(t >= 100 and t < 200)", 300, dwell=20, network=BAD))
    limit = 32 - 19 * ((t >= 100) & (t < 200))
    assert (amps.sum(axis=1) <= limit + 1e-9).all()
    is_settled = t % 100 >= 50
    used = amps[is_settled].sum() / limit[is_settled].sum()
    assert used >= 0.8 and amps.max(axis=0).min() >= 6


@pytest.mark.long
def test_a_dwell_that_is_longer_than_a_round_is_kept():
    t, amps = currents(park(2, 10, 450, dwell=150))
    assert 150 <= shortest_stay(t, amps) < 250


def test_cars_that_all_fit_start_at_once_and_stay_on():
    t, amps = currents(park(4, 32, 90))
    assert amps[t >= 5].min() >= 6 and amps[-1] == approx(8, abs=0.05)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(14, 18))
def test_cars_with_nearly_equal_bids_do_not_all_lose(seed):
    cars = dict.fromkeys("abc", car(bounds={"lower": 0, "upper": 16, "off_below": 6}))
    keys = {"duration": 39, "rate": 20, "seed": seed, "network": {"delay": [0, 0.06]}}
    budgets = {"fuse": {"limit": 14, "keep": "always"}}
    _, amps = currents(build_scenario(budgets=budgets, agents=cars, **keys))
    assert np.count_nonzero(amps[-1]) == 2


def test_a_car_that_wants_little_stays_off():
    _, amps = currents(park(2, 32, 20, cost="(x - 1)^2"))
    assert not amps.any()


def test_a_car_that_comes_between_two_rounds_starts_if_there_is_room():
    table = {"name": ["first", "late"], "at": [0, 30]}
    entry = car(table=table, joins="at", bounds={"lower": 0, "upper": 16, "off_below": 6})
    budgets = {"fuse": {"limit": 20, "keep": "always"}}
    run = samples(build_scenario(duration=60, rate=10, budgets=budgets, agents={"cars": entry}))
    assert run.y[-1, :, 0] == approx(10, abs=0.1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bounds": {"lower": 1, "upper": 16, "off_below": 6}}, "off_below: .*set `lower` to 0"),
        ({"bounds": {"lower": 0, "upper": 5, "off_below": 6}}, "off_below: .*above `upper`"),
        (
            {"bounds": {"center": 0, "radius": 9, "off_below": 6}},
            "off_below: .*only in a plain box",
        ),
        ({"bounds": {"lower": 0, "upper": 5, "dwell": 6}}, "dwell: this key goes with `off_below`"),
        ({"uses": {"fuse": "8 - x"}}, "uses.fuse: .*switching off could break the limit"),
    ],
    ids=range(5),
)
def test_what_cannot_switch_off_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        park(2, 32, 1, **keys)
