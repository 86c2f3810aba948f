"""The check of a plant whose inputs are not its velocities."""

import numpy as np

from oco_core.control.drives.plant_check import PlantCheck
from oco_core.model.sets import Box


def test_a_plant_that_leaves_its_bounds_is_caught_although_another_output_is_fixed():
    check = PlantCheck(Box(np.array([[-1.0, 2.0]]), np.array([[1.0, 2.0]])), np.eye(2), lag=0.1)
    check.drive()
    for k in range(40):
        y = np.array([0.05 * k, 2.0])
        check.measure(0.1 * k, y, expected=y)
        assert y[0] > 1 or not check.has_left_its_bounds
    assert check.has_left_its_bounds
