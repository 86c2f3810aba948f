"""The time of each row of a table, in seconds."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from oco_core.model.errors import InputError, quote
from oco_core.scenario.exports.clock_changes import (
    UnclearTime,
    find_zone,
    guessed_offsets,
    offsets_in,
)
from oco_core.scenario.exports.numbers import any_number
from oco_core.scenario.exports.rows import Row
from oco_core.scenario.exports.stamps import DAY, ZONES, Stamp, read_stamp
from oco_core.scenario.exports.table import Table, fold, stem

PARTS_OF_A_DAY = ("hour", "hours", "minute", "minutes")  # These are times only beside no other.
NAMES = (
    *("t", "time", "timestamp", "time_stamp", "datetime", "date_time", "last_changed"),
    *("last_updated", "date", "start", "from", "datum", "datum_von", "zeit", "zeitstempel"),
    *("uhrzeit", "ts", "epoch", "unix_time", "unixtime", "unix", "seconds", "elapsed", "utc"),
    *("time_s", "t_s", "time_ms", "timestamp_ms", *PARTS_OF_A_DAY),
)
UNITS = {
    **dict.fromkeys(["ms", "milliseconds"], 1e-3),
    **dict.fromkeys(["min", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "days"], DAY),
}
SINCE_1970 = 1e8  # A larger number of seconds counts from 1970, and not from the start of a run.
COMPACT = re.compile(r"((?:19|20)\d{6})(\d\d)?(\d\d)?(\d\d)?")
ORDERS = ("day_first", "month_first")


class Times(NamedTuple):
    """Some rows, oldest first if they were newest first, and their times."""

    rows: list[Row]
    seconds: list[float]
    start: float | None  # the time that the key `start` names
    is_calendar: bool  # and else the times count from the start of a run


def time_columns(
    table: Table, first: list[str], keys: Mapping[str, Any], values: int | None
) -> list[int]:
    """The column of times, or those of dates and times, and then that of the zones if there is one.

    `first` has the cells of a row, and `values` is the column of the series itself, if that is
    known. The list is empty for a table with no times.
    """
    names = [stem(header) for header in table.headers]
    if "time" in keys:
        given = keys["time"]
        columns = list(map(table.column, [given] if isinstance(given, str) else given))
    else:
        columns = _found_columns(table.headers, first, values)
    zones = [
        k
        for k, cell in enumerate(first)
        if cell.upper() in ZONES and re.search("zone|^tz$", names[k])
    ]
    return columns + zones[:1] if columns else []


def _found_columns(headers: list[str], first: list[str], values: int | None) -> list[int]:
    """A column that is called like a time counts before one that only looks like one."""
    names = {k: stem(header) for k, header in enumerate(headers) if k != values}
    stamps = {k: stamp for k, cell in enumerate(first) if (stamp := read_stamp(cell))}
    named = sorted((k for k in names if names[k] in NAMES), key=lambda k: NAMES.index(names[k]))
    if stamps or len(named) > 1:  # Beside another time, a capital T is a temperature.
        named = [k for k in named if not (names[k] == "t" and headers[k][0] == "T")]
    if named and named[0] not in stamps and names[named[0]] not in PARTS_OF_A_DAY:
        return named[:1]
    order = [*(k for k in named if k in stamps), *stamps]
    dates = [k for k in order if stamps[k].days]
    clocks = [k for k in order if not stamps[k].days]
    if not dates:
        return clocks[:1] or named[:1]
    if stamps[dates[0]].seconds or (":" in first[dates[0]] and not clocks):
        return dates[:1]
    return dates[:1] + (clocks or [k for k in named if names[k] == "hour"])[:1]


class TimeReader:
    """Reads the `columns` of a table under the scenario's keys `dates`, `zone` and `start`."""

    def __init__(self, table: Table, columns: list[int], keys: Mapping[str, Any]) -> None:
        self._table = table
        self._columns = columns
        self._keys = keys

    def text(self, row: Row) -> str:
        """What a row says of its time. A workbook's date comes with a time of 0, which is cut."""
        first, *others = (row.cells[k] for k in self._columns)
        if others and others[0].upper() not in ZONES:
            first = re.sub(r"[ T]00:00(:00)?$", "", first)
        return " ".join([first, *others])

    def error(self, problem: str, row: Row) -> InputError:
        """An error in a row's time."""
        return self._table.error(problem, row.line, self._columns[0])

    def read(self, rows: list[Row]) -> Times:
        """The times of some rows."""
        texts = list(map(self.text, rows))
        if all(map(COMPACT.fullmatch, texts)):
            spaced = [COMPACT.sub(_spaced, text) for text in texts]
            texts = spaced if all(map(read_stamp, spaced)) else texts
        if not read_stamp(texts[0]):
            return self._counted(rows)
        stamps: list[Stamp] = []
        for row, text in zip(rows, texts, strict=True):
            stamp = read_stamp(text)
            if not stamp or (stamps and bool(stamp.days) != bool(stamps[0].days)):
                problem = f"{quote(text)} is not a time like the first; write it as in that row"
                raise self.error(problem, row)
            stamps.append(stamp)
        return self._dated(rows, stamps) if stamps[0].days else self._of_day(rows, stamps)

    def _counted(self, rows: list[Row]) -> Times:
        """Numbers: of seconds, or of the header's unit, or of seconds or their parts since 1970."""
        if any_number(self.text(rows[0])) is None:
            problem = (
                f"{quote(self.text(rows[0]))} is not a number or a date; write it like "
                "2026-12-21 13:15, or name another column with `time`"
            )
            raise self.error(problem, rows[0])
        seconds = self._table.numbers(self._columns[0], rows)
        words = fold(self._table.headers[self._columns[0]]).split("_")
        self._refuse_day_numbers(words, seconds, rows)
        unit = UNITS.get(words[-1], 1)
        is_calendar = min(seconds) > SINCE_1970
        if is_calendar:
            unit = 1
            while min(seconds) * unit > 1000 * SINCE_1970:
                unit /= 1000
        seconds = [count * unit for count in seconds]
        if _is_newest_first(seconds):
            rows = rows[::-1]
            seconds.reverse()
        start = self._keys.get("start")
        if isinstance(start, str) and not is_calendar:
            raise InputError("the file's times are seconds, and no dates; give seconds", ("start",))
        if is_calendar:
            start = self._start(seconds, [0.0] * len(rows), order=0)
        return Times(rows, seconds, start, is_calendar)

    def _refuse_day_numbers(self, words: list[str], numbers: list[float], rows: list[Row]) -> None:
        """A spreadsheet counts days from 1900, and saves that count for a date with no format."""
        in_this_era = 35_000 < min(numbers) <= max(numbers) < 55_000
        is_called_a_date = words[0] in ("date", "datum", "datetime", "timestamp", "zeitstempel")
        if is_called_a_date and in_this_era and max(numbers) - min(numbers) < 400:
            problem = "these look like a spreadsheet's day numbers; format them as dates"
            raise self.error(problem, rows[0])

    def _of_day(self, rows: list[Row], stamps: list[Stamp]) -> Times:
        """Times with no date. One that is far below the last is on the next day."""
        seconds = [stamp.seconds - (stamp.offset or 0) for stamp in stamps]
        if _is_newest_first(seconds) and not (len(rows) == 2 and seconds[0] - seconds[1] > DAY / 2):
            rows = rows[::-1]
            seconds.reverse()
        for k in range(1, len(seconds)):
            while seconds[k] < seconds[k - 1] - DAY / 2:
                seconds[k] += DAY
        return Times(rows, seconds, self._start(seconds, [0.0] * len(rows), order=0), True)

    def _dated(self, rows: list[Row], stamps: list[Stamp]) -> Times:
        """It does not matter whether the day or the month comes first if both give one run."""
        readings = []
        errors = []
        for order in self._orders(rows, stamps):
            try:
                readings.append(self._in_order(rows, stamps, order))
            except InputError as error:
                errors.append(error)
        if not readings:
            raise errors[0]
        if errors or _from_the_start(readings[0]) != _from_the_start(readings[-1]):
            row = next(
                (row for row, one in zip(rows, stamps, strict=True) if _is_open(one)), rows[0]
            )
            raise self.error(
                f"in {quote(self.text(row))}, the day and the month could be either way round; add "
                "`dates: day_first` or `dates: month_first`",
                row,
            )
        return readings[0]

    def _orders(self, rows: list[Row], stamps: list[Stamp]) -> list[int]:
        """Those of ORDERS that all rows allow, and that can differ."""
        orders = [ORDERS.index(self._keys["dates"])] if "dates" in self._keys else [0, 1]
        for row, stamp in zip(rows, stamps, strict=True):
            orders = [order for order in orders if stamp.days and stamp.days[order] is not None]
            if not orders:
                cause = "`dates`" if "dates" in self._keys else "the rows above"
                problem = f"{quote(self.text(row))} has its day and month the other way round from"
                raise self.error(f"{problem} {cause}; mend one of them", row)
        if len(orders) == 2 and any(map(_is_open, stamps)) and len(rows) < len(self._table.rows):
            others = map(read_stamp, {self.text(row) for row in self._table.rows})
            days = [stamp.days for stamp in others if stamp and stamp.days]
            orders = [k for k in orders if all(day[k] is not None for day in days)] or orders
        return orders if any(map(_is_open, stamps)) else orders[:1]

    def _in_order(self, rows: list[Row], stamps: list[Stamp], order: int) -> Times:
        local = [_local(stamp, order) for stamp in stamps]
        known = [stamp.offset for stamp in stamps if stamp.offset is not None]
        if 0 < len(known) < len(rows):
            row = next(row for row, one in zip(rows, stamps, strict=True) if one.offset is None)
            raise self.error("other rows name their zone, and this one does not; add it", row)
        even = [time - offset for time, offset in zip(local, known, strict=False)]
        if _is_newest_first(even or local):
            rows, local, known = rows[::-1], local[::-1], known[::-1]
        zone = find_zone(self._keys["zone"]) if "zone" in self._keys else None
        try:
            offsets = known or (offsets_in(zone, local) if zone else guessed_offsets(local))
        except UnclearTime as error:
            raise self.error(str(error), rows[error.index]) from None
        seconds = [time - offset for time, offset in zip(local, offsets, strict=True)]
        has_zone = bool(known or zone)
        return Times(rows, seconds, self._start(seconds, offsets, order, has_zone), True)

    def _start(
        self, seconds: list[float], offsets: list[float], order: int, has_zone: bool = True
    ) -> float | None:
        """A start with no zone is on the file's own clock. With no date, it is the first such."""
        given = self._keys.get("start")
        if not isinstance(given, str):
            return given if given is None or given > SINCE_1970 else min(seconds) + given
        stamp = read_stamp(given)
        if not stamp:
            raise InputError(
                f"{quote(given)} is not a time; write it like 2026-12-21 13:15", ("start",)
            )
        if stamp.offset is not None and not has_zone:
            raise InputError(
                "the file's times have no zone; remove this one, or add `zone`", ("start",)
            )
        on_the_clock = [time + offset for time, offset in zip(seconds, offsets, strict=True)]
        if stamp.days:
            local = _local(stamp, order)
        else:
            first = min(seconds) + (offsets[0] if stamp.offset is None else stamp.offset)
            local = first + (stamp.seconds - first) % DAY
        if stamp.offset is not None:
            return local - stamp.offset
        if "zone" in self._keys:
            try:
                return local - offsets_in(find_zone(self._keys["zone"]), [local])[0]
            except UnclearTime as error:
                raise InputError(str(error), ("start",)) from None
        nearest = min(range(len(seconds)), key=lambda k: abs(on_the_clock[k] - local))
        return local - offsets[nearest]


def _spaced(compact: re.Match[str]) -> str:
    day, *clock = compact.groups("00")
    return f"{day} {':'.join(clock)}"


def _is_open(stamp: Stamp) -> bool:
    return stamp.days is not None and stamp.days[0] != stamp.days[1]


def _local(stamp: Stamp, order: int) -> float:
    """The seconds since 1970 on its own clock, with the other order if this one is impossible."""
    assert stamp.days
    day = stamp.days[1 - order] if stamp.days[order] is None else stamp.days[order]
    return DAY * (day or 0) + stamp.seconds


def _is_newest_first(seconds: Sequence[float]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(seconds)]
    return sum(step < 0 for step in steps) > sum(step > 0 for step in steps)


def _from_the_start(times: Times) -> list[tuple[int, float]]:
    origin = min(times.seconds) if times.start is None else times.start
    pairs = zip(times.rows, times.seconds, strict=True)
    return [(row.line, round(time - origin, 6)) for row, time in pairs]
