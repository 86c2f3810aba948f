"""One series from a file: a signal's times and values, or the numbers of some `data`."""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oco_core.model import size_limits
from oco_core.model.errors import InputError, quote, suggest, under
from oco_core.scenario.exports.account import Account, account_of, columns_in_words
from oco_core.scenario.exports.body import REPEATED_HEADER
from oco_core.scenario.exports.headers import stem
from oco_core.scenario.exports.numbers import any_number, is_gap
from oco_core.scenario.exports.rows import Row
from oco_core.scenario.exports.stamps import read_stamp
from oco_core.scenario.exports.table import Keys, read_table
from oco_core.scenario.exports.time_cells import TimeCells
from oco_core.scenario.exports.time_columns import NAMES, time_columns
from oco_core.scenario.exports.times import SINCE_1970, TimeReader, Times

VALUE_NAMES = ("value", "state", "wert")
SERIES_NAMES = ("entity_id", "entity", "name", "series", "sensor", "meter", "channel", "device")


class Recording(NamedTuple):
    """A series with no gaps, oldest first. `start` is the time that the scenario names, if any."""

    times: list[float]
    values: list[float]
    start: float | None
    first: float  # the time of the first row, or 0 if the times count from the start of a run


class Export:
    """The rows and the column that a scenario's keys pick from a file."""

    def __init__(self, path: Path, name: str, keys: Keys) -> None:
        self._keys = keys
        column = keys.get("column", name)
        given = keys.get("time", [])
        wanted = [*([given] if isinstance(given, str) else given), column, *keys.get("where", ())]
        self._table = table = read_table(path, [*wanted, *NAMES], keys)
        self._rows = table.picked(keys.get("where", {}))
        found = table.find(column)
        columns = time_columns(table, self._rows, keys, found)
        self._time_columns = columns.all
        is_open = found is None or not (columns.all or keys.keys().isdisjoint({"step", "start"}))
        table.refuse_unsaved_formulas(None if is_open else [*columns.all, found or 0])
        self._column = table.column(column) if "column" in keys else self._values_column(name)
        self._cells = TimeCells(table, self._rows, columns, keys)
        self._clock = TimeReader(table, self._cells, keys, self._is_gap)
        self._facts = [f"{name} is {columns_in_words(table, [self._column])}"]
        self._doubts: list[tuple[str, str]] = []

    def account(self) -> Account:
        """What has been read."""
        return account_of(self._table, self._facts, self._doubts)

    def _is_gap(self, row: Row) -> bool:
        return is_gap(row.cells[self._column])

    def _others(self) -> list[int]:
        """The columns that have neither the times nor what `where` looks at."""
        taken = [*self._time_columns, *map(self._table.column, self._keys.get("where", ()))]
        return [k for k, header in enumerate(self._table.headers) if header and k not in taken]

    def _values_column(self, name: str) -> int:
        """The one of that name, or one called like a value, or else the only one with numbers."""
        table = self._table
        if (index := table.find(name)) is not None:
            return index
        some = self._rows[:100]
        numeric = [
            k for k in self._others() if any(any_number(row.cells[k]) is not None for row in some)
        ]
        likely = [k for k in numeric if stem(table.headers[k]) in VALUE_NAMES] or numeric
        if len(likely) != 1:
            cure = suggest(name, table.headers)
            problem = f"there is no column '{name}'; name one with `column`: {cure}"
            raise table.error(problem, table.header_line)
        return likely[0]

    def _times(self) -> Times:
        """The rows in the order of their times. Those of several series are refused."""
        if not self._time_columns:
            problem = "no column has times; call one `time`, or name it with the key `time`"
            raise self._table.error(problem, self._table.header_line)
        times = self._clock.read(self._rows)
        self._tell_of(times)
        is_rising = all(earlier < later for earlier, later in pairwise(times.seconds))
        self._refuse_several_series(times, is_rising)
        if not is_rising:
            times = self._sorted(times)
        self._refuse_a_late_start(times)
        return times

    def _tell_of(self, times: Times) -> None:
        table = self._table
        table.left_out["blank, at a time that the clocks skip"] = len(self._rows) - len(times.rows)
        source = columns_in_words(table, self._time_columns)
        if self._cells.period:
            source += f", in periods of {self._cells.period / 60:g} min"
        self._facts.append(f"{len(times.rows)} times from {source}: {times.extent}")
        if table.left_out[REPEATED_HEADER] and times.is_calendar and not times.has_dates:
            fact = "the blocks have times with no date, and are taken as days in a row"
            self._doubts.append((fact, "if days are missing, add a column of dates"))

    def _sorted(self, times: Times) -> Times:
        """Times that repeat or fall back are refused, or else warned of."""
        timed = list(zip(times.seconds, times.rows, strict=True))
        falls = [row for (earlier, _), (later, row) in pairwise(timed) if later < earlier]
        timed.sort(key=lambda one: one[0])
        repeats = [(one, other) for (t, one), (later, other) in pairwise(timed) if t == later]
        for one, other in repeats:
            cells = {row.cells[self._column] for row in (one, other)}
            disagree = len(cells) > 1 and not any(map(is_gap, cells))
            if disagree and (times.is_calendar or falls):
                raise self._clock.error(
                    f"line {one.line} has this time too, and another value; remove one, or name "
                    "all columns of the time with `time`, or pick a series with `where`, or add a "
                    "`zone` if the clocks went back",
                    other,
                )
        if falls:
            fact = f"the time falls back {len(falls)} time(s), first on line {falls[0].line}"
            self._doubts.append((f"{fact}, so the rows were sorted", "if that is right, sort them"))
        if repeats:
            fact = f"{len(repeats)} time(s) come again, first on line {repeats[0][1].line}"
            self._doubts.append((f"{fact}, and the later row counts", "remove the others"))
        return times._replace(seconds=[t for t, _ in timed], rows=[row for _, row in timed])

    def _refuse_a_late_start(self, times: Times) -> None:
        """In a file of seconds, the last row lasts as long as the one before."""
        end = times.seconds[-1]
        if not times.is_calendar:
            end += max(end - times.seconds[-2:][0], self._keys.get("step", 0)) * (1 - 1e-9)
        if times.start is not None and times.start > end:
            problem = f"this is after the file's last time, as it runs from {times.extent}"
            raise InputError(f"{problem}; make it earlier", ("start",))

    def _refuse_several_series(self, times: Times, is_rising: bool) -> None:
        """A column names series if it is called so, or if its labels explain times that clash."""
        has_repeats = len(set(times.seconds)) < len(times.rows)
        clashes = has_repeats or (times.is_calendar and not is_rising)
        for column in self._others():
            header = self._table.headers[column]
            labels = [row.cells[column] for row in times.rows]
            if column == self._column or len(set(labels)) == 1:
                continue
            is_called_so = times.is_calendar and stem(header) in SERIES_NAMES
            if is_called_so or (clashes and _tell_apart(labels, times.seconds)):
                row = next(row for row in times.rows if row.cells[column] != labels[0])
                example = f"{{{header}: {labels[0]}}}"
                problem = f"the file has several series; pick one, as with `where: {example}`"
                raise self._table.error(problem, row.line, column)

    def recording(self) -> Recording:
        """The series. A gap is left out, so that the value before it lasts."""
        times = self._times()
        kept = [k for k, row in enumerate(times.rows) if not self._is_gap(row)]
        if not kept:
            problem = "this column has only gaps; pick another with `column` or `where`"
            raise self._table.error(problem, times.rows[0].line, self._column)
        values = self._table.numbers(self._column, [times.rows[k] for k in kept])
        self._table.left_out["a gap"] = len(times.rows) - len(kept)
        first = times.seconds[0] if times.is_calendar else 0.0
        return Recording([times.seconds[k] for k in kept], values, times.start, first)

    def numbers(self) -> list[float]:
        """One for each row, oldest first if the rows have dates. With `step`, one for each slot."""
        if "step" in self._keys:
            return self._slots(self.recording())
        rows = self._rows
        has_dates = self._cells.has_parts_of_a_day or self._cells.starts_with_a_stamp
        if (
            has_dates
            or "dates" in self._keys
            or "start" in self._keys
            or "time" in self._keys
            or self._has_epochs()
        ):
            times = self._times()
            start = -np.inf if times.start is None else times.start
            rows = [
                row for row, time in zip(times.rows, times.seconds, strict=True) if time >= start
            ]
        count = self._keys.get("count", max(len(rows), 1))
        if len(rows) < count:
            raise InputError(
                f"the file has only {len(rows)} row(s) for this; ask for fewer", ("count",)
            )
        for line, cells in rows[:count]:
            if is_gap(cells[self._column]):
                problem = (
                    f"{quote(cells[self._column])} is a gap; fill it in, or give `step` so that "
                    "the value before it lasts"
                )
                raise self._table.error(problem, line, self._column)
        self._facts.append(f"{count} row(s) taken")
        return self._table.numbers(self._column, rows[:count])

    def _has_epochs(self) -> bool:
        cell = self._clock.text(self._rows[0]) if self._time_columns else ""
        return (any_number(cell) or 0) > SINCE_1970

    def _slots(self, series: Recording) -> list[float]:
        """The mean over each slot of a value that holds from one row to the next."""
        step = self._keys["step"]
        start = series.first if series.start is None else series.start
        times = np.array(series.times) - start
        usual = np.median(np.diff(times)) if len(times) > 1 else step
        times = np.append(times, times[-1] + usual)
        available = int(times[-1] / step + 1 - 1e-6)
        count = self._keys.get("count", available)
        with under("start"):
            if available <= 0:
                raise InputError("this is after the file's last value; make it earlier")
            if times[0] >= step:
                raise InputError(f"the file's first value comes {times[0]:g} s later; start then")
        if not 0 < count <= min(available, size_limits.DATA):
            most = size_limits.DATA
            problem = f"the file fills {available} slot(s); ask for that many, and at most {most}"
            raise InputError(problem, ("count",))
        edges = step * np.arange(count + 1)
        times[0] = min(times[0], 0)
        times[-1] = max(times[-1], edges[-1])
        integral = np.append(0, np.cumsum(np.diff(times) * series.values))
        means = np.diff(np.interp(edges, times, integral)) / step
        return [float(f"{mean:.10g}") for mean in means]


def _tell_apart(labels: list[str], seconds: list[float]) -> bool:
    """Whether a few words, each with its own times, account for all the rows."""
    first = labels[0]
    is_word = any_number(first) is None and not (read_stamp(first) or is_gap(first))
    return is_word and len(set(labels)) < len(set(zip(labels, seconds, strict=True))) == len(labels)
