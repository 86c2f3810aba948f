"""A table in a file: its header, its rows, and its columns of numbers."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from oco_core.model import limits
from oco_core.model.errors import InputError, quote, suggest
from oco_core.scenario.exports.numbers import (
    any_number,
    decimal_marks,
    goes_either_way,
    is_gap,
    read_number,
)
from oco_core.scenario.exports.rows import Row, readings
from oco_core.scenario.exports.stamps import read_stamp

COMMENT = re.compile(r"#(?!N/A$|NAME\?$|[A-Z/0]+!$)")  # but not a spreadsheet's error, as #DIV/0!
TOTAL = re.compile(r"(grand |sub ?)?totals?:?|sums?:?|summe:?|(ins)?gesamt:?|Σ", re.IGNORECASE)
HEADER_LINES = 100  # within which the header must stand


def fold(header: str) -> str:
    """A header without letter case, spaces and brackets: 'P Min' and 'p_min' are one column."""
    return re.sub(r"[\s_\-()\[\]]+", "_", header.lower()).strip("_")


def stem(header: str) -> str:
    """The same, up to its unit: 'P max (MW)' is p_max."""
    return fold(re.split(r"[(\[]| in | / ", header)[0])


def matches(headers: Sequence[str], name: str) -> list[int]:
    """The columns that are spelled exactly so, or else alike, or else alike but for a unit."""
    spellings: list[Callable[[str], bool]] = [
        lambda header: header == name,
        lambda header: fold(header) == fold(name),
        lambda header: stem(header) == fold(name),
        lambda header: stem(header).replace("_", "") == fold(name).replace("_", ""),
    ]
    for is_it in spellings:
        if found := [k for k, header in enumerate(headers) if header and is_it(header)]:
            return found
    return []


class _Layout(NamedTuple):
    rank: int
    separator: str
    header: Row
    rest: Iterable[Row]


class Table:
    """The rows under the first line that has one of the `wanted` columns. Earlier ones count more.

    `keys` are the scenario's keys for this file, of which `sheet` and `decimal` matter here.
    """

    def __init__(self, path: Path, wanted: Sequence[str], keys: Mapping[str, Any]) -> None:
        self.file = str(path)
        self._given_mark = keys.get("decimal")
        self._how_to_give_it = 'add `decimal: "."` or `decimal: ","` beside `csv`'
        if "csv" not in keys:
            self._how_to_give_it = 'write `table: {csv: FILE, decimal: "."}`, or with ","'
        layouts = list(self._layouts(path, wanted, keys.get("sheet")))
        if not layouts:
            raise self.error(f"no header has a column '{wanted[0]}'; add one above the rows", 1)
        _, self._separator, header, rest = min(layouts, key=self._worth)
        self.header_line = header.line
        self.headers = list(header.cells)
        while not self.headers[-1]:
            self.headers.pop()
        self.rows = self._body(rest, header)

    def error(self, problem: str, line: int = 0, column: int | None = None) -> InputError:
        """An error in this file."""
        return InputError(
            problem, () if column is None else (self.headers[column],), self.file, line
        )

    @staticmethod
    def _worth(layout: _Layout) -> tuple[bool, int, int]:
        """The separator that makes the most cells wins. Of the sheets, the first that fits does."""
        width = len(layout.header.cells) if layout.separator else 0
        return width == 1, layout.rank, -width

    @staticmethod
    def _layouts(path: Path, wanted: Sequence[str], sheet: str | None) -> Iterable[_Layout]:
        for separator, rows in readings(path, sheet):
            top = list(islice(rows, HEADER_LINES))
            widths = [sum(map(bool, row.cells)) for row in top]
            # A title may have a wanted word too, and so may a row of a long table.
            candidates = [
                (_has_values(row), widths[k] < max(widths[k : k + 3]), -len(found), found[0], k)
                for k, row in enumerate(top)
                if (found := _found(row.cells, wanted))
            ]
            if len(wanted) > 1:  # With a choice of names, a header may also have none of them.
                candidates += [
                    (False, widths[k] < max(widths[k : k + 3]), 0, len(wanted), k)
                    for k, (row, below) in enumerate(pairwise(top))
                    if not _has_values(row) and _has_values(below)
                ]
            if candidates:
                *_, rank, k = min(candidates)
                yield _Layout(rank, separator, top[k], chain(top[k + 1 :], rows))

    def _body(self, rows: Iterable[Row], header: Row) -> list[Row]:
        width = len(self.headers)
        body = []
        for line, cells in rows:
            if not any(cells) or COMMENT.match(cells[0]) or cells == header.cells:
                continue
            if any(cells[width:]):
                raise self.error(
                    f"{len(cells)} cells under {width} headers; remove the extra "
                    "ones, or use semicolons between cells if numbers have decimal commas",
                    line,
                )
            body.append(Row(line, cells[:width] + [""] * (width - len(cells))))
            if len(body) > limits.VALUES:
                raise self.error(f"too many rows; keep it under {limits.VALUES}", line)
        if len(body) > 1 and _is_units(body[0], body[1]):
            del body[0]
        if len(body) > 1 and _is_total(body[-1], body[:-1]):
            del body[-1]
        if not body:
            raise self.error("the table has no rows; add some under the header", header.line)
        return body

    def find(self, name: str) -> int | None:
        """The index of a column, if there is one of that name."""
        found = matches(self.headers, name)
        if len(found) > 1:
            first, second = (quote(self.headers[k]) for k in found[:2])
            cure = "rename one" if first == second else f"name {first} or {second} in full"
            raise self.error(f"two columns are called '{name}'; {cure}", self.header_line)
        return found[0] if found else None

    def column(self, name: str) -> int:
        """The index of a column that must be there."""
        index = self.find(name)
        if index is None:
            problem = f"there is no column '{name}'; {suggest(name, self.headers)}"
            raise self.error(problem, self.header_line)
        return index

    def numbers(self, column: int, rows: Sequence[Row]) -> list[float]:
        """A column's numbers in some of the rows."""
        marks = decimal_marks(row.cells[column] for row in self.rows)
        mark = self._given_mark or (marks.pop() if len(marks) == 1 else None)
        numbers = []
        for line, cells in rows:
            cell = cells[column]
            if goes_either_way(cell):
                number = read_number(cell, mark or self._mark_of_the_file(cell, line, column))
            else:
                number = read_number(cell, mark) if self._given_mark and mark else any_number(cell)
            if number is None:
                cure = "fill it in" if is_gap(cell) else "write it like 1234.5, with no unit"
                raise self.error(f"{quote(cell)} is not a number; {cure}", line, column)
            numbers.append(number)
        return numbers

    def _mark_of_the_file(self, cell: str, line: int, column: int) -> str:
        """Other columns can show that a mark is decimal. Only its own shows that it is not."""
        if self._marks != {cell[-4]}:
            problem = (
                f"{quote(cell)} is ambiguous, as '{cell[-4]}' may be a decimal mark or a thousands "
                f"separator; {self._how_to_give_it}"
            )
            raise self.error(problem, line, column)
        return cell[-4]

    @cached_property
    def _marks(self) -> set[str]:
        marks = decimal_marks(cell for row in self.rows for cell in row.cells)
        return marks or (set() if self._separator == ";" else {"."})


