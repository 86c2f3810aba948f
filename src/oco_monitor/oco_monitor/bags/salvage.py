"""What is left in a storage file that was never closed. `rosbags` reads only whole ones."""

import mmap
import shutil
import sqlite3
import struct
import sys
from collections.abc import Iterator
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
            yield from _records(unpack(record[end + 8 :], compression), 0, in_chunk=True)
        elif len(record) == size:
            yield opcode, record


def salvage_mcap(path: Path) -> Iterator[Stored]:
    """The messages from the start of the file to its cut, where this raises."""
    types: dict[bytes, str] = {}
    channels: dict[bytes, tuple[str, str]] = {}
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for opcode, record in _records(data, 8) if data[:8] == MCAP_MAGIC else ():
            if opcode == SCHEMA:
                types[record[:2]] = _text(record, 2)[0]
            elif opcode == CHANNEL:
                channels[record[:2]] = _text(record, 4)[0], types.get(record[2:4], "")
            elif opcode == MESSAGE:
                nanoseconds = int.from_bytes(record[6:14], "little")
                yield Stored(*channels[record[:2]], nanoseconds, record[22:])
    raise EOFError("it has no index")


def journal(path: Path) -> Path | None:
    """The write-ahead log that a killed recorder left beside a SQLite file."""
    log = path.with_name(f"{path.name}-wal")
    return log if log.is_file() and not log.is_symlink() else None


def salvage_sqlite(path: Path, scratch: Path) -> Iterator[Stored]:
    """The messages up to the first damaged page, where this raises. It works on a copy."""
    copy = scratch / "salvaged.db3"
    shutil.copyfile(path, copy)
    if log := journal(path):
        shutil.copyfile(log, f"{copy}-wal")
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA writable_schema = ON")  # to open a file that lacks pages
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        if not {("topics",), ("messages",)} <= set(tables):  # a view could run any query
            raise ValueError("it has no messages")
        topics = {row[0]: row[1:] for row in database.execute("SELECT id, name, type FROM topics")}
        for topic, stamp, data in database.execute(
            "SELECT topic_id, timestamp, data FROM messages ORDER BY id"
        ):
            name, kind = topics[topic]
            yield Stored(str(name), str(kind), int(stamp), data)
