"""/clock, and signals from topics."""

import pytest
from pytest import approx

from live_support import message_type
from oco_core import load_scenario, simulate
from support import agent, rows, summary, write_scenario

pytestmark = pytest.mark.ros


@pytest.mark.long
def test_a_slow_paused_fast_and_restarted_clock_gives_the_right_integrals(lab, tmp_path):
    from rclpy.time import Time

    path = write_scenario(tmp_path, duration=12, agents={"a": agent("(x - 2 - sin(t))^2")})
    Clock, states = message_type("rosgraph_msgs/Clock"), lab.states("a")
    clock, now = lab.publisher("/clock", Clock), 100.0
    run = lab.run(path, "--use-sim-time")

    def advance(step, until):
        def tick():
            nonlocal now
            now += step
            clock.publish(Clock(clock=Time(nanoseconds=round(now * 1e9)).to_msg()))
            return until()

        lab.until(tick)

    advance(0.002, lambda: states and states[-1].t > 0.2)
    beats = lab.listen("/a/heartbeat", "Heartbeat", reliable=False)
    advance(0, lambda: len(beats) > 3)
    assert states[-1].t < 1
    advance(0.05, lambda: states[-1].t > 3)
    now = 0.0
    advance(0.02, lambda: states[-1].t == 12)
    assert lab.wait(run) == 0
    live, offline = summary(lab.out), simulate(path).summary
    for key in ("duration", "cost", "constraint_integral", "regret"):
        assert live[key] == approx(offline[key])


@pytest.mark.long
def test_a_demand_step_moves_the_output_and_counts_in_the_regret(lab, tmp_path):
    signals = {"demand": {"topic": "demand", "initial": 1}}
    agents = {"a": agent("x^2", ["demand - x"])}
    path = write_scenario(tmp_path, rate=50, signals=signals, agents=agents)
    Float64 = message_type("std_msgs/Float64")
    states = lab.states("a")
    demand = lab.publisher("/demand", Float64, latched=True)
    run = lab.run(path)
    lab.reach(states, 1)
    demand.publish(Float64(data=3.0))
    lab.until(lambda: states[-1].signals[0] == 3)
    demand.publish(Float64(data=float("nan")))
    lab.until(lambda: "ignoring messages on /demand: no finite value" in run.output)
    lab.until(lambda: states[-1].output[0] == approx(3, abs=0.05))
    run.ctrl_c()
    assert lab.wait(run) == 0

    live, used = summary(lab.out), rows(lab.out / "signals.csv")
    step = next(float(row["t"]) for row in used if row["demand"] == "3")
    known = {"times": [0, step], "values": [1, 3]}
    keys = {"duration": live["duration"], "signals.demand": known}
    offline = simulate(load_scenario(path, keys)).summary
    assert live["optimum"]["a"] == approx([3], abs=0.01)
    for key in ("optimum_cost", "dynamic_optimum_cost"):
        assert live[key] == approx(offline[key], rel=1e-4)
    assert live["regret"] == approx(live["cost"] - offline["optimum_cost"], abs=0.1)


def test_a_signal_may_be_a_field_of_any_message(lab, tmp_path):
    target = {"topic": "goal", "type": "geometry_msgs/PoseStamped", "field": "pose.position.y"}
    signals = {"goal": target | {"initial": 1}, "other": {"topic": "wrong", "initial": 0}}
    path = write_scenario(
        tmp_path, signals=signals, agents={"a": agent("(x - goal - other)^2", [0])}
    )
    states, child = lab.states("a"), lab.agent(path, "a")
    goal = message_type("geometry_msgs/PoseStamped")()
    goal.pose.position.y = 3.0
    lab.tell("/goal", goal, latched=True)
    lab.publisher("/wrong", message_type("std_msgs/Float32"))
    lab.until(lambda: states and states[-1].output[0] > 2.9 and "Float32" in child.output)
    assert list(states[-1].signals) == [3, 0]
