"""One cell's date and time, as it is written. What it means may depend on the other rows."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

from dateutil.parser import isoparse

from oco_core.model.expression.parse import DASHES

DAY = 86400
EPOCH = date(1970, 1, 1).toordinal()
# The hours ahead of UTC. Only their differences within one file matter, unless `start` has a zone.
ZONES = {
    **dict.fromkeys(["Z", "UTC", "GMT", "WET"], 0),
    **dict.fromkeys(["BST", "WEST", "CET", "MEZ"], 1),
    **dict.fromkeys(["CEST", "MESZ", "EET"], 2),
    "EEST": 3,
    "JST": 9,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    "EDT": -4,
    "EST": -5,
    "CDT": -5,
    "CST": -6,
    "MDT": -6,
    "MST": -7,
    "PDT": -7,
    "PST": -8,
}
MONTHS = [
    "jan",
    "feb",
    "mar|mär|mrz",
    "apr",
    "may|mai",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct|okt",
    "nov",
    "dec|dez",
]
STAMP = re.compile(
    r"""
    (?:[a-z]{2,10}\.?,?\ )??                                      # a weekday
    (?:
        (?P<first>\d{1,4}|[a-zä]{3,9})(?:st|nd|rd|th)?(?P<between>[./-]|\ )\ ?
        (?P<second>\d{1,2}|[a-zä]{3,9})(?:st|nd|rd|th)?[./,\ -]\ ?(?P<third>\d{1,4})(?![\d:])
    )?
    (?:
        (?:T|,?\ |_|^)(?:at\ )?
        (?P<hour>\d{1,4}?)(?:(?::|(?<=T\d\d)|(?<=\ \d\d)[.h]?)(?P<minute>\d\d)
        (?:[:.]?(?P<seconds>\d\d(?:[.,]\d+)?))?)?
        (?:\ ?(?P<half>[ap])\.?m\.?)?(?:\ uhr)?
    )?
    (?:\ ?\(?(?P<zone>[a-z]{1,4})\)?)?
    (?:\ ?(?P<offset>[-+]\d{1,2}(?::?\d\d)?))?
    """,
    re.IGNORECASE | re.VERBOSE,
)
COMPACT_DATE = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?:$|[T :_])")
ISO = re.compile(r"\d{4}-(\d\d-\d\d|W\d\d-\d)(T\d|$)")  # `isoparse` also takes a year alone.
END_OF_A_SPAN = re.compile(
    r"""
    \ (?:to|bis|until|->|→)\ .*
  | (?<=[\dmz)t])\ -\ (?=.*\d[:./-]\d).*
  | (?<=^\d\d:\d\d)-\d\d?:\d\d$ | (?<=^\d:\d\d)-\d\d?:\d\d$
  | (?<=.{10})/\d{4}-\d\d-.*
    """,
    re.IGNORECASE | re.VERBOSE,
)


class Stamp(NamedTuple):
    """The date and the time in one cell.

    `days` since 1970 if the day comes first and if the month does, or None where it cannot.
    """

    days: tuple[int | None, int | None] | None  # None for a time with no date
    seconds: float  # since midnight
    offset: float | None  # s ahead of UTC


def start_of(cell: str) -> str:
    """A cell without the end of a span, such as 13:00 - 13:15."""
    return END_OF_A_SPAN.sub("", " ".join(cell.translate(DASHES).split()))


def read_stamp(cell: str) -> Stamp | None:
    """The stamp that a cell spells. Of a span, its start counts.

    dateutil reads ISO 8601. Its other parser guesses what a cell leaves open, so that is not used.
    """
    plain = COMPACT_DATE.sub(r"\1-\2-\3 ", start_of(cell)).rstrip() if len(cell) < 200 else ""
    if ISO.match(iso := plain.replace(" ", "T", 1)):
        with suppress(ValueError, OverflowError):
            return _stamp_of(isoparse(iso))
    parts = STAMP.fullmatch(plain) if len(plain) < 80 else None
    if not parts or not any(parts.group("first", "minute", "half")):
        return None
    if parts["zone"] and parts["zone"].upper() not in ZONES:
        return None
    days = _days(parts)
    seconds = _seconds(parts)
    if seconds is None or days == (None, None) or (days and seconds > DAY):
        return None
    return Stamp(days, seconds, _offset(parts["zone"], parts["offset"]))


def _stamp_of(moment: datetime) -> Stamp:
    midnight = moment.replace(hour=0, minute=0, second=0, microsecond=0)
    offset = moment.utcoffset()
    return Stamp(
        _both(moment.toordinal() - EPOCH),
        (moment - midnight).total_seconds(),
        None if offset is None else offset.total_seconds(),
    )


def _days(parts: re.Match[str]) -> tuple[int | None, int | None] | None:
    first, second, third = parts.group("first", "second", "third")
    if not first:
        return None
    if first.isdigit() and len(first) > 2:
        return _both(_day(first, second, third))
    if not first.isdigit():
        return _both(_day(third, first, second))
    day_first = _day(third, second, first)
    if not second.isdigit() or (parts["between"] == "." and day_first):
        return _both(day_first)
    return day_first, _day(third, first, second)


def _both(day: int | None) -> tuple[int | None, int | None]:
    return day, day


def _day(year: str, month: str, day: str) -> int | None:
    named = (k for k, names in enumerate(MONTHS, 1) if month[:3].lower() in names.split("|"))
    number = int(month) if month.isdigit() else next(named, 0)
    with suppress(ValueError):
        century = 0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000
        return date(century + int(year), number, int(day)).toordinal() - EPOCH
    return None


def _seconds(parts: re.Match[str]) -> float | None:
    hour = int(parts["hour"] or 0)
    minute = int(parts["minute"] or 0)
    seconds = float((parts["seconds"] or "0").replace(",", "."))
    if minute > 59 or seconds >= 61 or (parts["half"] and hour > 12):
        return None
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].lower() == "p" else 0)
    return 3600 * hour + 60 * minute + seconds


def _offset(zone: str | None, offset: str | None) -> float | None:
    if not offset:
        return 3600 * ZONES[zone.upper()] if zone else None
    digits = offset[1:].replace(":", "")
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
    return (-1 if offset[0] == "-" else 1) * (3600 * int(hours) + 60 * int(minutes))
