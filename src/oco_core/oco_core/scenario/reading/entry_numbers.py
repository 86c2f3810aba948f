"""The numbers of an entry under `agents`, worked out for each of its agents."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.arrays import Array, element_names
from oco_core.model.errors import InputError, quote, under
from oco_core.model.expression.vector_formulas import VectorFormulas
from oco_core.model.expression.vectors import shape
from oco_core.model.expression.vocabulary import Data, Vocabulary
from oco_core.scenario.names import check_name

Keys = Mapping[str, Any]


def output_sizes(entry: Keys) -> dict[str, int]:
    """The number of elements of each of an entry's outputs."""
    outputs = entry["outputs"]
    return dict(outputs) if isinstance(outputs, dict) else dict.fromkeys(outputs, 1)


class Numbers:
    """Turns numbers, expressions and lists of them into arrays with one row an agent."""

    def __init__(self, name: str, entry: Keys, team_size: int, data: Data) -> None:
        table = entry.get("table", {"name": [name]})
        self.names: list[str] = table["name"]
        for member in self.names:
            check_name(member)
        self.sizes = output_sizes(entry)
        self.outputs = tuple(one for pair in self.sizes.items() for one in element_names(*pair))
        self.p = len(self.outputs)
        self._column_names = [key for key in table if key != "name"]
        columns = [self._column(key, table[key]) for key in self._column_names]
        self.columns = np.array(columns).reshape(-1, len(self.names)).T
        self._team_size = team_size
        self._data = data
        self._fixed_words = Vocabulary({}, self._column_names, None, team_size, data)

    def _column(self, key: str, values: list[Any]) -> Array:
        are_numbers = all(isinstance(value, int | float) for value in values)
        if len(values) != len(self.names) or not are_numbers:
            raise InputError("give one number for each name", ("table", key))
        return np.array(values, dtype=float)

    def vocabulary(self, signals: list[str] | None) -> Vocabulary:
        """The names for expressions in the outputs. With `signals`, they include the time."""
        return Vocabulary(self.sizes, self._column_names, signals, self._team_size, self._data)

    def _expression(self, text: str | float) -> Array:
        """(n, size)"""
        if not isinstance(text, str):
            return np.full((len(self.names), 1), float(text))
        term = self._fixed_words.parse(text)
        values = np.zeros((len(self.names), term.size))
        formulas = VectorFormulas([term], self._fixed_words, self.columns)
        with np.errstate(all="ignore"):
            formulas.record(values, 0.0, values[:, :0], np.zeros(0), 0.0)
        if not np.isfinite(values).all():
            raise InputError(f"{quote(text)} is not a finite number in every row; check the table")
        return values

    def values(self, value: Any, *key: str | int) -> Array:
        """A single number, a list of them or a list of lists."""
        with under(*key):
            if not isinstance(value, list):
                return self._sized(value, 1)[:, 0]
            items = [self.values(item, index) for index, item in enumerate(value)]
            if len({item.shape for item in items}) > 1:
                raise InputError("the rows differ in length; give each the same number of entries")
            return np.stack(items, axis=1)

    def _sized(self, text: str | float, size: int) -> Array:
        values = self._expression(text)
        if values.shape[1] not in (1, size):
            raise InputError(
                f"{quote(text)} is {shape(values.shape[1])}, where {shape(size)} is needed; "
                "take a part of it, as in x[0], or mend the sizes"
            )
        return values + np.zeros(size)

    def vector(self, keys: Keys, key: str, size: int, each: str) -> Array:
        """(n, size), from one value for all, a vector, or a list."""
        if not isinstance(keys[key], list):
            with under(key):
                return self._sized(keys[key], size)
        if len(keys[key]) != size:
            problem = f"{len(keys[key])} value(s) for {size} {each}(s); give one for each"
            raise InputError(problem, (key,))
        return self.values(keys[key], key)

    def per_output(self, keys: Keys, key: str) -> Array:
        """(n, p). A list has an item for each element, or for each named output."""
        if not isinstance(keys[key], list) or len(keys[key]) != len(self.sizes):
            return self.vector(keys, key, self.p, "output")
        blocks = []
        for index, size in enumerate(self.sizes.values()):
            with under(key, index):
                blocks.append(self._sized(keys[key][index], size))
        return np.hstack(blocks)

    def matrix(self, keys: Keys, key: str, rows: int = 0, columns: int = 0) -> Array:
        """(n, rows, columns). A size of 0 may be any."""
        values = self.values(keys[key] if isinstance(keys[key], list) else [[keys[key]]], key)
        _, height, width = values.shape
        if (rows or height, columns or width) != (height, width):
            raise InputError(
                f"this matrix is {height}×{width}; make it {rows or height}×{columns or width}, "
                "to suit the numbers of states and outputs",
                (key,),
            )
        return values

    def refuse(self, bad: Array, problem: str, *key: str | int) -> None:
        """Raise for the first agent whose row of `bad` has anything true."""
        if bad.any():
            raise InputError(f"for {self.names[np.argwhere(bad)[0, 0]]}, {problem}", key)
