"""The messages of one storage file in the order of writing, up to its end or its first damage.

`rosbags` reads only whole files, and sorts by the recorder's clock. That would mix two parts of
a run if the clock stepped back.
"""

import mmap
import shutil
import sqlite3
import struct
import sys
import zlib
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MCAP_MAGIC = b"\x89MCAP0\r\n"
# These are MCAP's opcodes.
FOOTER = 2
SCHEMA = 3
CHANNEL = 4
MESSAGE = 5
CHUNK = 6
LARGEST = 1 << 28  # bytes that one chunk or message may unpack to


class Stored(NamedTuple):
    """A message as a bag has it."""

    topic: str
    type: str
    nanoseconds: int
    data: bytes


def unpack(data: bytes, compression: str = "zstd") -> bytes:
    """As much as can be had of some compressed bytes."""
    if not compression:
        return data
    codec = lz4.frame.LZ4FrameDecompressor if compression == "lz4" else zstd.ZstdDecompressor
    return bytes(codec().decompress(data, max_length=LARGEST))


def unpack_file(source: Path, target: Path) -> None:
    """Unpack a .zstd file, up to where it is cut."""
    with zstd.open(source) as packed, target.open("wb") as plain:
        while block := packed.read1(1 << 16):
            plain.write(block)


def _text(record: bytes, start: int) -> tuple[str, int]:
    end = start + 4 + int.from_bytes(record[start : start + 4], "little")
    return record[start + 4 : end].decode(), end


def _records(data: Any, start: int, in_chunk: bool = False) -> Iterator[tuple[int, bytes]]:
    """The whole records, with those inside chunks, even of a chunk that is cut."""
    while start + 9 <= len(data):
        opcode, size = struct.unpack_from("<BQ", data, start)
        record = data[start + 9 : start + 9 + min(size, LARGEST)]
        start += 9 + size
        if opcode == CHUNK and not in_chunk:
            compression, end = _text(record, 28)
            content = unpack(record[end + 8 :], compression)
            length, checksum = struct.unpack_from("<QI", record, 16)
            is_sound = len(content) == length and (not checksum or checksum == zlib.crc32(content))
            if len(record) == size and not is_sound:
                raise ValueError("a chunk is damaged")
            yield from _records(content, 0, in_chunk=True)
        elif len(record) == size:
            yield opcode, record


def read_mcap(path: Path, wanted: Collection[str]) -> Iterator[Stored]:
    """The messages of some types. It raises where the file is cut off or damaged."""
    types: dict[bytes, str] = {}
    channels: dict[bytes, tuple[str, str]] = {}
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for opcode, record in _records(data, 8) if data[:8] == MCAP_MAGIC else ():
            if opcode == SCHEMA:
                types[record[:2]] = _text(record, 2)[0]
            elif opcode == CHANNEL:
                channels[record[:2]] = _text(record, 4)[0], types.get(record[2:4], "")
            elif opcode == MESSAGE and channels[record[:2]][1] in wanted:
                nanoseconds = int.from_bytes(record[6:14], "little")
                yield Stored(*channels[record[:2]], nanoseconds, record[22:])
            elif opcode == FOOTER:
                return
    raise EOFError("it has no footer")


def _open_sqlite(path: Path, scratch: Path) -> sqlite3.Connection:
    """Open a file without changing it. A killed recorder's write-ahead log is applied to a copy."""
    log = path.with_name(f"{path.name}-wal")
    if not log.is_file() or log.is_symlink():
        return sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)
    copy = scratch / "copy.db3"
    shutil.copyfile(path, copy)
    shutil.copyfile(log, f"{copy}-wal")
    return sqlite3.connect(copy)


def read_sqlite(path: Path, wanted: Collection[str], scratch: Path) -> Iterator[Stored]:
    """The messages of some types. It raises at the first damaged page."""
    with closing(_open_sqlite(path, scratch)) as database:
        database.execute("PRAGMA writable_schema = ON")  # to open a file that lacks pages
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        if not {("topics",), ("messages",)} <= set(tables):  # a view could run any query
            raise ValueError("it has no messages")
        topics = {row[0]: row[1:] for row in database.execute("SELECT id, name, type FROM topics")}
        for topic, stamp, data in database.execute(
            "SELECT topic_id, timestamp, data FROM messages ORDER BY id"
        ):
            name, kind = topics[topic]
            if kind in wanted:
                yield Stored(str(name), str(kind), int(stamp), data)
