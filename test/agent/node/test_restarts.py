"""A restarted process never hands out the shares of a run that is still under way."""

import shutil
import signal

import pytest
from pytest import approx

from live_support import message_type, quick_site
from support import agent, car, write_scenario

pytestmark = [pytest.mark.ros, pytest.mark.long]


class Site:
    """The founder a is killed and started again, while the newcomer b is stalled."""

    def __init__(self, lab, discovery_time, keeps_its_note):
        self.lab = lab
        charger = car(robot={"type": "setpoint", "response": 1})
        paths = {
            name: quick_site(lab.folder, {name: charger}, discovery_time=discovery_time)
            for name in "ab"
        }
        self.draws = lab.listen("/site/draws", "std_msgs/Float64MultiArray")
        self.states = lab.states("a")
        lab.driver("chargers", "site", names=["a", "b"], lag=0.2)
        first = lab.agent(paths["a"], "a")
        self.before = lab.reach(self.states, 0)
        self.newcomer = lab.agent(paths["b"], "b", join=True)
        lab.until(lambda: self.draws and self.draws[-1].data[1] > 10)
        self.newcomer.signal(signal.SIGSTOP)
        first.signal(signal.SIGKILL)
        lab.wait(first)
        if not keeps_its_note:
            shutil.rmtree(lab.folder / "ros-home" / "oco")
        self.founder = lab.agent(paths["a"], "a")

    def wake_the_newcomer(self):
        """The founder's new process must then come to its half of the limit, in the first run."""

        def is_back():
            last = self.states[-1]
            is_new = last.instance != self.before.instance and last.run == self.before.run
            return is_new and last.t > last.since + 2

        self.newcomer.signal(signal.SIGCONT)
        self.lab.until(lambda: is_back() and list(self.draws[-1].data) == approx([12, 12], abs=1))

    def assert_one_run_kept_the_limit(self):
        assert {state.run for state in self.states} == {self.before.run}
        assert max(sum(message.data) for message in self.draws) <= 24 + 1e-9


def test_a_restarted_founder_that_hears_nobody_goes_on_in_the_run_of_its_note(lab):
    site = Site(lab, discovery_time=2, keeps_its_note=True)
    lab.until(lambda: "nobody answers" in site.founder.output)
    lab.until(lambda: site.states[-1].instance != site.before.instance)
    lab.reach(site.states, site.states[-1].t + 2)
    site.wake_the_newcomer()
    site.assert_one_run_kept_the_limit()


def test_a_restarted_founder_with_no_note_listens_until_the_others_answer(lab):
    site = Site(lab, discovery_time=10, keeps_its_note=False)
    # It says what it waits for after 2 s, and again after 4 s.
    lab.until(lambda: site.founder.output.count("[a.agent]") >= 2)
    site.wake_the_newcomer()
    site.assert_one_run_kept_the_limit()


def test_two_runs_that_meet_become_the_older_one(lab):
    site = Site(lab, discovery_time=2, keeps_its_note=False)
    lab.until(lambda: site.states[-1].run != site.before.run)
    site.wake_the_newcomer()
    assert "has met an older run" in site.founder.output
    assert "has met an older run" not in site.newcomer.output
    assert sum(site.draws[-1].data) <= 24 + 1e-9


def test_a_restarted_first_agent_does_not_fork_a_closed_team_on_sim_time(lab, tmp_path):
    """It hears its neighbour before it hears /clock."""
    from rclpy.time import Time

    path = write_scenario(tmp_path, rate=10, agents={"a": agent(), "b": agent()})
    Clock = message_type("rosgraph_msgs/Clock")
    clock = lab.publisher("/clock", Clock)
    states = lab.states("a")
    beats = lab.listen("/b/heartbeat", "Heartbeat", reliable=False)
    now = 100.0

    def advance(until):
        def tick():
            nonlocal now
            now += 0.02
            clock.publish(Clock(clock=Time(nanoseconds=round(now * 1e9)).to_msg()))
            return until()

        lab.until(tick)

    first = lab.agent(path, "a", use_sim_time=True)
    lab.agent(path, "b", use_sim_time=True)
    advance(lambda: states and states[-1].t > 1)
    before = states[-1]
    first.signal(signal.SIGKILL)
    second = lab.agent(path, "a", use_sim_time=True)
    lab.until(lambda: any(echo.instance != before.instance for one in beats for echo in one.echoes))
    lab.until(lambda: "waiting for /clock" in second.output)
    advance(lambda: states[-1].instance != before.instance)
    assert states[-1].run == before.run
    assert states[-1].t > before.t


def test_an_agent_comes_back_with_another_weight_and_no_other_car_stops(lab, tmp_path):
    def site(weight):
        robot = {"type": "setpoint", "response": 1}
        agents = {"a": car(f"{weight}*(x - 16)^2", robot=robot), "b": car(robot=robot)}
        budgets = {"fuse": {"limit": 24, "keep": "always"}}
        return write_scenario(tmp_path, f"site{weight}", rate=10, budgets=budgets, agents=agents)

    draws = lab.listen("/site/draws", "std_msgs/Float64MultiArray")
    lab.driver("chargers", "site", names=["a", "b"], lag=0.2)
    first = lab.agent(site(1), "a")
    lab.agent(site(1), "b")
    lab.until(lambda: draws and list(draws[-1].data) == approx([12, 12], abs=0.3))
    draws.clear()
    first.signal(signal.SIGTERM)
    lab.wait(first)
    lab.agent(site(3), "a")
    lab.until(lambda: draws and list(draws[-1].data) == approx([14, 10], abs=0.3))
    assert min(message.data[1] for message in draws) >= 6
    assert max(sum(message.data) for message in draws) <= 24 + 1e-9


def test_a_launch_goes_on_after_a_cut_of_the_power_and_starts_afresh_after_ctrl_c(lab, tmp_path):
    charger = car(robot={"type": "setpoint", "response": 1})
    budgets = {"fuse": {"limit": "32 - 12*(t >= 2)", "keep": "always"}}
    keys = {"rate": 10, "duration": 600, "team": {"discovery_time": 1}}
    path = write_scenario(tmp_path, budgets=budgets, agents=dict.fromkeys("ab", charger), **keys)
    draws = lab.listen("/site/draws", "std_msgs/Float64MultiArray")
    states = lab.states("a")
    lab.driver("chargers", "site", names=["a", "b"], lag=0.2)

    def launch(number):
        """Returns the launcher and a state of its run, once both cars draw."""
        earlier = {state.instance for state in states}
        launcher = lab.run(path, out=tmp_path / f"out{number}")
        lab.until(lambda: states and states[-1].instance not in earlier)
        lab.reach(states, states[-1].since + 3)
        lab.until(lambda: list(draws[-1].data) == approx([10, 10], abs=0.3))
        return launcher, states[-1]

    first, before = launch(1)
    agents = [lab.process_of(name) for name in "ab"]
    doomed = [*agents, *lab.processes("oco_monitor")]
    first.signal(signal.SIGSTOP)  # or else it would end the others in order
    for process in doomed:
        process.kill()
    first.signal(signal.SIGKILL)
    lab.wait(first)
    draws.clear()
    second, resumed = launch(2)
    assert resumed.since > before.t and "was interrupted" in second.output
    assert max(sum(message.data) for message in draws) <= 20 + 1e-9
    second.signal(signal.SIGINT)
    lab.wait(second)
    assert launch(3)[1].since == 0
