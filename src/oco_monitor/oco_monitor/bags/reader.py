"""The messages in a bag: MCAP or SQLite, split or compressed, whole or not.

The storage files are found by listing the folder. No path in metadata.yaml, and no link, is
followed, and a bag that was cut off has no metadata.yaml anyway.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory

from oco_core.model.errors import InputError, quote
from oco_core.scenario.reading.text import read_text
from oco_core.scenario.reading.yaml_file import Source, parse_yaml
from oco_monitor.bags import storage
from oco_monitor.bags.storage import Stored
from oco_monitor.bags.types import typestore
from oco_ros.wire import Message

STORAGE = re.compile(r".+\.(mcap|db3)(\.zstd)?", re.DOTALL)
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


class Bag:
    """A bag's folder, or one storage file. `damage` gathers what was wrong with it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.damage = dict[str, None]()
        try:
            folder = path / "bag" if (path / "bag").is_dir() else path  # a result folder has one
            folder = folder.parent if folder.name == "metadata.yaml" else folder
            found = [path] if path.is_file() else []
            if folder.is_dir():
                found = _files_in(folder)
        except OSError as error:
            raise InputError(f"{error.strerror}; check the path", file=str(path)) from None
        self._files = [file for file in found if STORAGE.fullmatch(file.name)]
        if not self._files:
            problem = "no bag is here; give a folder with .mcap or .db3 files, or one such file"
            raise InputError(problem, file=str(path))
        if (metadata := folder / "metadata.yaml") in found:
            for name in sorted(_listed(metadata) - {file.name for file in self._files}):
                self.damage[f"the bag's file {quote(name)} is missing"] = None

    def messages(self, types: Collection[str]) -> Iterator[tuple[str, float, Message]]:
        """The topic, the time of recording and the content of each message of some types."""
        for file in self._files:
            try:
                for topic, kind, nanoseconds, data in self._stored(file, types):
                    if message := self._decode(kind, bytes(data)):
                        yield topic, 1e-9 * nanoseconds, message
            except Exception:  # each library has errors of its own for bytes that are damaged
                self._note(file)

    def _note(self, file: Path) -> None:
        self.damage[f"the bag's file {quote(file.name)} is cut off or damaged"] = None

    def _decode(self, kind: str, data: bytes) -> Message | None:
        try:
            data = storage.unpack(data) if data.startswith(ZSTD_MAGIC) else data
            return typestore().deserialize_cdr(data, kind)
        except Exception:
            self.damage[f"some {kind} messages are damaged, or from a newer oco"] = None
            return None

    def _stored(self, file: Path, types: Collection[str]) -> Iterator[Stored]:
        with TemporaryDirectory() as scratch:
            if file.suffix == ".zstd":
                packed = file
                file = Path(scratch, file.stem)
                try:
                    storage.unpack_file(packed, file)
                except EOFError:
                    self._note(packed)
            if file.suffix == ".mcap":
                yield from storage.read_mcap(file, types)
            else:
                yield from storage.read_sqlite(file, types, Path(scratch))


def _files_in(folder: Path) -> list[Path]:
    """In the order of recording, in which bag_10 follows bag_9."""
    files = (file for file in folder.iterdir() if file.is_file() and not file.is_symlink())
    return sorted(files, key=lambda file: re.sub(r"\d+", _padded, file.name))


def _padded(number: re.Match[str]) -> str:
    return number[0].zfill(20)


def _listed(metadata: Path) -> set[str]:
    """The names of the storage files that a bag once had."""
    with suppress(InputError, LookupError, TypeError):
        keys = parse_yaml(read_text(metadata), Source(str(metadata)))
        names = keys["rosbag2_bagfile_information"]["relative_file_paths"]
        return {PurePath(name).name for name in names}
    return set()
