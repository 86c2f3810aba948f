"""One entry under `agents`: a single agent, or a table of them."""

from itertools import zip_longest
from typing import Any

import numpy as np

from oco_core.model.arrays import Array
from oco_core.model.budgets import Budgets
from oco_core.model.errors import InputError, Key, under
from oco_core.model.expression.callables import Callables, Function
from oco_core.model.expression.compiled import Formulas, Vocabulary, constant
from oco_core.model.functions import Functions
from oco_core.model.plant import Plant
from oco_core.model.problem import Part
from oco_core.model.sets import Ball, Box, OutputSet, Polytope
from oco_core.scenario.names import check_name, check_symbol
from oco_core.scenario.robot import chassis_of, resting_output, robot_settings
from oco_core.scenario.scenario import Agent


class Entry:
    """Turns an entry's keys into arrays with one row an agent, checking their shapes."""

    def __init__(self, name: str, keys: dict[str, Any], team_size: int) -> None:
        self.name = name
        self.keys = keys
        self.team_size = team_size
        table = keys.get("table", {"name": [name]})
        self.names: list[str] = table["name"]
        for member in self.names:
            check_name(member)
        self.columns = {key: self._column(key, table[key]) for key in table if key != "name"}
        self.outputs = tuple(keys["outputs"])
        self.p = len(self.outputs)

    def _column(self, key: str, values: list[Any]) -> Array:
        are_numbers = all(isinstance(value, int | float) for value in values)
        if len(values) != len(self.names) or not are_numbers:
            raise InputError("give one number for each name", ("table", key))
        return np.array(values, dtype=float)

    def agents(
        self, budgets: Budgets, signals: list[str], rate: float, rng: np.random.Generator
    ) -> list[Agent]:
        """The entry's agents, in a team with these budgets."""
        with under("outputs"):
            for output in self.outputs:
                check_symbol(output)
                if output in signals:
                    raise InputError(f"'{output}' is also a signal; rename one of them")
        with under("bounds"):
            bounds = self._bounds(self.keys["bounds"])
        part = Part(self._functions(budgets, signals), bounds)
        with under("plant"):
            plants = self._plants(rate)
        robots = robot_settings(self.keys, self._values) if "robot" in self.keys else []
        if robots and not self.keys.keys() & {"x0", "y0"}:  # a start, for simulations of it
            y0 = bounds.project(np.array([resting_output(robot, self.p) for robot in robots]))
            x0 = self._states(plants, y0)
        else:
            x0 = self._start(plants, rng)
        stays = self._stays()
        used = tuple(self.keys.get("uses", ()))
        return [
            Agent(
                name=name,
                outputs=self.outputs,
                plant=plants[row],
                x0=x0[row],
                part=part,
                row=row,
                response=robot["response"] if robot and robot["type"] == "setpoint" else 0.0,
                chassis=chassis_of(robot) if robot else None,
                entry=self.name,
                robot=robot,
                budgets=used,
                stay=stays[row],
                neighbours=tuple(self.keys.get("neighbours", ())),
            )
            for row, (name, robot) in enumerate(zip_longest(self.names, robots))
        ]

    def _stays(self) -> list[tuple[float, float, float]]:
        """When each agent joins, leaves and fails."""
        joins = np.maximum(self._values(self.keys.get("joins", 0), "joins"), 0)
        ends = []
        for key in ("leaves", "fails"):
            never = np.full(len(self.names), np.inf)
            ends.append(self._values(self.keys[key], key) if key in self.keys else never)
            with under(key):
                self._refuse(ends[-1] <= joins, "this is not after it joins; make it later")
        return list(zip(joins.tolist(), ends[0].tolist(), ends[1].tolist(), strict=True))

    def _values(self, value: Any, *key: str | int) -> Array:
        """A number, a list or a list of lists, worked out for each agent."""
        with under(*key):
            if not isinstance(value, list):
                return np.zeros(len(self.names)) + constant(value, self.columns, self.team_size)
            items = [self._values(item, index) for index, item in enumerate(value)]
            if len({item.shape for item in items}) > 1:
                raise InputError("the rows differ in length; give each the same number of entries")
            return np.stack(items, axis=1)

    def _vector(self, keys: dict[str, Any], key: str, size: int, each: str = "output") -> Array:
        values = self._values(keys[key], key)
        if values.ndim == 1:
            return np.repeat(values[:, None], size, axis=1)
        if values.shape[1] != size:
            problem = f"{values.shape[1]} value(s) for {size} {each}(s); give one for each"
            raise InputError(problem, (key,))
        return values

    def _matrix(self, keys: dict[str, Any], key: str, rows: int = 0, columns: int = 0) -> Array:
        values = self._values(keys[key] if isinstance(keys[key], list) else [[keys[key]]], key)
        _, height, width = values.shape
        if (rows or height, columns or width) != (height, width):
            raise InputError(
                f"this matrix is {height}×{width}; make it {rows or height}×{columns or width}, "
                "to suit the numbers of states and outputs",
                (key,),
            )
        return values

    def _refuse(self, bad: Array, problem: str) -> None:
        if bad.any():
            raise InputError(f"for {self.names[np.argwhere(bad)[0, 0]]}, {problem}")

    def _bounds(self, keys: dict[str, Any]) -> OutputSet:
        if keys.keys() == {"lower", "upper"}:
            lower, upper = (self._vector(keys, key, self.p) for key in ("lower", "upper"))
            self._refuse(lower > upper, "lower is above upper; swap them")
            return Box(lower, upper)
        if keys.keys() == {"center", "radius"}:
            radius = self._vector(keys, "radius", 1)
            self._refuse(radius < 0, "the radius is negative; make it positive")
            return Ball(self._vector(keys, "center", self.p), radius)
        if keys.keys() == {"A", "b"}:
            A = self._matrix(keys, "A", columns=self.p)
            return Polytope(A, self._vector(keys, "b", A.shape[1], each="row"))
        raise InputError(
            "the set must be bounded; give `lower` and `upper`, or `center` and `radius`, "
            "or `A` and `b`"
        )

    def _functions(self, budgets: Budgets, signals: list[str]) -> Functions:
        words = Vocabulary(self.outputs, list(self.columns), signals, self.team_size)
        rows = [budget for budget in budgets if not budget.named]
        constraints = self.keys.get("constraints") or [0] * len(rows)
        if len(constraints) != len(rows):
            raise InputError(
                f"{len(constraints)} constraint(s) here but {len(rows)} elsewhere; they are summed "
                "row by row, so write 0 for a row in which this agent has no share",
                ("constraints",),
            )
        given: dict[Key, Any] = {("cost",): self.keys["cost"]}
        given |= {("constraints", row): text for row, text in enumerate(constraints)}
        uses = self.keys.get("uses", {})
        given |= {("uses", one.name): uses.get(one.name, 0) for one in budgets if one.named}
        if len(given) == 1:  # A team with no budget gets 0 ≤ 0, so that every array has a column.
            given["constraints", 0] = 0
        trees = []
        for key, text in given.items():
            with under(*key):
                trees.append(words.parse(0 if isinstance(text, Function) else text))
        columns = np.array(list(self.columns.values())).reshape(-1, len(self.names)).T
        formulas = Formulas(trees, words, columns)
        callables = [item if isinstance(item, Function) else None for item in given.values()]
        return Callables(formulas, callables) if any(callables) else formulas

    def _plants(self, rate: float) -> list[Plant]:
        keys = self.keys.get("plant")
        if keys is None:
            return [Plant.integrator(self.p)] * len(self.names)
        n = self._matrix(keys, "A").shape[1]
        A = self._matrix(keys, "A", n, n)
        B = self._matrix(keys, "B", rows=n)
        C = self._matrix(keys, "C", self.p, n)
        distinct: dict[bytes, Plant] = {}
        plants = []
        for matrices in zip(A, B, C, strict=True):
            content = b"".join(matrix.tobytes() for matrix in matrices)
            if content not in distinct:
                distinct[content] = Plant(*matrices)
                distinct[content].sample(1 / rate)  # refuses a plant that cannot be steered
            plants.append(distinct[content])
        return plants

    def _start(self, plants: list[Plant], rng: np.random.Generator) -> Array:
        given = [key for key in ("x0", "y0") if key in self.keys]
        if len(given) != 1:
            problem = f"give exactly one of `x0` and `y0`, for example y0: {[0] * self.p}"
            raise InputError(problem, tuple(given[1:]))
        (key,) = given
        size, each = (len(plants[0].A), "state") if key == "x0" else (self.p, "output")
        if isinstance(self.keys[key], dict):
            with under(key):
                low, high = np.hsplit(self._vector(self.keys[key], "uniform", 2), 2)
                self._refuse(low > high, "the first value is above the second; swap them")
            start = rng.uniform(low, high, (len(plants), size))
        else:
            start = self._vector(self.keys, key, size, each)
        return start if key == "x0" else self._states(plants, start)

    @staticmethod
    def _states(plants: list[Plant], outputs: Array) -> Array:
        """The smallest states that give these outputs."""
        inverses = {plant: np.linalg.pinv(plant.C) for plant in set(plants)}
        return np.array([inverses[plant] @ y for plant, y in zip(plants, outputs, strict=True)])
