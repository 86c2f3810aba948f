"""An entry's plants, and the states in which they start."""

import numpy as np

from oco_core.arrays import Array
from oco_core.model import tracking
from oco_core.model.errors import InputError, under
from oco_core.model.plant import Plant
from oco_core.model.sets import OutputSet
from oco_core.scenario.reading.entry_numbers import Keys, Numbers

SPARE_INPUT = 1.001  # An output is only chosen if it can be held with some input to spare.


def plants_of(keys: Keys, numbers: Numbers, bounds: OutputSet, rate: float) -> list[Plant]:
    """Each agent's plant. Equal ones are one object, so their gains are worked out once."""
    count = len(numbers.names)
    if not keys:
        return [Plant.integrator(numbers.p)] * count
    A, B, C = _matrices(keys, numbers)
    arrays = [A, B, C]
    if "input_limit" in keys:
        limit = numbers.vector(keys, "input_limit", B.shape[2], "input")
        numbers.refuse(limit <= 0, "this is not above 0; mend it", "input_limit")
        arrays += [limit, bounds.upper - bounds.lower]
    distinct: dict[bytes, Plant] = {}
    plants = []
    for own in zip(*arrays, strict=True):
        content = b"".join(array.tobytes() for array in own)
        if content not in distinct:
            distinct[content] = Plant(*own, is_observed=keys.get("measure") == "outputs")  # type: ignore[misc]
            distinct[content].sample(1 / rate)  # refuses a plant that cannot be steered
        plants.append(distinct[content])
    return plants


def _matrices(keys: Keys, numbers: Numbers) -> list[Array]:
    missing = [key for key in "ABC" if key not in keys]
    if len(missing) == 3:
        plant = Plant.integrator(numbers.p)
        return [
            np.tile(matrix, (len(numbers.names), 1, 1)) for matrix in (plant.A, plant.B, plant.C)
        ]
    if missing:
        raise InputError("this key is missing; give all of A, B and C, or none", (missing[0],))
    n = numbers.matrix(keys, "A").shape[1]
    return [
        numbers.matrix(keys, "A", n, n),
        numbers.matrix(keys, "B", rows=n),
        numbers.matrix(keys, "C", numbers.p, n),
    ]


def holding_inputs(plants: list[Plant]) -> Array:
    """(n, m, p): the inputs that hold an output, over their limits."""
    by_plant = {
        plant: SPARE_INPUT * tracking.at_rest(plant.scaled())[1] / plant.input_limit[:, None]
        for plant in set(plants)
        if plant.input_limit is not None
    }
    return np.array([by_plant[plant] for plant in plants])


def first_states(
    keys: Keys, numbers: Numbers, plants: list[Plant], rng: np.random.Generator
) -> Array:
    """x(0), from the entry's `x0` or `y0`."""
    given = [key for key in ("x0", "y0") if key in keys]
    if len(given) != 1:
        problem = f"give exactly one of `x0` and `y0`, for example y0: {[0] * min(numbers.p, 9)}"
        raise InputError(problem, tuple(given[1:]))
    (key,) = given
    size = len(plants[0].A) if key == "x0" else numbers.p
    if isinstance(keys[key], dict):
        with under(key):
            low, high = np.hsplit(numbers.vector(keys[key], "uniform", 2, "end"), 2)
            numbers.refuse(low > high, "the first value is above the second; swap them")
        start = rng.uniform(low, high, (len(plants), size))
    elif key == "x0":
        start = numbers.vector(keys, key, size, "state")
    else:
        start = numbers.per_output(keys, key)
    return start if key == "x0" else states_for(plants, start)


def states_for(plants: list[Plant], outputs: Array) -> Array:
    """The smallest states that give these outputs. A plant that is tracked is at rest there."""
    lifts = {
        plant: tracking.at_rest(plant.scaled())[0] if plant.is_tracked else np.linalg.pinv(plant.C)
        for plant in set(plants)
    }
    return np.array([lifts[plant] @ y for plant, y in zip(plants, outputs, strict=True)])
