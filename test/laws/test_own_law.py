"""Laws that users add: installed, or passed as a class."""

import runpy

import numpy as np
import pytest
from pytest import approx

from oco_core import InputError, Law, build_scenario, compare, load_scenario, simulate
from support import ROOT, agent, install_example, rows, summary, write_scenario

SampledPI = runpy.run_path(str(ROOT / "examples/pi_law/oco_pi_law.py"))["SampledPI"]
TEAM = {"rate": 50, "agents": {"a": agent("(x - 3)^2", ["x - 2"]), "b": agent("(x - 4)^2")}}


def assert_at_the_optimum(result):
    final = [figures["final_output"][0] for figures in result["agents"].values()]
    assert result["complete"] and final == approx([1, 2], abs=0.01)


def test_a_class_runs_and_is_compared_from_python(tmp_path):
    controller = {"law": SampledPI, "options": {"interval": 0.1}}
    scenario = build_scenario(duration=12, controller=controller, **TEAM)
    result = simulate(scenario, out=tmp_path).summary
    assert_at_the_optimum(result)
    assert (result["law"], result["agents"]["a"]["min_interval"]) == ("SampledPI", approx(0.1))
    trials = compare(scenario, ["SampledPI"])
    assert [trial.messages for trial in trials[:2]] == approx([5, 10], abs=0.1)
    assert trials[1].error < trials[0].error < 0.5


@pytest.mark.long
def test_an_installed_law_runs_in_simulate_and_compare(oco, tmp_path, monkeypatch):
    for path in install_example(tmp_path, "pi_law"):
        monkeypatch.syspath_prepend(path)
    path = write_scenario(tmp_path, duration=12, **TEAM)
    assert oco("simulate", path, "--set", "controller.law=sampled_pi", "--out", "a").status == 0
    assert_at_the_optimum(summary("a"))
    outcome = oco("compare", path, "--set", "duration=3", "--out", "b")
    assert outcome.status == 0 and "sampled_pi" in outcome.out
    assert sum(row["law"] == "sampled_pi" for row in rows("b/compare.csv")) == 4


@pytest.mark.ros
@pytest.mark.long
def test_an_installed_law_runs_on_ros_and_its_bag_opens_without_it(lab, oco, tmp_path):
    lab.install("pi_law")
    path = write_scenario(tmp_path, duration=12, controller={"law": "sampled_pi"}, **TEAM)
    assert lab.wait(lab.run(path, "--record")) == 0
    assert_at_the_optimum(summary(lab.out))
    assert oco("analyze", lab.out, "--out", "again").status == 0
    assert summary("again")["law"] == "sampled_pi"


class Unfinished(Law):
    def triggered(self, t):
        return np.zeros(len(self.mu), dtype=bool)


@pytest.mark.parametrize(
    ("law", "cure"), [(Unfinished, "lacks advance; add"), (dict, "subclass of oco_core.Law")]
)
def test_a_class_that_is_no_law_is_refused(law, cure):
    with pytest.raises(InputError, match=cure):
        load_scenario("five_agents", {"controller.law": law})