def _found(cells: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """The places, among the wanted names, of those that a line has."""
    spellings = {*map(fold, cells), *map(stem, cells)} - {""}
    return [k for k, name in enumerate(wanted) if fold(name) in spellings]


def _is_value(cell: str) -> bool:
    return any_number(cell) is not None or read_stamp(cell) is not None


def _has_values(row: Row) -> bool:
    return any(map(_is_value, row.cells))


def _is_units(row: Row, below: Row) -> bool:
    """Whether a row under the header has only units: in brackets, or words above numbers."""
    return all(
        re.fullmatch(r"|\[.*\]|\(.*\)", cell)
        or (_is_value(lower) and not re.match(r"[-+#\d]", cell))
        for cell, lower in zip(row.cells, below.cells, strict=True)
    )


def _is_total(last: Row, others: Sequence[Row]) -> bool:
    """Whether the last row is called a total, as no other is, or has no label and only sums."""
    filled = [k for k, cell in enumerate(last.cells) if cell]
    label = last.cells[filled[0]]
    if TOTAL.fullmatch(label):
        return all(row.cells[filled[0]] != label for row in others)
    if len(others) < 2 or not any(all(row.cells[k] for row in others) for k in range(filled[0])):
        return False
    for k in filled:
        total = any_number(last.cells[k])
        parts = [any_number(row.cells[k]) or 0 for row in others]
        if total is None or not math.isclose(total, sum(parts), rel_tol=1e-3):
            return False
    return True
