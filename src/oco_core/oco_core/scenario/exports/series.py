"""One series from a file: a signal's times and values, or the numbers of some `data`."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from oco_core.model import limits
from oco_core.model.errors import InputError, quote, suggest, under
from oco_core.scenario.exports.numbers import any_number, is_gap
from oco_core.scenario.exports.rows import Row
from oco_core.scenario.exports.stamps import read_stamp
from oco_core.scenario.exports.table import Table, stem
from oco_core.scenario.exports.times import NAMES, SINCE_1970, TimeReader, Times, time_columns

Keys = Mapping[str, Any]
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
        self._table = table = Table(path, [*wanted, *NAMES], keys)
        self._rows = self._picked(keys.get("where", {}))
        self._time_columns = time_columns(table, self._rows[0].cells, keys, table.find(column))
        self._column = table.column(column) if "column" in keys else self._values_column(name)
        self._clock = TimeReader(table, self._time_columns, keys)

    def _picked(self, where: Keys) -> list[Row]:
        rows = self._table.rows
        for name, wanted in where.items():
            column = self._table.column(name)
            cells = dict.fromkeys(row.cells[column] for row in rows)
            fitting = {str(wanted)} & cells.keys() or {
                one for one in cells if _is_like(one, wanted)
            }
            if not fitting:
                problem = f"no row of {self._table.file} has {quote(wanted)} there"
                raise InputError(f"{problem}; {suggest(str(wanted), cells)}", ("where", name))
            rows = [row for row in rows if row.cells[column] in fitting]
        return rows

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
        is_rising = all(earlier < later for earlier, later in pairwise(times.seconds))
        self._refuse_several_series(times, is_rising)
        if is_rising:
            return times
        order = sorted(range(len(times.rows)), key=times.seconds.__getitem__)
        times = times._replace(
            rows=[times.rows[k] for k in order], seconds=[times.seconds[k] for k in order]
        )
        for (one, earlier), (other, later) in pairwise(zip(times.rows, times.seconds, strict=True)):
            cells = {row.cells[self._column] for row in (one, other)}
            disagree = len(cells) > 1 and not any(map(is_gap, cells))
            if times.is_calendar and earlier == later and disagree:
                raise self._clock.error(
                    f"line {one.line} has this time too, and another value; remove one, or pick a "
                    "series with `where`, or add a `zone` if the clocks went back",
                    other,
                )
        return times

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
        kept = [k for k, row in enumerate(times.rows) if not is_gap(row.cells[self._column])]
        if not kept:
            problem = "this column has only gaps; pick another with `column` or `where`"
            raise self._table.error(problem, times.rows[0].line, self._column)
        values = self._table.numbers(self._column, [times.rows[k] for k in kept])
        if times.is_calendar and times.start is not None and times.start > times.seconds[-1]:
            last = quote(self._clock.text(times.rows[-1]))
            raise InputError(
                f"this is after the file's last time, {last}; make it earlier", ("start",)
            )
        first = times.seconds[0] if times.is_calendar else 0.0
        return Recording([times.seconds[k] for k in kept], values, times.start, first)

    def numbers(self) -> list[float]:
        """One for each row, oldest first if the rows have dates. With `step`, one for each slot."""
        if "step" in self._keys:
            return self._slots(self.recording())
        rows = self._rows
        first = read_stamp(self._clock.text(rows[0])) if self._time_columns else None
        if first or "start" in self._keys or "time" in self._keys or self._has_epochs():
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
            if times[0] >= step:
                raise InputError(f"the file's first value comes {times[0]:g} s later; start then")
        if not 0 < count <= min(available, limits.DATA):
            problem = (
                f"the file fills {available} slot(s); ask for that many, and at most {limits.DATA}"
            )
            raise InputError(problem, ("count",))
        edges = step * np.arange(count + 1)
        times[0] = min(times[0], 0)
        times[-1] = max(times[-1], edges[-1])
        integral = np.append(0, np.cumsum(np.diff(times) * series.values))
        means = np.diff(np.interp(edges, times, integral)) / step
        return [float(f"{mean:.10g}") for mean in means]


def _is_like(cell: str, wanted: object) -> bool:
    return cell.lower() == str(wanted).lower() or any_number(cell) == wanted


def _tell_apart(labels: list[str], seconds: list[float]) -> bool:
    """Whether a few words, each with its own times, account for all the rows."""
    first = labels[0]
    is_word = any_number(first) is None and not (read_stamp(first) or is_gap(first))
    return is_word and len(set(labels)) < len(set(zip(labels, seconds, strict=True))) == len(labels)
