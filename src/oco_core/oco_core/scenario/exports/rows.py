"""A file's rows of cells, from CSV text or from a workbook."""

import csv
import datetime
import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from oco_core.model import size_limits
from oco_core.model.errors import InputError, quote, suggest
from oco_core.scenario.reading.text import read_text

WORKBOOKS = (".xlsx", ".xlsm")
UNPACKED_BYTES = 10 * size_limits.FILE_BYTES
MOST_COLUMNS = 1000  # of a sheet; a stray cell far to the right would pad every row
UNSAVED = "=\0"  # This and its address stand for a formula that has no saved value.


class Row(NamedTuple):
    """A line's number, and its cells with no space around them."""

    line: int
    cells: list[str]


def readings(path: Path, sheet: str | None) -> Iterator[tuple[str, Iterator[Row]]]:
    """The ways to read a file: the rows under each separator, or those of each sheet."""
    if path.suffix.lower() in WORKBOOKS:
        yield from (("", iter(rows)) for rows in _sheets(path, sheet))
        return
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError("this kind of file is not read; save it as .xlsx or .csv", file=str(path))
    text = read_text(path)
    for separator in ",;\t|":
        yield separator, _split(text, separator, path)


def _split(text: str, separator: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield Row(reader.line_num, [cell.strip() for cell in cells])
    except csv.Error as error:
        raise InputError(f"{error}; check the quotes", (), str(path), reader.line_num) from None


def _sheets(path: Path, name: str | None) -> list[list[Row]]:
    from openpyxl import load_workbook

    try:
        _check_size(path)
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles and other things that do not matter here
            sheets = load_workbook(file, read_only=True, data_only=True).worksheets
            titles = [sheet.title for sheet in sheets]
            if name is not None and name not in titles:
                problem = f"there is no sheet {quote(name)}; {suggest(name, titles)}"
                raise InputError(problem, file=str(path))
            pairs = zip(sheets, load_workbook(file, read_only=True).worksheets, strict=True)
            return [_rows_of(*pair, path) for pair in pairs if name in (None, pair[0].title)]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        problem = f"this is not a readable workbook ({type(error).__name__}); save it again"
        raise InputError(problem, file=str(path)) from None


def _check_size(path: Path) -> None:
    import zipfile  # With its compressors, it would add to every agent's memory.

    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if path.stat().st_size > size_limits.FILE_BYTES or unpacked > UNPACKED_BYTES:
        problem = (
            f"the workbook is too large; keep it under {size_limits.FILE_BYTES // 10**6} MB, "
            "and under "
            f"{UNPACKED_BYTES // 10**6} MB unpacked"
        )
        raise InputError(problem, file=str(path))


def _rows_of(saved: Any, written: Any, path: Path) -> list[Row]:
    """Both are one sheet: with its formulas' saved values, and with the formulas themselves."""
    saved.reset_dimensions()  # Some programs write a wrong size.
    written.reset_dimensions()
    rows = []
    for line, (values, formulas) in enumerate(zip(saved.rows, written.rows, strict=True), 1):
        cells = list(map(_cell_text, values[:MOST_COLUMNS], formulas))
        if any(cells):
            rows.append(Row(line, cells))
        if len(rows) > size_limits.VALUES or line > 2**20:
            raise InputError(
                f"too many rows; keep it under {size_limits.VALUES}", (), str(path), line
            )
    return rows


def _cell_text(saved: Any, written: Any) -> str:
    """A formula whose saved value is an empty text has the type `str`."""
    if saved.value is None and written.data_type == "f" and saved.data_type != "str":
        return UNSAVED + written.coordinate
    return _as_text(saved.value)


def _as_text(value: object) -> str:
    """A cell's value, spelled so that it can be read in only one way."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.17e}"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value).strip()
