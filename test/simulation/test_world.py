"""The simulator's world: its two paths, its faults and its imperfect machines."""

from random import Random

import numpy as np
import pytest
from pytest import approx

from oco_core import InputError, build_scenario, load_scenario, simulate
from oco_core.control.drives.interface import Command
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from oco_core.simulation.imitation import make_machine
from oco_core.simulation.simulator import row_records
from oco_core.simulation.world_records import world_records
from sites import Site, behind_a_fuse, device
from support import agent, car, rows

POOR = {"delay": [0, 0.08], "loss": 0.1, "seed": 3}


def outputs(records):
    return np.array([record.y for record in records if isinstance(record, Sample)])


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("five_agents", {"duration": 2}),
        ("five_agents", {"duration": 1, "controller.law": "continuous"}),
        ("dispatch_ieee30", {"duration": 5, "rate": 50}),
        ("chargers", {"duration": 3, "rate": 20}),
        ("crossing", {"duration": 5, "rate": 20}),
        ("five_agents", {"duration": 2, "network": POOR}),
        # With both flaws, one of these agents does not yet trust a neighbour at its first tick.
        ("dispatch_ieee30", {"duration": 3, "rate": 50, "network": {"delay": [0, 0.08]}}),
        ("dispatch_ieee30", {"duration": 3, "rate": 50, "network": {"loss": 0.1}}),
        ("crossing", {"duration": 5, "rate": 20, "network": POOR}),
    ],
)
def test_whole_agents_and_rows_of_one_array_have_the_same_trajectories(name, keys):
    scenario = load_scenario(name, keys)
    fast = outputs(row_records(scenario))
    assert outputs(world_records(scenario, RunLog())) == approx(fast, abs=1e-6)
    assert np.ptp(fast, axis=0).max() > 0.5


def test_a_run_with_faults_is_the_same_each_time_and_another_with_another_seed():
    def run(seed):
        network = {"loss": 0.2, "delay": [0, 0.2], "doubling": 0.1, "discovery": 1, "seed": seed}
        agents = {"a": device("(x - 16)^2"), "b": device("(x - 9)^2")}
        faults = [{"at": 2, "restart": "a"}]
        scenario = behind_a_fuse(16, agents, duration=12, network=network, faults=faults)
        return simulate(scenario).outputs["a"]

    assert np.array_equal(run(1), run(1)) and not np.array_equal(run(1), run(2))


def test_the_results_show_a_machine_whose_agent_is_down(tmp_path):
    faults = [{"at": 5, "kill": "a"}, {"at": 10, "restart": "a"}]
    scenario = behind_a_fuse(16, {"a": car(), "b": car()}, duration=25, faults=faults)
    summary = simulate(scenario, out=tmp_path).summary
    down = next(row for row in rows(tmp_path / "trajectory.csv") if float(row["t"]) >= 8)
    assert float(down["a.x"]) == approx(8, abs=0.1) and "" in down.values()
    assert summary["complete"] and (tmp_path / "report.html").exists()
    assert summary["agents"]["a"]["final_output"] == approx([8], abs=0.1)


def test_the_network_delays_loses_doubles_and_reorders():
    network = {"loss": 0.3, "delay": [0, 0.5], "doubling": 0.3}
    agents = dict.fromkeys("ab", agent("(x - 2 - sin(t))^2"))
    scenario = build_scenario(
        rate=10, network=network, agents=agents, controller={"law": "continuous"}
    )
    site = Site(scenario)
    stamps = []
    while site.t < 40:
        site.step()
        arrived = (one.content for one in site["a"].process.inbox)
        stamps += [message.t for message in arrived if hasattr(message, "mu")]
    assert len(set(stamps)) / 400 == approx(0.7, abs=0.08)
    assert len(stamps) / len(set(stamps)) == approx(1.3, abs=0.08)
    assert stamps != sorted(stamps)


def test_a_restarted_agent_is_heard_only_once_it_has_been_discovered():
    site = Site(behind_a_fuse(16, {"a": car(), "b": car()}, network={"discovery": 6}))
    site.do("restart", "a")
    site.run(5.9)
    assert not site["a"].agent.context.run
    site.run(1)
    assert site["a"].agent.context.run


def follow(orders, **robot):
    """What a device draws in each second, and when it reports, if it gets an order a second."""
    scenario = behind_a_fuse(99, {"a": device("x^2", **robot)}, rate=10)
    machine = make_machine(scenario, 0, Random(0))
    draws, reports = [], []
    for tick in range(10 * len(orders)):
        t = tick / 10
        if orders[tick // 10] is not None:
            machine.obey(Command(np.array([orders[tick // 10]], dtype=float)), t)
        reports += [t] * bool(machine.report(t))
        machine.advance(t, 0.1)
        draws += [machine.output.item()] * (tick % 10 == 5)
    return draws, reports


def test_a_device_obeys_late_reports_rarely_and_takes_no_more_than_it_can():
    draws, reports = follow(
        [8, 12, 4, 4, 4], imitate={"obeys_after": 2, "reports_every": 2, "takes": 10}
    )
    assert draws == [0, 0, 8, 10, 4] and reports == [0, 2, 4]


def test_a_device_wakes_only_after_an_offer_has_stood_for_a_while():
    assert follow([6, 0, 6, 6, 6], imitate={"wakes_after": 2})[0] == [0, 0, 0, 0, 6]


@pytest.mark.parametrize(
    ("robot", "last"), [({}, 9), ({"fallback": 6}, 6), ({"watchdog": True}, 0)]
)
def test_a_device_without_orders_falls_back_or_holds_the_last(robot, last):
    assert follow([9, None, None], imitate={}, **robot)[0] == [9, 9, last]


def test_a_robots_pose_is_reported_with_its_noise():
    robot = {"type": "diff_drive", "imitate": {"pose_noise": 0.02}}
    entry = agent("x^2", [], outputs=["x", "y"], y0=None, robot=robot)
    machine = make_machine(build_scenario(rate=10, agents={"a": entry}), 0, Random(0))
    poses = np.array([machine.report(t).values for t in range(500)])
    assert poses[:, :2].std(axis=0) == approx([0.02, 0.02], rel=0.15)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"at": 1}, r"faults\[0\]: a fault names its agent under exactly one of kill"),
        ({"at": 1, "kill": "a", "leave": "a"}, "exactly one of"),
        ({"at": 1, "kill": "aa"}, r"faults\[0\].kill: there is no agent 'aa'; did you mean 'a'"),
        ({"at": 1, "stall": "a"}, r"faults\[0\].for: `stall` lasts for some seconds"),
        ({"at": 1, "kill": "a", "for": 2}, "`kill` takes no time"),
        ({"kill": "a"}, r"faults\[0\].at: this key is missing"),
    ],
    ids=range(6),
)
def test_a_fault_that_is_not_clear_is_refused(fault, message):
    with pytest.raises(InputError, match=message):
        behind_a_fuse(16, {"a": car()}, faults=[fault])
