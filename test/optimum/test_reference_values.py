"""Results against expected.json, which an independent solver made."""

import numpy as np
import pytest
from pytest import approx

from oco_core import load_scenario, simulate
from support import EXPECTED, assert_outputs


@pytest.mark.long
@pytest.mark.parametrize(
    ("case", "rate", "tolerance"),
    [
        ("five_agents_10s", 2000, {"rel": 1e-3}),
        ("five_agents", 2000, {"rel": 1e-3}),
        ("five_agents", 200, {"rel": 5e-3}),
        ("two_budgets", 2000, {"abs": 0.1}),
    ],
)
def test_centralized_matches_the_reference(case, rate, tolerance):
    expected = EXPECTED[case]
    keys = {"controller.law": "centralized", "rate": rate, "duration": expected["duration"]}
    summary = simulate(load_scenario(case.removesuffix("_10s"), keys)).summary
    flow = expected["centralized"]
    assert summary["cost"] == approx(flow["cost"], **tolerance)
    assert summary["optimum_cost"] == approx(expected["optimum_cost"], rel=5e-4)
    assert summary["regret"] == approx(flow["regret"], rel=5e-3)
    assert summary["constraint_integral"] == approx(flow["constraint_integral"], rel=0.02)
    assert summary["fit"] == np.linalg.norm(np.maximum(summary["constraint_integral"], 0))
    assert summary["bounds"]["regret"] == approx(expected["regret_bound_theorem_1"], rel=2e-3)
    assert_outputs(summary["optimum"], expected["optimum"], 0.005)
    final = {name: agent["final_output"] for name, agent in summary["agents"].items()}
    assert_outputs(final, flow["final_output"], 0.02)


def test_the_dispatch_optimum_matches_the_reference():
    summary = simulate("dispatch_ieee30").summary
    assert_outputs(summary["optimum"], EXPECTED["dispatch_ieee30"]["optimum"], 0.01)
    assert summary["optimum_cost"] == approx(EXPECTED["dispatch_ieee30"]["optimum_cost"], rel=1e-6)
    assert summary["dynamic_regret"] == approx(summary["regret"], abs=0.01)
