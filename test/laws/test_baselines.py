"""The built-in baselines, noise, and options that a law does not read."""

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario, check, simulate
from support import agent, car, samples, write_scenario

AGENTS = {
    "a": agent("(x - 3)^2", ["x - 2"]),
    "b": agent("(x - 4)^2", ["x - 1"]),
    "c": agent("2*(x - 3)^2", ["x - 2"]),
}
OPTIMUM = [1, 2, 2]


def team(law="event_pi", duration=12, options=(), **keys):
    controller = {"law": law, "options": dict(options)}
    keys = {"rate": 20, "graph": "path", "agents": AGENTS} | keys
    return build_scenario(duration=duration, controller=controller, **keys)


@pytest.mark.parametrize(
    ("law", "network", "tolerance"),
    [
        ("admm", {}, 0.002),
        ("admm", {"loss": 0.3, "delay": [0, 0.15]}, 0.01),
        ("dual_subgradient", {}, 0.1),
    ],
)
def test_a_baseline_approaches_the_optimum_with_one_message_a_round(law, network, tolerance):
    run = samples(team(law, network=network))
    assert run.y[-1, :, 0] == approx(OPTIMUM, abs=tolerance)
    assert run.messages[-1] == approx(120, abs=1)


def test_admm_keeps_an_equality_with_a_negative_price_and_runs_alone():
    budgets = {"fuse": {"limit": 10, "keep": "exactly"}}
    run = samples(team("admm", budgets=budgets, agents={"a": car("(x - 4)^2")}))
    assert (run.y[-1].item(), run.mu[-1].item()) == approx((10, -12), abs=0.01)


def test_a_baseline_runs_the_same_on_whole_agents():
    cuts = [{"between": ["a", "b"], "from": 99, "until": 100}]
    whole = samples(team("admm", 2, network={"cuts": cuts}))
    assert whole.y == approx(samples(team("admm", 2)).y, abs=1e-3)


@pytest.mark.parametrize("kind", ["outputs", "gradients", "links"])
def test_noise_is_seeded_and_regret_is_that_of_the_true_costs(kind):
    result = simulate(team(noise={kind: 0.1}))
    y = np.hstack(list(result.outputs.values()))
    late = y[result.t > 8]
    assert late.mean(axis=0) == approx(OPTIMUM, abs=0.1) and late.std(axis=0).min() > 0.002
    costs = (y - [3, 4, 3]) ** 2 @ [1, 1, 2]
    assert result.summary["cost"] == approx(costs[:-1].sum() / 20)
    assert (samples(team(duration=1, noise={kind: 0.1})).y[:, :, 0] == y[:21]).all()
    assert (samples(team(duration=1, noise={kind: 0.1}, seed=1)).y[:, :, 0] != y[:21]).any()


def test_noise_does_not_break_a_limit_that_is_kept_always():
    budgets = {"fuse": {"limit": 20, "keep": "always"}}
    noise = {"outputs": 1, "gradients": 5, "links": 1}
    run = samples(team(budgets=budgets, agents={"a": car(), "b": car()}, noise=noise))
    assert 19 < run.y.sum(axis=(1, 2)).max() <= 20 + 1e-9


def test_a_misspelt_option_is_named(oco, tmp_path):
    controller = {"law": "admm", "options": {"alpah": 0.5, "rho": 1}}
    path = write_scenario(tmp_path, duration=0.2, controller=controller, agents=AGENTS)
    (warning,) = [line for line in oco("check", path).out.splitlines() if "options" in line]
    assert warning.startswith("warning") and "'alpah'" in warning and "alpha" in warning
    assert any("alpah" in note for note in simulate(path).summary["notes"])
    assert not [one for one in check(team("admm", options={"alpha": 1})) if one.topic == "options"]


def test_an_option_that_is_out_of_range_is_refused(oco, tmp_path):
    controller = {"law": "admm", "options": {"alpha": 2}}
    path = write_scenario(tmp_path, duration=1, controller=controller, agents=AGENTS)
    refusal = oco("simulate", path)
    assert refusal.status == 2 and "team.yaml:1: controller.options.alpha: 2 is out" in refusal.err
