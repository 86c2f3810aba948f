"""The time of each row of a table, in seconds."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from oco_core.model.errors import InputError, quote
from oco_core.scenario.exports.clock_changes import (
    HOUR,
    UnclearTime,
    find_zone,
    guessed_offsets,
    is_skipped,
    offsets_in,
    offsets_of_periods,
)
from oco_core.scenario.exports.headers import fold
from oco_core.scenario.exports.numbers import any_number
from oco_core.scenario.exports.rows import Row
from oco_core.scenario.exports.stamps import DAY, Stamp, read_stamp
from oco_core.scenario.exports.table import Keys, Table
from oco_core.scenario.exports.time_cells import UNITS, TimeCells

SINCE_1970 = 1e8  # A larger number of seconds counts from 1970, and not from the start of a run.
COMPACT = re.compile(r"((?:19|20)\d{6})(\d\d)?(\d\d)?(\d\d)?")
ORDERS = ("day_first", "month_first")


class Times(NamedTuple):
    """Some rows, oldest first if they were newest first, and their times."""

    rows: list[Row]
    seconds: list[float]
    start: float | None  # the time that the key `start` names
    is_calendar: bool  # and else the times count from the start of a run
    extent: str  # the first and the last time and their zone, in words
    has_dates: bool = True


class TimeReader:
    """Reads a table's times under the scenario's keys `dates`, `zone` and `start`.

    A row that `is_blank` may stand for a time that the clocks skip.
    """

    def __init__(
        self, table: Table, cells: TimeCells, keys: Keys, is_blank: Callable[[Row], bool]
    ) -> None:
        self._table = table
        self._cells = cells
        self._keys = keys
        self._is_blank = is_blank
        self.text = cells.text
        self.error = cells.error

    def read(self, rows: list[Row]) -> Times:
        """The times of the rows that the cells are of."""
        has_day_numbers = self._cells.has_day_numbers()
        texts = _without_ends([self.text(row, has_day_numbers) for row in rows])
        if all(map(COMPACT.fullmatch, texts)):
            spaced = [COMPACT.sub(_spaced, text) for text in texts]
            texts = spaced if all(map(read_stamp, spaced)) else texts
        if not read_stamp(texts[0]) and len(self._cells.columns) == 1:
            return self._counted(rows)
        stamps: list[Stamp] = []
        for row, text, added in zip(rows, texts, self._cells.seconds_of_the_day(), strict=True):
            stamp = read_stamp(text)
            if not stamp or (stamps and bool(stamp.days) != bool(stamps[0].days)):
                problem = f"{quote(text)} is not a time like the first; write it as in that row"
                raise self.error(problem if stamps else _not_a_time(text), row)
            stamps.append(stamp._replace(seconds=stamp.seconds + added))
        return self._dated(rows, stamps) if stamps[0].days else self._of_day(rows, stamps)

    def _counted(self, rows: list[Row]) -> Times:
        """Numbers: of seconds, or of the header's unit, or of seconds or their parts since 1970."""
        if any_number(self.text(rows[0])) is None:
            raise self.error(_not_a_time(self.text(rows[0])), rows[0])
        column = self._cells.columns[0]
        seconds = self._table.numbers(column, rows)
        unit = UNITS.get(fold(self._table.headers[column]).split("_")[-1], 1)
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
        if not is_calendar:
            extent = f"{min(seconds):g} s to {max(seconds):g} s"
            return Times(rows, seconds, start, False, extent, has_dates=False)
        start = self._start(seconds, [0.0] * len(rows), order=0)
        return Times(rows, seconds, start, True, f"{_from_to(seconds)}, in UTC")

    def _of_day(self, rows: list[Row], stamps: list[Stamp]) -> Times:
        """Times with no date. One that is far below the last is on the next day."""
        seconds = [stamp.seconds - (stamp.offset or 0) for stamp in stamps]
        if _is_newest_first(seconds) and not (len(rows) == 2 and seconds[0] - seconds[1] > DAY / 2):
            rows = rows[::-1]
            seconds.reverse()
        for k in range(1, len(seconds)):
            while seconds[k] < seconds[k - 1] - DAY / 2:
                seconds[k] += DAY
        start = self._start(seconds, [0.0] * len(rows), order=0)
        days = int(max(seconds) // DAY - min(seconds) // DAY)
        first, last = (as_on_a_clock(time)[11:] for time in (min(seconds), max(seconds)))
        extent = f"{first} to {last}" + f", {days} day(s) later" * (days > 0) + ", with no date"
        return Times(rows, seconds, start, True, extent, has_dates=False)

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
        orders = [ORDERS.index(given)] if (given := self._keys.get("dates")) in ORDERS else [0, 1]
        for row, stamp in zip(rows, stamps, strict=True):
            orders = [order for order in orders if stamp.days and stamp.days[order] is not None]
            if not orders:
                cause = "`dates`" if given in ORDERS else "the rows above"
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
            rows, stamps, local, known = rows[::-1], stamps[::-1], local[::-1], known[::-1]
        zone = find_zone(self._keys["zone"]) if "zone" in self._keys else None
        offsets = known
        if not known:
            rows, local, offsets = self._across_changes(rows, stamps, local, zone)
        seconds = [time - offset for time, offset in zip(local, offsets, strict=True)]
        start = self._start(seconds, offsets, order, has_zone=bool(known or zone))
        return Times(
            rows, seconds, start, True, f"{_from_to(local)}, {_zone(known, zone, offsets)}"
        )

    def _across_changes(
        self, rows: list[Row], stamps: list[Stamp], local: list[float], zone: ZoneInfo | None
    ) -> tuple[list[Row], list[float], list[float]]:
        """The rows whose times exist, those times on the clock, and their offsets."""
        if period := self._cells.period:
            since_midnight = [stamp.seconds for stamp in stamps]
            days = [
                round((time - one) / DAY) for time, one in zip(local, since_midnight, strict=True)
            ]
            if placed := offsets_of_periods(days, since_midnight, period, zone):
                return rows, *placed
        kept = [
            (row, time)
            for row, time in zip(rows, local, strict=True)
            if not (self._is_blank(row) and (not zone or is_skipped(zone, time)))
        ]
        kept_rows = [row for row, _ in kept]
        times = [time for _, time in kept]
        offsets = self._offsets_of(kept_rows, times, zone)
        if zone and kept:
            return kept_rows, times, offsets
        # With no zone, that has only looked for a skipped hour among the blank rows.
        return rows, local, self._offsets_of(rows, local, None)

    def _offsets_of(
        self, rows: list[Row], local: list[float], zone: ZoneInfo | None
    ) -> list[float]:
        try:
            return offsets_in(zone, local) if zone else guessed_offsets(local)
        except UnclearTime as error:
            raise self.error(str(error), rows[error.index]) from None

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


def as_on_a_clock(seconds: float) -> str:
    """Seconds since 1970, as a date and a time."""
    try:
        moment = datetime(1970, 1, 1) + timedelta(seconds=round(seconds))
    except OverflowError:
        return f"{seconds:g} s"
    return str(moment).removesuffix(":00")


def _from_to(local: Sequence[float]) -> str:
    return f"{as_on_a_clock(min(local))} to {as_on_a_clock(max(local))}"


def _zone(known: list[float], zone: ZoneInfo | None, offsets: list[float]) -> str:
    if known:
        return "in " + " and ".join(f"UTC{one / HOUR:+g}" for one in list(dict.fromkeys(known))[:3])
    if zone:
        return f"in {zone.key}"
    return "with no zone" + " but a change of the clocks" * any(offsets)


def _not_a_time(text: str) -> str:
    return (
        f"{quote(text)} is not a number or a date; write it like 2026-12-21 13:15, or name another "
        "column with `time`"
    )


def _without_ends(texts: list[str]) -> list[str]:
    """In 13:00-13:15, the second time ends a span if it keeps changing. Else it is an offset."""
    ends = [re.search(r"(?<=\d:\d\d)-(\d\d?):(\d\d)$", text) for text in texts]
    minutes = {60 * int(end[1]) + int(end[2]) for end in ends if end}
    is_an_offset = len(minutes) < 2 or (len(minutes) == 2 and max(minutes) - min(minutes) == 60)
    if ends[0] and len(texts) > 1 and f" {ends[0][0][1:]}-" in texts[1]:
        is_an_offset = False  # The next span starts there.
    if is_an_offset and max(minutes, default=0) <= 12 * 60:
        return texts
    return [text[: end.start()] if end else text for text, end in zip(texts, ends, strict=True)]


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
