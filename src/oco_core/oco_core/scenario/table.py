"""CSV tables as spreadsheets save them."""

import csv
import io
import math
import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from oco_core.model import limits
from oco_core.model.errors import InputError, quote, suggest
from oco_core.scenario.text import read_text, to_number

Row = tuple[int, list[str]]  # the line number and the cells
COMMENT = re.compile(r"#(?!N/A$|NAME\?$|[A-Z/0]+!$)")  # but not a spreadsheet's error, as #DIV/0!
GROUPED = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1.234: about one, or a thousand?


def fold(header: str) -> str:
    """A header without its letter case and spaces: 'P Min' and 'p_min' are one column."""
    return re.sub(r"[\s_-]+", "_", header.strip().lower())


class Table:
    """The rows under the first line that names one of the `key` columns."""

    def __init__(self, path: Path, *key: str) -> None:
        self.file = str(path)
        self.separator, (self._header_line, header), self._rows = self._split(read_text(path), key)
        self.headers = [cell.strip() for cell in header]
        self.key = next(cell for cell in self.headers if fold(cell) in key)
        while not self.headers[-1]:
            self.headers.pop()
        self._rows = [row for row in self._rows if row[1] != header]
        if not self._rows:
            raise self._error("the table has no rows; add some under the header", self._header_line)
        for line, cells in self._rows:
            if any(cells[len(self.headers) :]):
                raise self._error(
                    f"{len(cells)} cells under {len(self.headers)} headers; remove the extra "
                    "ones, or use semicolons between cells if numbers have decimal commas",
                    line,
                )
            cells.extend([""] * (len(self.headers) - len(cells)))

    def _error(self, problem: str, line: int = 0, column: str = "") -> InputError:
        return InputError(problem, (column,) if column else (), self.file, line)

    def _split(self, text: str, key: tuple[str, ...]) -> tuple[str, Row, list[Row]]:
        found = []
        for separator in ",;\t|":
            reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
            rows = ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
            try:
                for row in rows:
                    if any(fold(cell) in key for cell in row[1]):
                        found.append((separator, row, self._body(rows)))
                    if reader.line_num > 100 or (found and found[-1][0] == separator):
                        break
            except csv.Error as error:
                raise self._error(f"{error}; check the quotes", reader.line_num) from None
        if not found:
            raise self._error(f"no header has a column '{key[0]}'; add one above the rows", 1)
        return max(found, key=lambda candidate: len(candidate[1][1]))

    def _body(self, rows: Iterable[Row]) -> list[Row]:
        body = []
        for line, cells in rows:
            if any(cells) and not COMMENT.match(cells[0]):
                body.append((line, cells))
            if len(body) > limits.VALUES:
                raise self._error(f"too many rows; keep it under {limits.VALUES}", line)
        return body

    def find(self, name: str) -> int | None:
        """The index of a column: the one spelled exactly so, or else the one spelled alike."""
        exact = [k for k, header in enumerate(self.headers) if header == name]
        alike = exact or [k for k, header in enumerate(self.headers) if fold(header) == fold(name)]
        if len(alike) > 1:
            raise self._error(f"two columns are called '{name}'; rename one", self._header_line)
        return alike[0] if alike else None

    def texts(self, name: str) -> list[tuple[int, str]]:
        """A column's cells, each with its line."""
        index = self.find(name)
        if index is None:
            problem = f"there is no column '{name}'; {suggest(name, self.headers)}"
            raise self._error(problem, self._header_line)
        return [(line, cells[index]) for line, cells in self._rows]

    def numbers(self, name: str) -> list[float]:
        """A column's numbers."""
        numbers = []
        for line, cell in self.texts(name):
            if GROUPED.fullmatch(cell) and cell[-4] != self._decimal_mark:
                problem = (
                    f"{quote(cell)} is ambiguous: is '{cell[-4]}' a decimal mark or a thousands "
                    "separator? Save numbers with a decimal point and no separators"
                )
                raise self._error(problem, line, name)
            number = to_number(cell.replace(",", "."))
            if number is None or not math.isfinite(number):
                problem = f"{quote(cell)} is not a number; write it like 1234.5, with no unit"
                raise self._error(problem, line, name)
            numbers.append(number)
        return numbers

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The decimal mark, if the separator or the numbers that are not ambiguous tell it."""
        marks = {
            mark
            for _, cells in self._rows
            for cell in cells
            for mark in ",."
            if mark in cell
            and not GROUPED.fullmatch(cell)
            and to_number(cell.replace(",", ".")) is not None
        }
        if not marks and self.separator != ";":
            return "."
        return marks.pop() if len(marks) == 1 else None
