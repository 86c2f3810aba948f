"""The Python API."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import oco_core
from oco_core import Function, InputError, simulate
from support import solo


@pytest.mark.long
def test_callables_run_as_the_same_expressions_do():
    cost = Function(lambda t, y: (y[0] - 2 - np.sin(t)) ** 2, lambda t, y: 2 * (y - 2 - np.sin(t)))
    share = Function(lambda t, y: y[0] - 1.5, lambda t, y: [1])
    called = simulate(solo(duration=1, cost=cost, constraints=[share]))
    written = simulate(solo(duration=1, cost="(x - 2 - sin(t))^2", constraints=["x - 1.5"]))
    assert called.outputs["a"] == approx(written.outputs["a"])
    assert called.summary["regret"] == approx(written.summary["regret"], rel=1e-3)


def test_a_plant_may_be_any_object_with_its_matrices():
    plant = SimpleNamespace(A=np.array([[1, 1], [0, -1]]), B=np.eye(2, 1), C=np.eye(1, 2), D=0)
    result = simulate(solo(plant=plant))
    assert result.outputs["a"].shape == result.multipliers["a"].shape == (len(result.t), 1)
    assert result.outputs["a"] == approx(simulate(solo()).outputs["a"])


def test_an_unknown_keyword_is_refused():
    with pytest.raises(InputError, match="did you mean 'duration'"):
        oco_core.build_scenario(durration=1, agents={})


def test_every_public_name_loads_without_ros():
    code = "import sys; from oco_core import *; print('rclpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
