"""Replace the files that a scenario names by their content, so that it stands alone."""

import keyword
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from oco_core.extensions import needed_by
from oco_core.model import size_limits
from oco_core.model.errors import InputError, Key, listing, suggest, under
from oco_core.model.expression.parse import CONSTANTS, TYPOGRAPHY, WORD
from oco_core.scenario.exports.account import Account
from oco_core.scenario.exports.agent_table import (
    AgentTable,
    inline_table,
    is_in_another_script,
    table_in_a_file,
)
from oco_core.scenario.exports.headers import expression_names
from oco_core.scenario.exports.series import Export, Recording
from oco_core.scenario.exports.stamps import read_stamp
from oco_core.scenario.exports.table import Keys, Table
from oco_core.scenario.reading.robot import is_numeric

OF_ANY_FILE = ("csv", "where", "dates", "zone", "decimal", "sheet", "start")
OF_A_SERIES = (*OF_ANY_FILE, "column", "time", "period")
OF_A_TABLE = (*OF_ANY_FILE, "name_from")
READ_OUTPUTS = ("cost", "constraints", "uses", "subject_to")
NOT_EXPRESSIONS = [("table",), ("outputs",), ("neighbours",), ("plant", "measure")]


def inline_files(document: dict[str, Any], folder: Path | None) -> list[Account]:
    """Inline the signals, data and tables. With no `folder`, naming a file is refused."""
    accounts = _inline_signals(document.get("signals", {}), folder)
    data = document.get("data", {})
    for name, keys in data.items():
        if isinstance(keys, dict):
            with under("data", name):
                export = Export(_beside(folder, keys["csv"], "csv"), name, keys)
                data[name] = export.numbers()
                accounts.append(export.account())
                if len(data[name]) > size_limits.DATA:
                    raise InputError(
                        f"{len(data[name])} values are too many; keep it to {size_limits.DATA}, "
                        "with `start` and `count`"
                    )
    extensions = needed_by(document)
    read_elsewhere = [word for one in extensions for word in one.columns_read(document)]
    derived_keys = [key for one in extensions for key in one.signal_keys]
    for name, entry in document["agents"].items():
        with under("agents", name):
            accounts += _inline_signals(entry.get("signals", {}), folder)
            if "table" in entry and (table := _open_table(name, entry, folder)):
                shared = [*document.get("signals", ()), *data]
                shared += [
                    signal for key in ("signals", *derived_keys) for signal in entry.get(key, ())
                ]
                entry["table"] = _columns(table, entry, shared, read_elsewhere, derived_keys)
                accounts.append(table.account())
                if table.labels:
                    document["labels"] = table.labels | document.get("labels", {})
    return accounts


def _inline_signals(signals: dict[str, Any], folder: Path | None) -> list[Account]:
    """Signals from one file share their first time, so that they stay in step."""
    recordings: dict[str, tuple[Path, Recording]] = {}
    accounts = []
    for name, keys in signals.items():
        if "csv" in keys:
            with under("signals", name):
                path = _beside(folder, keys["csv"], "csv")
                export = Export(path, name, keys)
                recordings[name] = path, export.recording()
                accounts.append(export.account())
    for name, (path, own) in recordings.items():
        first = min(one.first for file, one in recordings.values() if file == path)
        start = first if own.start is None else own.start
        times = [round(time - start, 6) for time in own.times] if start else own.times
        kept = {key: value for key, value in signals[name].items() if key not in OF_A_SERIES}
        signals[name] = kept | {"times": times, "values": own.values}
    return accounts


def _open_table(name: str, entry: dict[str, Any], folder: Path | None) -> AgentTable | None:
    """It is None for an inline table that needs no more reading. A list is always a column."""
    given = entry["table"]
    if isinstance(given, str):
        return AgentTable(_table_in(given, {}, entry, folder), name, {})
    columns = {key: value for key, value in given.items() if isinstance(value, list)}
    keys = {key: value for key, value in given.items() if key not in columns}
    unknown = keys.keys() - OF_A_TABLE
    if "csv" in keys:
        unknown |= columns.keys()
    if unknown:
        problem = (
            f"give a list for each column, or a file as `csv` with only {listing(OF_A_TABLE[1:])}"
        )
        raise InputError(problem, ("table", min(unknown)))
    if "csv" in keys:
        return AgentTable(_table_in(keys["csv"], keys, entry, folder), name, keys)
    if keys or "name" not in columns or _needs_reading(columns):
        return AgentTable(inline_table(columns), name, keys)
    return None


def _table_in(file: str, keys: Keys, entry: dict[str, Any], folder: Path | None) -> Table:
    words = [word for _, word in _words(entry, ()) if word not in entry["outputs"]]
    return table_in_a_file(_beside(folder, file, "table"), keys, words)


def _needs_reading(columns: dict[str, list[Any]]) -> bool:
    """Whether it has dates, or names in another script."""
    cells = (cell for key, column in columns.items() if key != "name" for cell in column)
    has_dates = any(isinstance(cell, str) and read_stamp(cell) for cell in cells)
    return has_dates or any(map(is_in_another_script, columns["name"]))


def _beside(folder: Path | None, name: str, key: str) -> Path:
    if folder is None:
        raise InputError(
            "a recorded scenario may not name a file; put the values in its place", (key,)
        )
    path = folder / name
    try:
        if path.is_file():
            return path
    except (OSError, ValueError):
        pass
    raise InputError(
        f"there is no file {path}; put it beside the scenario, or mend the name", (key,)
    )


def _columns(
    agents: AgentTable,
    entry: dict[str, Any],
    shared: list[str],
    read_elsewhere: list[str],
    derived_keys: list[str],
) -> dict[str, list[Any]]:
    """The names, and the columns that the entry uses, spelled as it spells them.

    Under the `derived_keys` stand the signals that the agents work out from their outputs.
    """
    table = agents.table
    columns: dict[str, list[Any]] = {"name": agents.names}
    for key, word in _words(entry, ()):
        taken = [*entry["outputs"], *shared] if key[0] in (*READ_OUTPUTS, *derived_keys) else []
        is_robots_text = key[0] == "robot" and not is_numeric(entry["robot"]["type"], key[1])
        is_plain = key[:1] in NOT_EXPRESSIONS or key[:2] in NOT_EXPRESSIONS or is_robots_text
        is_plain |= key[0] == "signals" and key[-1] not in ("initial", "fallback")
        is_plain |= key[0] in derived_keys and key[-1] == "unit"
        if is_plain or word in (*taken, *columns, "t", "N"):
            continue
        if (column := table.find(word)) is not None:
            columns[word] = agents.values(column)
        elif word not in (*CONSTANTS, *shared) and not keyword.iskeyword(word):
            file = table.file or "the table"
            cure = suggest(word, [*taken, *shared, *expression_names(table.headers)])
            raise InputError(f"'{word}' is not an output or a column of {file}; {cure}", key)
    for word in read_elsewhere:
        if word not in (*entry["outputs"], *columns) and (column := table.find(word)) is not None:
            columns[word] = agents.values(column)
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
