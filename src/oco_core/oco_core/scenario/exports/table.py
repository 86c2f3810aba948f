"""A table in a file: its header, its rows, and its columns of numbers."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from oco_core.model import size_limits
from oco_core.model.errors import InputError, quote, suggest
from oco_core.scenario.exports.body import body, has_values, is_value
from oco_core.scenario.exports.headers import expression_names, fold, matches, stem
from oco_core.scenario.exports.numbers import (
    any_number,
    decimal_marks,
    goes_either_way,
    is_gap,
    read_number,
)
from oco_core.scenario.exports.rows import UNSAVED, Row, readings

HEADER_LINES = 100  # within which the header must stand
Keys = Mapping[str, Any]


class _Layout(NamedTuple):
    rank: int
    separator: str
    header: Row
    rest: Iterable[Row]


class MissingColumn(InputError):
    """No line of a file has any of the wanted columns."""


class Table:
    """A table's header and rows.

    `left_out` counts, by reason, the lines under the header that are not among the `rows`.

    An inline table has no `file`. Of the scenario's `keys` for it, `decimal` matters here.
    """

    def __init__(
        self, file: str, header: Row, lines: Iterable[Row], keys: Keys, separator: str = ""
    ) -> None:
        self.file = file
        self.left_out: Counter[str] = Counter()
        self._separator = separator
        self._given_mark = keys.get("decimal")
        self._how_to_give_it = 'add `decimal: "."` or `decimal: ","` beside `csv`'
        if "csv" not in keys:
            self._how_to_give_it = 'write `table: {csv: FILE, decimal: "."}`, or with ","'
        self.header_line = header.line
        self.headers = list(header.cells)
        while not self.headers[-1]:
            self.headers.pop()
        rows = list(islice(lines, 2 * size_limits.VALUES))
        if file:
            rows = body(rows, header, self.left_out)
        if not rows:
            raise self.error("the table has no rows; add some under the header", header.line)
        if len(rows) > size_limits.VALUES:
            raise self.error(f"too many rows; keep it under {size_limits.VALUES}", rows[-1].line)
        self.rows = list(map(self._as_wide_as_the_header, rows))

    def _as_wide_as_the_header(self, row: Row) -> Row:
        line, cells = row
        width = len(self.headers)
        if any(cells[width:]):
            raise self.error(
                f"{len(cells)} cells under {width} headers; remove the extra "
                "ones, or use semicolons between cells if numbers have decimal commas",
                line,
            )
        return Row(line, cells[:width] + [""] * (width - len(cells)))

    def error(self, problem: str, line: int = 0, column: int | None = None) -> InputError:
        """An error in this file."""
        if not self.file:
            return InputError(
                problem, ("table", *([] if column is None else [self.headers[column]]))
            )
        return InputError(
            problem, () if column is None else (self.headers[column],), self.file, line
        )

    def picked(self, where: Keys) -> list[Row]:
        """The rows that have the wanted cells."""
        rows = self.rows
        for name, wanted in where.items():
            column = self.column(name)
            self.refuse_unsaved_formulas([column])
            cells = dict.fromkeys(row.cells[column] for row in rows)
            fitting = {str(wanted)} & cells.keys() or {
                one for one in cells if _is_like(one, wanted)
            }
            if not fitting:
                problem = f"no row of {self.file} has {quote(wanted)} there"
                raise InputError(f"{problem}; {suggest(str(wanted), cells)}", ("where", name))
            rows = [row for row in rows if row.cells[column] in fitting]
        self.left_out["not picked by `where`"] = len(self.rows) - len(rows)
        return rows

    def refuse_unsaved_formulas(self, columns: Sequence[int] | None = None) -> None:
        """Refuse a formula that has no value, in some columns or in any."""
        for line, cells in self.rows:
            for column in range(len(cells)) if columns is None else columns:
                if cells[column].startswith(UNSAVED):
                    problem = (
                        f"the formula in {cells[column].removeprefix(UNSAVED)} has no saved value; "
                        "open the workbook in Excel or LibreOffice, and save it again"
                    )
                    raise self.error(problem, line, column)

    def find(self, name: str) -> int | None:
        """The index of a column, if there is one of that name."""
        found = matches(self.headers, name)
        if len(found) > 1:
            first, second = (quote(self.headers[k]) for k in found[:2])
            names = expression_names(self.headers)
            cure = f"write {names[found[0]]} for {first}, or {names[found[1]]} for {second}"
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
        self.refuse_unsaved_formulas([column])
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


def read_table(path: Path, wanted: Sequence[str], keys: Keys) -> Table:
    """The table under the first line that has a `wanted` column. Earlier ones count more."""
    layouts = list(_layouts(path, wanted, keys.get("sheet")))
    if not layouts:
        problem = f"no header has a column '{wanted[0]}'; add one above the rows"
        raise MissingColumn(problem, (), str(path), 1)
    _, separator, header, rest = min(layouts, key=_worth)
    return Table(str(path), header, rest, keys, separator)


def _worth(layout: _Layout) -> tuple[bool, int, int]:
    """The separator that makes the most cells wins. Of the sheets, the first that fits does."""
    width = len(layout.header.cells) if layout.separator else 0
    return width == 1, layout.rank, -width


def _layouts(path: Path, wanted: Sequence[str], sheet: str | None) -> Iterable[_Layout]:
    for separator, rows in readings(path, sheet):
        top = [row for row in islice(rows, HEADER_LINES) if any(row.cells)]
        widths = [sum(map(bool, row.cells)) for row in top]
        is_narrow = [width < max(widths[k : k + 3]) for k, width in enumerate(widths)]
        is_data = [_is_data(row, top[k + 1 : k + 2]) for k, row in enumerate(top)]
        # A title may have a wanted word too, and so may a row of a long table.
        candidates = [
            (is_data[k], is_narrow[k], -len(found), found[0], k)
            for k, row in enumerate(top)
            if (found := _found(row.cells, wanted))
        ]
        if len(wanted) > 1:  # With a choice of names, a header may also have none of them.
            candidates += [
                (False, is_narrow[k], 0, len(wanted) + rows_of_units, k)
                for rows_of_units in (0, 1)
                for k in range(len(top) - 1 - rows_of_units)
                if not is_data[k] and is_data[k + 1 + rows_of_units]
            ]
        if candidates:
            *_, rank, k = min(candidates)
            yield _Layout(rank, separator, top[k], chain(top[k + 1 :], rows))


def _is_data(row: Row, below: list[Row]) -> bool:
    """A header may have numbers too, as in Year,Month,1,2."""
    starts_a_column = below and is_value(below[0].cells[0]) and not is_value(row.cells[0])
    return has_values(row) and not (starts_a_column and row.cells[0] and ":" not in row.cells[0])


def _found(cells: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """The places, among the wanted names, of those that a line has."""
    spellings = {*map(fold, cells), *map(stem, cells)} - {""}
    return [k for k, name in enumerate(wanted) if fold(name) in spellings]


def _is_like(cell: str, wanted: object) -> bool:
    return cell.lower() == str(wanted).lower() or any_number(cell) == wanted
