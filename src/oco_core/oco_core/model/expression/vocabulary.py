"""The names that expressions may use, as symbols."""

from collections.abc import Iterable, Mapping, Sequence

from oco_core.model.expression.parse import parse
from oco_core.model.expression.tree import Tree, number, symbol
from oco_core.model.expression.vectors import Term, Vectors

TIME = symbol("t")
Data = Mapping[str, float | Sequence[float]]


def _symbols(prefix: str, names: Iterable[str]) -> dict[str, Tree]:
    return {name: symbol(f"{prefix}{index}") for index, name in enumerate(names)}


class Vocabulary:
    """The names of one entry. `outputs` maps each to its size. With no `signals`, it has no t."""

    def __init__(
        self,
        outputs: Mapping[str, int],
        columns: Sequence[str],
        signals: Sequence[str] | None,
        team_size: int,
        data: Data,
    ) -> None:
        by_output = _symbols("y", outputs)
        by_column = _symbols("c", columns)
        by_signal = _symbols("s", signals or ())
        self.outputs = tuple(by_output.values())
        self.columns = tuple(by_column.values())
        self.signals = tuple(by_signal.values())
        self.vectors = Vectors()
        self.vectors.sizes |= {by_output[name]: size for name, size in outputs.items() if size > 1}
        by_data = {name: self.vectors.constant(values) for name, values in data.items()}
        self.names = by_column | by_data | by_signal | by_output | {"N": number(team_size)}
        if signals is not None:
            self.names["t"] = TIME

    def parse(self, text: str | float | Sequence[float]) -> Term:
        """The term of one expression, or of a list of numbers."""
        if isinstance(text, list):
            return Term(self.vectors.constant(text), len(text))
        assert isinstance(text, str | int | float)
        return parse(text, self.names, self.vectors)
