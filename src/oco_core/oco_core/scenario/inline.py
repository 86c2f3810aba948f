"""Replace the files that a scenario names by their content, so that it stands alone."""

import keyword
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from oco_core.model.errors import InputError, Key, suggest, under
from oco_core.model.expression.parse import CONSTANTS, TYPOGRAPHY, WORD
from oco_core.scenario.names import check_name
from oco_core.scenario.robot import is_numeric
from oco_core.scenario.table import Table


def inline_files(document: dict[str, Any], folder: Path | None) -> None:
    """Inline the tables and signals. With no `folder`, a document that names a file is refused."""
    for name, signal in document.get("signals", {}).items():
        if "csv" in signal:
            with under("signals", name, "csv"):
                table = Table(_beside(folder, signal.pop("csv")), "t", "time")
            signal.update(times=_times(table), values=table.numbers(signal.pop("column", name)))
    for name, entry in document["agents"].items():
        if isinstance(entry.get("table"), str):
            with under("agents", name):
                with under("table"):
                    table = Table(_beside(folder, entry["table"]), "name")
                entry["table"] = _columns(table, entry, list(document.get("signals", ())))


def _beside(folder: Path | None, name: str) -> Path:
    if folder is None:
        raise InputError("a recorded scenario may not name a file; put the values in its place")
    path = folder / name
    try:
        if path.is_file():
            return path
    except (OSError, ValueError):
        pass
    raise InputError(f"there is no file {path}; put it beside the scenario, or mend the name")


def _times(table: Table) -> list[float]:
    times = table.numbers(table.key)
    for (line, _), (earlier, later) in zip(
        table.texts(table.key)[1:], pairwise(times), strict=True
    ):
        if later < earlier:
            raise InputError("the times must rise; sort the rows", (table.key,), table.file, line)
    return times


def _columns(table: Table, entry: dict[str, Any], signals: list[str]) -> dict[str, list[Any]]:
    """The names, and the columns that the entry uses, spelled as it spells them."""
    lines: dict[str, int] = {}
    for line, name in table.texts("name"):
        try:
            check_name(name)
            if name.lower() in ("total", "totals", "sum"):
                raise InputError(f"'{name}' looks like a row of sums; remove it, or rename it")
            if name in lines:
                raise InputError(f"'{name}' is also on line {lines[name]}; rename one of them")
        except InputError as error:
            raise InputError(error.problem, ("name",), table.file, line) from None
        lines[name] = line
    columns: dict[str, list[Any]] = {"name": list(lines)}
    for key, word in _words(entry, ()):
        taken = [*entry["outputs"], *signals] if key[0] in ("cost", "constraints", "uses") else []
        is_robots_text = key[0] == "robot" and not is_numeric(entry["robot"]["type"], key[1])
        plain = key[0] in ("table", "outputs", "neighbours") or is_robots_text
        if plain or word in (*taken, *columns, "t", "N"):
            continue
        if table.find(word) is not None:
            columns[word] = table.numbers(word)
        elif word not in CONSTANTS and not keyword.iskeyword(word):
            cure = suggest(word, [*taken, *table.headers])
            raise InputError(f"'{word}' is not an output or a column of {table.file}; {cure}", key)
    return columns


def _words(value: Any, key: Key) -> Iterator[tuple[Key, str]]:
    """The names in an entry's expressions, other than those of functions."""
    if isinstance(value, str):
        text = value.translate(TYPOGRAPHY)
        for match in WORD.finditer(text):
            if not text[match.end() : match.end() + 9].lstrip().startswith("("):
                yield key, match[0]
    elif isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _words(item, (*key, name))
