"""From the cells that say when each row is, to one text and the seconds to add to it."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise

from oco_core.model.errors import InputError
from oco_core.scenario.exports.clock_changes import HOUR
from oco_core.scenario.exports.headers import fold, stem
from oco_core.scenario.exports.numbers import any_number
from oco_core.scenario.exports.rows import Row
from oco_core.scenario.exports.stamps import DAY, ZONES, read_stamp, start_of
from oco_core.scenario.exports.table import Keys, Table
from oco_core.scenario.exports.time_columns import (
    CALLED_A_DATE,
    OF_A_DATE,
    TimeColumns,
    is_day_number,
    is_hour_ending,
)

UNITS = {
    **dict.fromkeys(["ms", "milliseconds"], 1e-3),
    **dict.fromkeys(["s", "sec", "seconds", "elapsed"], 1),
    **dict.fromkeys(["min", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hour", "hours"], HOUR),
    **dict.fromkeys(["d", "days"], DAY),
}
PERIODS = (HOUR, 1800, 900, 600, 300)  # s
FIRST_DAY_OF_SPREADSHEETS = datetime(1899, 12, 30)
SOME_YEAR = 2001  # for a file that names none
LEAP_YEAR = 2000


class TimeCells:
    """The cells that give the time of each row.

    `period` is the seconds of each numbered part of a day, or 0 if there are none.
    """

    def __init__(self, table: Table, rows: Sequence[Row], columns: TimeColumns, keys: Keys) -> None:
        self.columns = columns.all
        self.period = 0.0
        self._table = table
        self._rows = rows
        self._whole = columns.whole
        self._parts = columns.parts
        self._keys = keys
        self._year = self._one_year() if "day" in self._parts else None

    @property
    def has_parts_of_a_day(self) -> bool:
        """Whether some columns have an hour, a period or the like."""
        return bool(self._parts.keys() - set(OF_A_DATE))

    @property
    def starts_with_a_stamp(self) -> bool:
        """Whether the first row has a date or a time in one cell."""
        return bool(self._whole and read_stamp(self._rows[0].cells[self._whole[0]]))

    def error(self, problem: str, row: Row) -> InputError:
        """An error in a row's time."""
        return self._table.error(problem, row.line, self.columns[0])

    def _one_year(self) -> int | None:
        """That of all rows, if the file has none, or is a typical year pieced from several."""
        years = [row.cells[self._parts["year"]] for row in self._rows if "year" in self._parts]
        days = [
            [any_number(row.cells[self._parts[part]]) or 0 for part in ("month", "day")]
            for row in self._rows
            if "month" in self._parts
        ]
        jumps = any(
            earlier != later and (one[0], other[0]) != (12, 1)
            for (earlier, one), (later, other) in pairwise(zip(years, days, strict=False))
        )
        if years and not (jumps and days == sorted(days)):
            return None
        if named := re.search(r"\d{4}", str(self._keys.get("start", ""))):
            return int(named[0]) if isinstance(self._keys["start"], str) else SOME_YEAR
        return LEAP_YEAR if [2, 29] in days else SOME_YEAR

    def has_day_numbers(self) -> bool:
        """Whether the first column has a spreadsheet's dates. If they may be seconds, it asks."""
        given = self._keys.get("dates")
        if not self._whole or given == "seconds":
            return False
        header = self._table.headers[self._whole[0]]
        if not all(is_day_number(row.cells[self._whole[0]]) for row in self._rows):
            return given == "spreadsheet"
        start = self._keys.get("start")
        if given == "spreadsheet" or isinstance(start, str) or len(self.columns) > 1:
            return True
        if fold(header).split("_")[-1] in UNITS or is_day_number(str(start)):
            return False
        if CALLED_A_DATE.search(stem(header)) and "stamp" not in stem(header):
            return True
        problem = (
            "these may be seconds, or a spreadsheet's dates; add `dates: seconds` or "
            "`dates: spreadsheet`"
        )
        raise self.error(problem, self._rows[0])

    def text(self, row: Row, has_day_numbers: bool = False) -> str:
        """What a row says of its time, but for its numbered parts of a day."""
        cells = [start_of(row.cells[k]) for k in self._whole]
        if "day" in self._parts:
            cells.insert(0, self._date(row))
        elif has_day_numbers and 0 < (days := any_number(cells[0]) or 0) < 100_000:
            cells[0] = str(FIRST_DAY_OF_SPREADSHEETS + timedelta(seconds=round(days * DAY)))
        elif not cells or cells[0].upper() in ZONES:
            cells.insert(0, "0:00")
        if len(cells) > 1 and cells[1].upper() not in ZONES:
            cells[0] = re.sub(r"[ T]0?0:00(:00)?$", "", cells[0])  # as a workbook's dates have
        return " ".join(cells)

    def _date(self, row: Row) -> str:
        cells = {part: _as_a_count(row.cells[k]) for part, k in self._parts.items()}
        year = str(self._year or cells["year"])
        year = f"20{year:0>2}" if len(year) <= 2 else year
        if "month" in cells and "doy" not in stem(self._table.headers[self._parts["day"]]):
            return f"{year}-{cells['month']}-{cells['day']}"
        try:
            return str(date(int(year), 1, 1) + timedelta(int(cells["day"]) - 1))
        except (ValueError, OverflowError):
            return f"{year} {cells['day']}"

    def seconds_of_the_day(self) -> list[float]:
        """What each row's numbered parts add to its text."""
        seconds = [0.0] * len(self._rows)
        for part in ("clock", "hour", "period", "minute", "second"):
            if part in self._parts:
                added = self._seconds_of(part, self._numbers(self._parts[part]))
                seconds = [one + other for one, other in zip(seconds, added, strict=True)]
        return seconds

    def _numbers(self, column: int) -> list[float]:
        stamps = [read_stamp(row.cells[column]) for row in self._rows]
        if all(stamps):
            return [stamp.seconds / HOUR for stamp in stamps if stamp]
        return self._table.numbers(column, self._rows)

    def _seconds_of(self, part: str, numbers: list[float]) -> list[float]:
        name = stem(self._table.headers[self._parts[part]])
        highest = max(numbers)
        if part == "second":
            return numbers
        if part == "minute":  # A minute of 60 shows that each row is called after its end.
            first = min(numbers) if highest == 60 else 0
            return [60 * (number - first) for number in numbers]
        if part == "clock" and highest <= 1:
            return [round(DAY * number) for number in numbers]
        if part == "clock" and 100 < highest <= 2400 and all(one % 100 < 60 for one in numbers):
            return [HOUR * (number // 100) + 60 * (number % 100) for number in numbers]
        first = min(min(numbers), 1)
        is_hour = part == "hour" or (part == "clock" and highest <= 25)
        if is_hour and not (is_hour_ending(name) or (first and highest >= 24)):
            return [HOUR * number for number in numbers]
        self.period = HOUR if is_hour else self._period(name, highest + 1 - first)
        return [self.period * (number - first) for number in numbers]

    def _period(self, name: str, count: float) -> float:
        """From the highest number, which a change of the clocks may have moved by an hour's."""
        if "period" in self._keys:
            return float(self._keys["period"])
        if "half" in name or ("settlement" in name and count <= 50 and "hour" not in self._parts):
            return 1800
        wholes = [HOUR] if "hour" in self._parts else [DAY, DAY - HOUR, DAY + HOUR]
        for length in PERIODS:
            if count * length in wholes:
                return length
        problem = "the length of these periods is not clear; add its seconds, as in `period: 1800`"
        raise self._table.error(problem, self._rows[0].line, self.columns[-1])


def _as_a_count(cell: str) -> str:
    number = any_number(cell)
    return cell if number is None else f"{number:g}"
