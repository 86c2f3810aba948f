"""Text as people save it: encodings, line ends and the spelling of numbers."""

import codecs
import re
from pathlib import Path

from oco_core.model import size_limits
from oco_core.model.errors import InputError
from oco_core.model.expression.parse import DASHES

MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
INVISIBLE = str.maketrans("\u00a0\u2009\u202f", "   ", "\ufeff\u200b\x1a")
NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


def read_text(path: Path) -> str:
    """A file's text, from UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    try:
        if not path.is_file():
            raise InputError("there is no such file; check the path", file=str(path))
        with path.open("rb") as file:
            data = file.read(size_limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}; make it readable", file=str(path)) from None
    if len(data) > size_limits.FILE_BYTES:
        problem = f"the file is too large; keep it under {size_limits.FILE_BYTES // 10**6} MB"
        raise InputError(problem, file=str(path))
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return re.sub(r"\r+\n?", _line_ends, text).translate(INVISIBLE)
    raise InputError("this is not a text file; save it as UTF-8 text", file=str(path))


def _line_ends(match: re.Match[str]) -> str:
    return "\n" if match[0].endswith("\n") else "\n" * len(match[0])


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return [encoding]
    if b"\0" in data[:2]:
        return ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    return ["utf-8", "cp1252"]


def to_number(text: str) -> float | None:
    """The number that a text spells, if it spells one."""
    plain = text.translate(DASHES)
    return float(plain) if NUMBER.fullmatch(plain) else None
