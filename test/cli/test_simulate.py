"""`oco simulate`: its files, its network, and the ways it ends."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario, load_scenario, simulate
from support import agent, rows, samples, solo, summary, write_scenario


@pytest.mark.long
def test_the_result_files_agree_with_each_other(oco, tmp_path):
    outcome = oco("simulate", "five_agents", "--set", "duration=2", "--out", "a")
    assert outcome.status == 0
    assert outcome.out.splitlines()[-1].startswith("Run complete")
    result, trajectory, events = summary("a"), rows("a/trajectory.csv"), rows("a/events.csv")
    assert (result["format"], result["complete"], result["duration"]) == (1, True, 2)
    assert list(trajectory[0])[:5] == ["t", "agent1.a", "agent1.b", "agent1.mu1", "agent2.a"]
    assert [float(row["t"]) for row in trajectory] == approx(np.arange(101) / 50)
    for name, figures in result["agents"].items():
        times = [float(row["t"]) for row in events if row["agent"] == name]
        assert figures["messages"] == len(times) == 2 * figures["messages_per_second"]
        assert figures["min_interval"] == approx(np.diff(times).min())
        assert figures["final_output"][0] == approx(float(trajectory[-1][f"{name}.a"]))
    assert oco("simulate", "a/scenario.json", "--out", "b").status == 0
    assert summary("b")["cost"] == result["cost"]


def test_earlier_results_are_never_overwritten(oco, tmp_path):
    small = write_scenario(tmp_path, duration=1, agents={"a": agent()})
    oco("simulate", small, "--out", "a")
    before = summary("a")
    outcome = oco("simulate", "two_budgets", "--out", "a")
    assert (outcome.status, summary("a")) == (2, before)
    assert "earlier run" in outcome.err
    assert [oco("simulate", small).status for _ in range(2)] == [0, 0]
    assert len(list((tmp_path / "results").iterdir())) == 2


def test_a_lossy_run_depends_only_on_its_seed():
    def cost(seed):
        network = {"delay": [0.005, 0.05], "loss": 0.2}
        keys = {"duration": 2, "network": network, "seed": seed}
        return samples(load_scenario("five_agents", keys)).integrals[-1].sum()

    assert cost(1) == cost(1) != cost(2)


@pytest.mark.parametrize(("network", "heard_at"), [({"delay": 0.5}, 0.52), ({"loss": 1}, None)])
def test_a_broadcast_acts_only_after_its_delay_and_not_if_lost(network, heard_at):
    agents = {"a": agent(constraints=["10"]), "b": agent(constraints=["0"])}
    gains = {"law": "continuous", "epsilon": 1, "k_mu": 1}
    keys = {"duration": 1, "rate": 100, "telemetry_rate": 100, "network": network}
    run = samples(build_scenario(controller=gains, agents=agents, **keys))
    assert next(iter(run.t[run.mu[:, 1, 0] > 0]), None) == heard_at


def test_a_duration_between_two_ticks_is_kept_exactly():
    result = simulate(solo(duration=0.5123, cost="3", constraints=["2"]))
    assert (result.t[-1], result.cost[-1], result.fit[-1]) == approx((0.5123, 1.5369, 1.0246))


def test_with_no_feasible_fixed_output_regret_is_empty():
    result = simulate(solo(duration=7, constraints=["abs(x - 2 - sin(t)) - 0.5"])).summary
    assert result["complete"]
    assert result["regret"] is result["optimum"] is result["optimum_cost"] is None
    assert result["dynamic_regret"] is not None
    assert "no fixed output is feasible" in result["notes"][0]


def test_a_nan_stops_the_run_and_keeps_the_results(oco, tmp_path):
    agents = {"fine": agent(), "fragile": agent(cost="x^2 + sqrt(3 - t)*x")}
    outcome = oco("simulate", write_scenario(tmp_path, duration=9, agents=agents), "--out", "a")
    assert outcome.status == 1
    assert "fragile at t = 3.005 s" in outcome.out.splitlines()[-1]
    assert not summary("a")["complete"]
    assert float(rows("a/trajectory.csv")[-1]["t"]) == 3
    assert "NaN" not in json.dumps(summary("a"))


@pytest.mark.long
def test_ctrl_c_keeps_the_results_so_far(tmp_path):
    command = ["oco", "simulate", "five_agents", "--set", "duration=9000", "--out", tmp_path]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as run:
        next(line for line in run.stderr if line.startswith("simulating"))
        run.send_signal(signal.SIGINT)
        out, err = run.communicate(timeout=60)
    assert run.returncode == 1
    assert "interrupted" in out.splitlines()[-1] and "Traceback" not in err
    assert summary(tmp_path)["duration"] == float(rows(tmp_path / "trajectory.csv")[-1]["t"]) > 0


@pytest.mark.long
def test_a_full_disk_leaves_the_earlier_data_readable(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (250_000, 250_000))"
    program = f"{limit}; from oco_core.cli.main import main; raise SystemExit(main())"
    arguments = ["simulate", "dispatch_ieee30", "--set", "rate=50", "--out", tmp_path]
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments], capture_output=True, text=True
    )
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "trajectory.csv is cut short" in summary(tmp_path)["reason"]
    kept = rows(tmp_path / "trajectory.csv")
    assert len(kept) > 1000 and all(kept[-1].values())
