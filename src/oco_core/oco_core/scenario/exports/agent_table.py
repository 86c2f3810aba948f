"""A table with a row for each agent: their names, and their numbers and dates."""

import unicodedata
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from oco_core.model.errors import InputError, quote
from oco_core.scenario.exports.account import Account, account_of, columns_in_words
from oco_core.scenario.exports.body import TOTAL
from oco_core.scenario.exports.clock_changes import UnclearTime, find_zone, offsets_in
from oco_core.scenario.exports.numbers import any_number, is_gap
from oco_core.scenario.exports.rows import Row
from oco_core.scenario.exports.stamps import DAY, Stamp, read_stamp
from oco_core.scenario.exports.table import Keys, MissingColumn, Table, read_table
from oco_core.scenario.exports.times import ORDERS, as_on_a_clock
from oco_core.scenario.names import ros_name

Cell = tuple[int, int]  # a row's index, and a column
START: Cell = 0, -1  # stands for the key `start`


def table_in_a_file(path: Path, keys: Keys, words: Sequence[str]) -> Table:
    """Its header has the column of names, or else some of the words that the entry uses."""
    name = keys.get("name_from", "name")
    try:
        return read_table(path, [name], keys)
    except MissingColumn:
        return read_table(path, [name, *keys.get("where", ()), *words, ""], keys)


def inline_table(columns: Keys) -> Table:
    """The same for a list in each column."""
    if not columns or len(set(map(len, columns.values()))) > 1:
        raise InputError("give a file as `csv`, or lists of one length", ("table",))
    cells = zip(*(map(_as_text, column) for column in columns.values()), strict=True)
    rows = [Row(0, list(row)) for row in cells]
    return Table("", Row(0, list(columns)), rows, {"decimal": "."})


def _as_text(value: object) -> str:
    return "" if value is None else str(value)


def is_in_another_script(text: object) -> bool:
    """Whether it has letters that are not Latin."""
    return any(one.isalpha() and "LATIN" not in unicodedata.name(one, "") for one in str(text))


