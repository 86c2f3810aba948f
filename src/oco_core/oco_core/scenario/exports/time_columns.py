"""Which columns of a table say when each row is."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from oco_core.scenario.exports.headers import stem
from oco_core.scenario.exports.numbers import any_number
from oco_core.scenario.exports.rows import Row
from oco_core.scenario.exports.stamps import ZONES, Stamp, read_stamp
from oco_core.scenario.exports.table import Keys, Table

PARTS_OF_A_DAY = ("hour", "hours", "minute", "minutes")  # These are times only beside no other.
NAMES = (
    *("t", "time", "timestamp", "time_stamp", "datetime", "date_time", "last_changed"),
    *("last_updated", "date", "start", "from", "datum", "datum_von", "zeit", "zeitstempel"),
    *("uhrzeit", "ts", "epoch", "unix_time", "unixtime", "unix", "seconds", "elapsed", "utc"),
    *("time_s", "t_s", "time_ms", "timestamp_ms", *PARTS_OF_A_DAY),
)
# What a column of numbers stands for, by its header.
PARTS = {
    "year": r"year|yr|yyyy|jahr",
    "month": r"month|mo|mon|monat",
    "day": r"day|dy|dd|tag|doy|day_?of_?(year|month)",
    "hour": r"(?!.*(half|quarter|per|watt)).*hour(_?(ending|end|beginning|of_?day))?"
    r"|hours|hr|hh|he|stunde",
    "minute": r"minutes?|min|mi",
    "second": r"second|sec|sekunde",
    "period": r".*(periode?|interval|slot)(_?(id|no|number|index))?|sp|isp|ptu"
    r"|viertelstunde|(half|quarter)_?hour",
}
OF_A_DATE = ("year", "month", "day")
CALLED_A_DATE = re.compile(r"date|datum|timestamp|time_stamp|zeitstempel")
DAY_NUMBERS = 30_000, 60_000  # A spreadsheet counts days from 1900. These are 1982 to 2064.


class TimeColumns(NamedTuple):
    """The columns that give the time of each row.

    `whole` has one column of times, or a date, a time and a zone. `parts` are numbers.
    """

    whole: list[int]
    parts: dict[str, int]

    @property
    def all(self) -> list[int]:
        """It is empty for a table with no times."""
        return [*self.whole, *self.parts.values()]


def is_day_number(cell: str) -> bool:
    """Whether a cell could be a date that a spreadsheet has saved with no format."""
    return DAY_NUMBERS[0] < (any_number(cell) or 0) < DAY_NUMBERS[1]


def time_columns(table: Table, rows: Sequence[Row], keys: Keys, values: int | None) -> TimeColumns:
    """`values` is the column of the series itself, if that is known."""
    candidates = [k for k in range(len(table.headers)) if k != values]
    if "time" in keys:
        given = keys["time"]
        candidates = list(map(table.column, [given] if isinstance(given, str) else given))
    whole, parts = _Finder(table.headers, rows, candidates, "time" in keys).find()
    zones = [
        k
        for k, cell in enumerate(rows[0].cells)
        if cell.upper() in ZONES and re.search("zone|^tz$", stem(table.headers[k]))
    ]
    return TimeColumns(whole + zones[:1] if whole or parts else [], parts)


class _Finder:
    def __init__(
        self, headers: list[str], rows: Sequence[Row], candidates: list[int], are_given: bool
    ) -> None:
        self._headers = headers
        self._rows = rows
        self._first = first = rows[0].cells
        self._candidates = candidates
        self._are_given = are_given
        self._names = {k: stem(headers[k]) for k in candidates}
        self._stamps: dict[int, Stamp] = {
            k: stamp for k in candidates if (stamp := read_stamp(first[k]))
        }

    def find(self) -> TimeColumns:
        """A column that is called like a time counts before one that only looks like one."""
        if self._are_given and len(self._candidates) == 1:
            return TimeColumns(self._candidates, {})
        named = self._named()
        parts = self._parts()
        stamps = self._stamps
        order = [k for k in (*named, *stamps) if k in stamps and k not in parts.values()]
        dates = [k for k in order if stamps[k].days] or self._dates_as_numbers()
        clocks = [k for k in order if not stamps[k].days]
        counts = [k for k in named if k not in (*stamps, *dates, *parts.values())]
        of_the_date = {part: k for part, k in parts.items() if part in OF_A_DATE and not dates}
        of_the_date = of_the_date if "day" in of_the_date else {}
        of_the_day = {part: k for part, k in parts.items() if part not in OF_A_DATE}
        if counts and (dates or of_the_date) and self._is_of_the_day(counts[0], dates):
            return TimeColumns(dates[:1], of_the_date | {"clock": counts[0]})
        is_first = counts and (counts[0] == named[0] or not (dates or clocks))
        if is_first and self._names[counts[0]] not in PARTS_OF_A_DAY and not self._are_given:
            return TimeColumns(counts[:1], {})
        if dates and self._has_a_time(dates[0], bool(clocks or of_the_day)):
            return TimeColumns(dates[:1], {})
        if clocks:
            return TimeColumns(dates[:1] + clocks[:1], of_the_date)
        if not self._tell_rows_apart(of_the_day, [*dates[:1], *of_the_date.values()]):
            of_the_day.pop("period", None)
        if not of_the_day.keys() & {"hour", "period"}:
            of_the_day = {}
        if dates or len(of_the_date | of_the_day) > 1:
            return TimeColumns(dates[:1], of_the_date | of_the_day)
        return TimeColumns(self._candidates if self._are_given else named[:1], {})

    def _named(self) -> list[int]:
        if self._are_given:
            return self._candidates
        names = self._names
        named = sorted((k for k in names if names[k] in NAMES), key=lambda k: NAMES.index(names[k]))
        # Beside another time, a capital T is a temperature.
        if self._stamps or len(named) > 1 or "day" in self._parts():
            return [k for k in named if not (names[k] == "t" and self._headers[k][0] == "T")]
        return named

    def _parts(self) -> dict[str, int]:
        parts: dict[str, int] = {}
        for k, name in self._names.items():
            part = next((part for part, words in PARTS.items() if re.fullmatch(words, name)), "")
            cell = self._first[k]
            is_ending = part == "hour" and is_hour_ending(name) and k in self._stamps
            is_count = 0 <= (number if (number := any_number(cell)) is not None else -1) < 3000
            if part and (is_count or is_ending or (part == "month" and cell.isalpha())):
                parts.setdefault(part, k)
        return parts

    def _dates_as_numbers(self) -> list[int]:
        return [
            k
            for k, name in self._names.items()
            if CALLED_A_DATE.search(name) and is_day_number(self._first[k])
        ]

    def _has_a_time(self, column: int, has_another: bool) -> bool:
        """Some programs write a time of 0:00 after each date, beside a column with the real one."""
        cells = {row.cells[column] for row in self._rows[:100]}
        if column not in self._stamps:
            return any((any_number(cell) or 0) % 1 for cell in cells)
        stamps = filter(None, map(read_stamp, cells))
        return any(stamp.seconds for stamp in stamps) or (":" in min(cells) and not has_another)

    def _is_of_the_day(self, column: int, dates: list[int]) -> bool:
        """Whether a column of numbers starts anew each day, or goes with a spreadsheet's date."""
        numbers = [any_number(row.cells[column]) for row in self._rows]
        known = [number for number in numbers if number is not None]
        if len(known) < len(numbers):
            return False
        if self._are_given or (dates and dates[0] not in self._stamps and max(known) <= 1):
            return True
        steps = {later > earlier for earlier, later in pairwise(known) if later != earlier}
        return len(steps) == 2 and not (dates and self._has_a_time(dates[0], True))

    def _tell_rows_apart(self, of_the_day: dict[str, int], of_the_date: list[int]) -> bool:
        """Whether rows that agree in all else differ in their periods."""
        if "period" not in of_the_day or not of_the_date:
            return False
        others = [*of_the_date, *(k for part, k in of_the_day.items() if part != "period")]
        times = {
            (*(row.cells[k] for k in others), row.cells[of_the_day["period"]]) for row in self._rows
        }
        return max(Counter(time[:-1] for time in times).values()) > 1


def is_hour_ending(name: str) -> bool:
    """Whether a header says that each hour is called after its end."""
    return name == "he" or "end" in name
