"""A live run's totals while a machine has no agent. The states are made up, so it needs no ROS."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario
from oco_core.results.band import reachable_cost
from oco_core.results.finish import finish
from oco_core.results.summary import describe
from oco_core.team.defects import IgnoredMessages
from oco_core.tracking.track import Model
from oco_monitor.collector import Collector
from oco_monitor.history import final_log
from oco_monitor.open_team.present import Present
from oco_ros import wire
from support import car

RATE = 10
LOST_AT = 2
T = 12


def site(b=None, is_open=False, limit=24, keep="on_average", **keys):
    """Two cars of 0 to 16 A behind a fuse. Each pays (x − 16)²."""
    return build_scenario(
        budgets={"fuse": {"limit": limit, "keep": keep}},
        agents={"a": car(), "b": b or car()},
        rate=RATE,
        telemetry_rate=RATE,
        team={"open": is_open, "peer_timeout": 1},
        **keys,
    )


def states(team, a=14, b=12, takes_over=True, back=np.inf, last_words=wire.RUNNING, lost=LOST_AT):
    """The reports of steady cars. b falls silent, and a may take over its share a second later."""
    limit = team.budgets.limit(0, np.zeros(len(team.signals)))[0]
    totals = {}
    for sample in range(T * RATE + 1):
        t = sample / RATE
        share = 1 if takes_over and lost + 1 <= t < back else 0.5
        processes = [("a", 1, 0, a, share)]
        processes += [("b", 2, 0, b, 0.5)] if t <= lost else []
        processes += [("b", 3, back, b, 0.5)] if t >= back else []
        for name, instance, since, x, own in processes:
            cost, excess = totals.get(instance, (0, 0))
            totals[instance] = cost + (x - 16) ** 2 / RATE, excess + (x - own * limit) / RATE
            status = last_words if (instance, t) == (2, lost) else wire.RUNNING
            yield SimpleNamespace(
                agent=name,
                scenario=team.digest,
                run=1,
                instance=instance,
                t=t,
                since=since,
                sample=sample,
                output=[x],
                multiplier=[0],
                **dict.fromkeys(("messages", "heartbeats", "missed_ticks", "ignored"), 0),
                status=wire.STOPPED if t == T else status,
                sequence=sample - round(since * RATE) + 1,
                signals=[0] * len(team.signals_of(team.index[name])),
                cost_integral=cost,
                constraint_integral=[excess],
                min_interval=1,
                detail="",
            )


def results(team, folder=None, **story):
    collector = Collector(team, folder, print)
    for state in states(team, **story):
        collector.now = state.t
        collector.add_state(team.index[state.agent], state)
        collector.drain()
    collector.record_the_rest()
    return finish(collector.writer, final_log(collector)).summary


@pytest.mark.parametrize("keep", ["on_average", "always"])
@pytest.mark.parametrize("takes_over", [True, False])
@pytest.mark.parametrize("back", [7, np.inf])
def test_the_ranges_run_from_a_lost_machines_least_to_its_most(keep, takes_over, back):
    scenario = site(keep=keep)
    found = results(scenario, takes_over=takes_over, back=back)
    end = min(back, T)
    assert found["unaccounted"] == [{"agent": "b", "from": LOST_AT, "to": end}]

    def totals(x):
        """The cost and the excess if b's machine drew x while it was lost."""
        seconds = end - LOST_AT
        cost = T * 2**2 + (T - seconds) * 4**2 + seconds * (x - 16) ** 2
        return cost, T * (14 - 24) + (T - seconds) * 12 + seconds * x

    (highest_cost, least), (lowest_cost, most) = totals(0), totals(16)
    assert found["cost_range"] == approx([lowest_cost, highest_cost])
    assert found["constraint_integral_range"][0] == approx([least, most])
    assert found["fit_range"] == approx([0, most])
    # Both cars stay in the optimum, at 12 A each.
    regrets = np.array([lowest_cost, highest_cost]) - T * 2 * 4**2
    assert found["regret_range"] == approx(regrets, abs=0.1)
    assert found["dynamic_regret_range"] == approx(regrets, abs=0.1)
    assert {found[key] for key in ("cost", "regret", "dynamic_regret", "fit")} == {None}
    assert found["constraint_integral"] == [None] and found["budgets"]["fuse"]["integral"] is None
    assert f"fit             between 0 and {most:g}" in describe(found, scenario)


def test_a_fit_and_a_mean_that_no_output_can_change_are_given():
    found = results(site(), a=9, b=2)
    assert found["fit"] == 0 and found["cost"] is None and found["budgets"]["fuse"]["kept"]


def test_a_mean_that_the_lost_machine_could_push_over_is_not_called_kept():
    """The limit holds after the loss whatever b does, but the start was far over it."""
    found = results(site(limit="32 - 16*(t < 2)"), a=16, b=16)
    assert found["budgets"]["fuse"]["kept"] is None


def test_an_equality_that_is_missed_for_certain_has_a_least_fit(tmp_path):
    found = results(site(keep="exactly"), tmp_path, a=2)
    assert found["fit_range"] == approx([2 * 10 + 10 * 6, 2 * 10 + 10 * 22])
    assert "between 80 and 240" in (tmp_path / "report.html").read_text()


def test_an_agent_that_is_killed_just_before_the_end_is_not_left_out():
    found = results(site(), lost=T - 0.5)
    assert found["cost"] is None and np.ptp(found["cost_range"]) == approx(0.5 * 16**2)


def test_a_member_that_leaves_in_good_order_leaves_exact_totals():
    found = results(site(is_open=True), last_words=wire.STOPPED)
    assert found["cost"] == approx(T * 2**2 + LOST_AT * 4**2) and not found["unaccounted"]
    assert found["cost_range"] == [found["cost"]] * 2


@pytest.mark.parametrize(
    ("b", "keys"),
    [
        (car(private=True), {}),
        (car("(x - wish)^2", signals={"wish": {"topic": "~/wish", "initial": 0}}), {}),
        (car(), {"pairs": [{"between": ["a", "b"], "cost": "(a.x - b.x)^2"}]}),
    ],
    ids=["private", "own signal", "pair"],
)
def test_a_cost_with_no_bound_is_unknown_and_the_fit_keeps_its_range(b, keys):
    scenario = site(b, **keys)
    found = results(scenario)
    assert found["cost_range"] == [None, None] and found["fit_range"] == approx([0, 64])
    assert f"cost            unknown over {T} s" in describe(found, scenario)


@pytest.mark.parametrize(
    ("cost", "least", "most"),
    [("(x - 3 - t)^2", [0, 0], [169, 144]), ("x*(16 - x)", [-np.inf] * 2, [np.inf] * 2)],
)
def test_only_a_convex_cost_gets_bounds(cost, least, most):
    problem = Model(site(car(cost)), 1).problem
    band = reachable_cost(problem, np.array([0.0, 1.0]), np.zeros((2, 0)))
    assert band.least == approx(least, abs=1e-5) and band.most == approx(most)


@pytest.mark.parametrize("back", [7, np.inf])
@pytest.mark.parametrize(("last_words", "is_exact"), [(wire.RUNNING, False), (wire.STOPPED, True)])
def test_an_open_teams_live_totals_are_exact_only_without_a_loss(last_words, is_exact, back):
    team = site(is_open=True)
    present = Present(team, IgnoredMessages(print))
    for state in states(team, last_words=last_words, back=back):
        present.add_state(state, state.t)
        present.update(state.t)
        assert present.has_exact_totals or state.t > LOST_AT
    assert present.has_exact_totals is is_exact