class AgentTable:
    """The agents of a table, and their columns.

    `labels` has the names as they are written, where an agent cannot be called so.
    """

    def __init__(self, table: Table, entry: str, keys: Keys) -> None:
        self.table = table
        self.labels: dict[str, str] = {}
        self._keys = keys
        self._prefix = f"{ros_name(entry)[:12].rstrip('_')}_"
        self._rows = table.picked(keys.get("where", {}))
        self._read: list[int] = []
        self._about_dates = ""
        given = table.column(keys["name_from"]) if "name_from" in keys else table.find("name")
        self._of_names = self._first_distinct() if given is None else given
        if self._of_names is not None:
            table.refuse_unsaved_formulas([self._of_names])
            rows = [row for row in self._rows if not TOTAL.fullmatch(row.cells[self._of_names])]
            table.left_out["a total"] += len(self._rows) - len(rows)
            self._rows = rows
        if not self._rows:
            raise table.error("the table has only totals; add a row for each agent")
        self.names = self._names()

    def _first_distinct(self) -> int | None:
        for column in range(len(self.table.headers)):
            cells = [row.cells[column] for row in self._rows]
            if all(cells) and len(set(cells)) == len(cells):
                return column
        return None

    def _names(self) -> list[str]:
        """A name that cannot be mended is an error if the column is meant for names."""
        column = self._of_names
        if column is None:
            return [f"{self._prefix}{number}" for number in range(1, len(self._rows) + 1)]
        is_meant = "name_from" in self._keys or self.table.find("name") is not None
        cells = [row.cells[column] for row in self._rows]
        mended = [ros_name(cell, self._prefix) if ros_name(cell, "") else "" for cell in cells]
        taken = set(mended)
        lines: dict[str, int] = {}
        for number, (row, cell, name) in enumerate(zip(self._rows, cells, mended, strict=True), 1):
            may_be_numbered = is_in_another_script(cell) or not is_meant
            if not name and not may_be_numbered:
                problem = f"{quote(cell)} is not an agent's name; give one with letters or digits"
                raise self.table.error(problem, row.line, column)
            if name in lines and (not may_be_numbered or cell in cells[: number - 1]):
                problem = f"'{name}' is also on line {lines[name]}; rename one of them"
                raise self.table.error(problem, row.line, column)
            if not name or name in lines:
                while (name := f"{self._prefix}{number}") in taken:
                    number += len(cells)
                taken.add(name)
                self.labels[name] = cell
            elif is_in_another_script(cell):
                self.labels[name] = cell
            lines[name] = row.line
        return list(lines)

    def values(self, column: int) -> list[float]:
        """A column's numbers. A date is the seconds since `start`, or since the earliest date."""
        self._read.append(column)
        if not _date_in(self._rows[0].cells[column]):
            return self.table.numbers(column, self._rows)
        self.table.refuse_unsaved_formulas([column])
        for index, row in enumerate(self._rows):
            if (index, column) not in self._seconds:
                cure = "fill it in" if is_gap(row.cells[column]) else "write it as in the first row"
                problem = f"{quote(row.cells[column])} is not a date; {cure}"
                raise self.table.error(problem, row.line, column)
        return [self._seconds[index, column] for index in range(len(self._rows))]

    @cached_property
    def _seconds(self) -> dict[Cell, float]:
        """Those of each date in the table."""
        stamps = {
            (index, column): stamp
            for index, row in enumerate(self._rows)
            for column, cell in enumerate(row.cells)
            if (stamp := _date_in(cell))
        }
        if "start" in self._keys:
            stamps[START] = self._start()
        given = self._keys.get("dates")
        orders = [ORDERS.index(given)] if given else [0, 1]
        orders = [k for k in orders if all(_day(one, k) is not None for one in stamps.values())]
        if not orders:
            raise self.table.error("some dates have the day first and others the month; mend them")
        readings = [self._counted(stamps, order) for order in orders]
        if readings[0] != readings[-1]:
            raise self.table.error(
                "the day and the month could be either way round; add `dates: day_first` or "
                "`dates: month_first` under `table`"
            )
        return readings[0]

    def _start(self) -> Stamp:
        if stamp := _date_in(self._keys["start"]):
            return stamp
        problem = f"{quote(self._keys['start'])} is not a date; write it like 2026-12-21 13:15"
        raise InputError(problem, ("table", "start"))

    def _counted(self, stamps: dict[Cell, Stamp], order: int) -> dict[Cell, float]:
        local = {cell: DAY * (_day(one, order) or 0) + one.seconds for cell, one in stamps.items()}
        offsets = {cell: self._offset(one, local[cell], cell) for cell, one in stamps.items()}
        known = {offset for offset in offsets.values() if offset is not None}
        unknown = {cell for cell, offset in offsets.items() if offset is None}
        if known and unknown and not (unknown == {START} and len(known) == 1):
            raise self.table.error("only some dates name their zone; add `zone` under `table`")
        usual = min(known, default=0.0)
        seconds = {
            cell: local[cell] - (usual if one is None else one) for cell, one in offsets.items()
        }
        first = START if START in seconds else min(seconds, key=seconds.__getitem__)
        last = max(seconds, key=seconds.__getitem__)
        zone = self._keys.get("zone") or ("their own zones" if known else "no zone")
        self._about_dates = (
            f"dates count from {as_on_a_clock(local[first])} and end at "
            f"{as_on_a_clock(local[last])}, in {zone}"
        )
        return {cell: time - seconds[first] for cell, time in seconds.items()}

    def _offset(self, stamp: Stamp, local: float, cell: Cell) -> float | None:
        if stamp.offset is not None or "zone" not in self._keys:
            return stamp.offset
        try:
            return offsets_in(find_zone(self._keys["zone"]), [local])[0]
        except UnclearTime as error:
            raise self.table.error(str(error), self._rows[cell[0]].line, cell[1]) from None

    def account(self) -> Account:
        """What has been read."""
        table = self.table
        naming = "numbered"
        if self._of_names is not None:
            naming = f"named by {columns_in_words(table, [self._of_names])}"
        facts = [f"{len(self.names)} agent(s), {naming}"]
        facts += [f"columns {columns_in_words(table, dict.fromkeys(self._read))}"] * bool(
            self._read
        )
        return account_of(table, [*facts, *filter(None, [self._about_dates])])


def _date_in(cell: str) -> Stamp | None:
    """A number such as 20260203 stays a number."""
    stamp = None if any_number(cell) is not None else read_stamp(cell)
    return stamp if stamp and stamp.days else None


def _day(stamp: Stamp, order: int) -> int | None:
    return stamp.days[order] if stamp.days else None
