"""Studies of many runs: `oco sweep`, `sweep`, and `oco compare`."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from pytest import approx

from oco_core import Function, InputError, Law, build_scenario, compare, simulate, sweep
from oco_core.simulation.studies.means import slope
from oco_core.simulation.studies.plots import _slope_in_words
from support import agent, car, rows, write_scenario

AGENTS = {name: agent(y0={"uniform": [0, 4]}) for name in "ab"}
TEAM = {"duration": 1, "rate": 20, "controller": {"law": "event", "epsilon": 1}, "agents": AGENTS}
MARKUP = "<b>&amp;<img src=x>"
GAINS = {"controller.k_mu": [0.5, 2]}


class Silent(Law):
    def advance(self, t, dt, g):
        self.mu = np.maximum(self.mu + dt * g, 0)

    def triggered(self, t):
        return np.zeros(len(self.mu), dtype=bool)


class Raises(Silent):
    def advance(self, t, dt, g):
        raise ZeroDivisionError("by a user's law")


class Dies(Silent):
    def advance(self, t, dt, g):
        os._exit(1)


def test_a_row_has_the_figures_of_its_run():
    found = sweep(build_scenario(**TEAM), GAINS, seeds=2)
    assert [(row["controller.k_mu"], row["seed"]) for row in found] == [
        (k_mu, seed) for seed in (0, 1) for k_mu in (0.5, 2)
    ]
    controller = TEAM["controller"] | {"k_mu": 2}
    alone = simulate(build_scenario(**TEAM | {"controller": controller, "seed": 1}))
    for key in ("regret", "dynamic_regret", "fit"):
        assert found[-1][key] == approx(alone.summary[key])
    assert alone.regret[[0, -1]] == approx([0, alone.summary["regret"]])
    assert found[1]["regret"] != approx(found[3]["regret"])


@pytest.mark.long
def test_it_goes_on_past_a_run_that_is_refused_raises_or_dies():
    cost = Function(lambda t, y: (y[0] - 2) ** 2, lambda t, y: 2 * (y - 2))
    scenario = build_scenario(**TEAM | {"duration": 0.1, "agents": {"a": agent(cost)}})
    found = sweep(scenario, {"controller.law": ["evnt", Raises, Dies, Silent]})
    assert [row["controller.law"] for row in found] == ["evnt", "Raises", "Dies", "Silent"]
    for row, words in zip(found, ["no law 'evnt'", "a user's law", "process died"], strict=False):
        assert words in row["failure"] and row["regret"] is None
    assert found[-1]["failure"] is None and found[-1]["regret"] > 0


@pytest.mark.long
def test_an_executor_of_threads_or_of_dask_gives_the_same_rows():
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    scenario = build_scenario(**TEAM)
    expected = sweep(scenario, GAINS, seeds=2)
    with ThreadPoolExecutor(3) as threads:
        assert sweep(scenario, GAINS, seeds=2, executor=threads) == expected
    settings = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert sweep(scenario, GAINS, seeds=2, executor=client.get_executor()) == expected


@pytest.mark.long
def test_the_command_writes_its_table_its_page_and_figures_for_a_paper(oco, tmp_path, browser):
    path = write_scenario(tmp_path, **TEAM, budgets={"fuse": {"limit": 9}})
    varied = ["duration=[1, 2]", f"budgets.fuse.unit=['=1+1', '$x^$', {MARKUP!r}]"]
    words = [word for one in varied for word in ("--vary", one)]
    words += ["--set", "agents.*.uses={fuse: x}"]
    assert oco("sweep", path, *words, "--seeds", 2, "--out", "out", "--figures", "pdf").status == 0
    table = rows("out/sweep.csv")
    assert len(table) == 12 and table[0]["budgets.fuse.unit"] == "'=1+1"
    assert table[0].keys() >= {"duration", "seed", "regret", "dynamic_regret", "total_messages"}
    for name in ("growth", "means-2", "distance"):
        assert (tmp_path / f"out/figures/{name}.pdf").read_bytes().startswith(b"%PDF")
    url = (tmp_path / "out/sweep.html").as_uri()
    browser.driver.get(url)
    assert "Regret and fit against T" in browser.texts("h2") and MARKUP in browser.texts("td")
    browser.resize(360)
    assert browser.fits_its_width()
    browser.assert_quiet(url)


@pytest.mark.long
def test_it_resumes_after_ctrl_c_and_leaves_no_worker(oco, tmp_path):
    path = write_scenario(tmp_path, **TEAM)
    words = ["sweep", str(path), "--seeds", "24", "--out", "out"]
    program = "import sys; from oco_core.cli.main import main; sys.exit(main())"
    child = subprocess.Popen([sys.executable, "-c", program, *words], stderr=subprocess.PIPE)
    journal = tmp_path / "out/sweep.jsonl"
    while child.poll() is None and not (journal.exists() and journal.stat().st_size):
        time.sleep(0.01)
    workers = psutil.Process(child.pid).children()
    child.send_signal(signal.SIGINT)
    said = child.communicate()[1].decode()
    assert child.returncode == 1 and "with --out out" in said and "Traceback" not in said
    assert workers and not any(worker.is_running() for worker in workers)
    before = rows("out/sweep.csv")
    with journal.open("a") as file:
        file.write('\n{"key": "cut sh')
    done = oco(*words)
    assert done.status == 0 and "Resuming" in done.out and 0 < len(before) < 24
    assert len(rows("out/sweep.csv")) == 24 == journal.read_text().count('"figures"')
    assert all(row in rows("out/sweep.csv") for row in before)
    refusal = oco(*words, "--set", "rate=10")
    assert refusal.status == 2 and "another study's runs" in refusal.err


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["--vary", "rate=10"], "--vary: give 'rate' once, with a list"),
        (["--vary", "rate"], "--vary: 'rate' is not KEY=VALUE"),
        (["--vary", "raet=[10, 20]"], "raet: unknown key"),
        (["--vary", "rate=[10, 10]"], "two of its values are alike"),
        (["--seeds", "0"], "seeds: give a number from 1"),
    ],
)
def test_a_bad_study_is_refused_before_it_starts(oco, words, cure):
    refusal = oco("sweep", "five_agents", *words)
    assert refusal.status == 2 and cure in refusal.err and not Path("results").exists()


def test_a_slope_is_that_of_a_power_and_needs_one_sign():
    t = np.array([1.0, 4, 16])
    assert slope(t, -3 * t**0.5) == approx(0.5) and np.isnan(slope(t, t - 2))


def test_compare_takes_classes():
    scenario = build_scenario(**TEAM)
    (trial,) = compare(scenario, [Silent])
    assert (trial.law, trial.messages) == ("Silent", 0) and trial.distance > 0
    with pytest.raises(InputError, match="subclass"):
        compare(scenario, [dict])


@pytest.mark.long
def test_compare_says_which_laws_kept_a_budget_only_on_average(oco, tmp_path):
    budgets = {"fuse": {"limit": 20, "keep": "always"}}
    agents = {"a": car(), "b": car()}
    path = write_scenario(tmp_path, duration=0.3, rate=20, budgets=budgets, agents=agents)
    said = oco("compare", path, "--out", "out").out
    note = "event, continuous, dual_subgradient, admm cannot keep fuse `always`"
    assert note in said and note in (tmp_path / "out/sweep.html").read_text()
    assert "does not read" not in said and "failed" not in said


@pytest.mark.long
def test_where_centralized_fails_the_error_is_unknown_and_the_distance_ranks_the_laws(
    oco, tmp_path
):
    servers = {
        "table": {"name": ["a0", "a1", "a2", "a3"], "cap": [10.0, 20.0, 40.0, 5.0]},
        "outputs": ["x"],
        "y0": [0],
        "bounds": {"lower": 0, "upper": "0.999*cap"},
        "cost": "x/(cap-x)",
        "uses": {"d": "x"},
    }
    budgets = {"d": {"limit": 70, "keep": "exactly"}}
    path = write_scenario(tmp_path, duration=60, rate=50, budgets=budgets, agents={"s": servers})
    said = oco("sweep", path, "--vary", "controller.law=[event_pi, continuous]", "--out", "out").out
    good, bad = rows("out/sweep.csv")
    assert good["error"] == bad["error"] == "" and "the error is unknown where centralized" in said
    assert float(good["distance"]) < float(bad["distance"]) / 2
    page = Path("out/sweep.html").read_text()
    assert "Messages against distance" in page and "Messages against error" not in page


@pytest.mark.parametrize("goal", ["2", "2 + sin(3*t)"])
def test_the_distance_is_from_the_optimum_of_each_instant(goal):
    agents = {
        "a": agent(f"(x - ({goal}))^2", ["x - 9"]),
        "b": agent("(x - 1)^2 + (z - 3)^2", ["x - 9"], outputs=["x", "z"], y0=[0, 0]),
    }
    scenario = build_scenario(**TEAM | {"duration": 2, "rate": 50, "agents": agents})
    run = simulate(scenario)
    best = np.tile([2.0, 1, 3], (len(run.t), 1))
    best[:, 0] += np.sin(3 * run.t) * ("sin" in goal)
    squares = ((np.hstack(list(run.outputs.values())) - best) ** 2).mean(axis=1)
    expected = np.sqrt(np.mean((squares[1:] + squares[:-1]) / 2))
    (row,) = sweep(scenario, executor=ThreadPoolExecutor(1))
    assert row["distance"] == approx(expected, rel=0.01)


def test_a_run_that_was_kept_without_its_distance_is_done_again(tmp_path, monkeypatch):
    monkeypatch.setattr("oco_core.simulation.studies.page.write_results", lambda *_: None)
    keys = {"out": tmp_path / "out", "executor": ThreadPoolExecutor(1)}
    expected = sweep(build_scenario(**TEAM), **keys)
    journal = tmp_path / "out/sweep.jsonl"
    kept = json.loads(journal.read_text())
    del kept["figures"]["distance"]
    journal.write_text(json.dumps(kept))
    assert sweep(build_scenario(**TEAM), **keys) == expected


@pytest.mark.long
def test_the_page_plots_the_error_against_a_key_and_names_every_key(oco, tmp_path):
    path = write_scenario(tmp_path, **TEAM)
    words = ["--vary", "controller.law=[event, continuous]", "--vary", "network.loss=[0, 0.3]"]
    words += ["--set", "duration=15", "--figures", "svg", "--out", "out"]
    assert oco("sweep", path, *words).status == 0
    against_loss = Path("out/figures/means-2.svg").read_text()
    assert all(f">{label}<" in against_loss for label in ("network.loss", "error", "distance"))
    assert ">unknown<" not in against_loss
    for name in ("messages", "distance"):
        drawn = Path(f"out/figures/{name}.svg").read_text()
        assert ">continuous<" in drawn and "loss=0.3" in drawn
    page = Path("out/sweep.html").read_text()
    assert "Set for all runs: duration = 15." in page and "overdraws a budget lowers its" in page


@pytest.mark.parametrize(
    ("means", "words"),
    [
        ([-1, 5, 400], "rises to 400 at the end"),
        ([1, 0, -3], "falls to -3 at the end"),
        ([-1, -2, -4], "negative, slope 1.00"),
        ([1, 2, 4], "slope 1.00"),
    ],
)
def test_a_curve_with_no_slope_is_labelled_by_how_it_ends(means, words):
    assert _slope_in_words(np.array([1.0, 2, 4]), np.array(means, dtype=float)) == words
