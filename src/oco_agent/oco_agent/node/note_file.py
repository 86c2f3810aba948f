"""An agent's note of its run, as a file under ROS_HOME."""

import json
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from oco_core.team.defects import are_finite
from oco_core.team.notice import Seat
from oco_core.team.run_note import RunNote, TotalsNote, standing_note


class NoteFile:
    """The notes of one team's agents share a folder. One that cannot be read counts as none."""

    def __init__(
        self, namespace: str, digest: int, agent: str, warn: Callable[[str], None]
    ) -> None:
        home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        team = f"{domain}{namespace.rstrip('/')}-{digest:015x}".replace("/", "-")
        self._path = home / "oco" / team / f"{agent}.json"
        self._warn = warn
        self._has_warned = False
        self._writer = ThreadPoolExecutor(1)  # It keeps the order of the writes.
        self._last: RunNote | None = None

    def read(self) -> RunNote | None:
        """The note of a run that may still be under way."""
        own = _read(self._path)
        if not (own and own.has_left):
            return own
        notes = {}
        with suppress(OSError):
            paths = self._path.parent.glob("*.json")
            notes = {path.stem: note for path in paths if (note := _read(path))}
        return standing_note(self._path.stem, notes)

    def read_totals(self) -> TotalsNote | None:
        """The integrals of this agent's last process."""
        with suppress(OSError, ValueError, TypeError, KeyError, OverflowError):
            keys = json.loads(self._path.with_suffix(".totals").read_text(encoding="utf-8"))
            note = TotalsNote(int(keys["run"]), float(keys["t"]), tuple(map(float, keys["totals"])))
            return note if are_finite([note.t], note.totals) else None
        return None

    def write(self, note: RunNote) -> None:
        """Replace the note. If only its time is new, the next tick does not wait for the disk."""
        is_news = not self._last or note != self._last._replace(start=note.start, t=note.t)
        self._last = note
        written = self._writer.submit(self._replace, self._path, note)
        if is_news:
            written.result()

    def write_totals(self, note: TotalsNote) -> None:
        """Replace the note of the integrals."""
        self._writer.submit(self._replace, self._path.with_suffix(".totals"), note).result()

    def _replace(self, path: Path, note: RunNote | TotalsNote) -> None:
        """The new file also outlasts a cut of the power."""
        draft = self._path.with_suffix(f".{os.getpid()}")
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("w", encoding="utf-8") as file:
                json.dump(note._asdict(), file)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        except OSError as error:
            if not self._has_warned:
                self._warn(
                    f"cannot write {path} ({error.strerror}), so a restart may begin a second "
                    "run, or lose the integrals; set ROS_HOME to a folder that can be written"
                )
            self._has_warned = True


def _read(path: Path) -> RunNote | None:
    with suppress(OSError, ValueError, TypeError, KeyError, OverflowError):
        return _note(path.read_text(encoding="utf-8"))
    return None


def _note(text: str) -> RunNote:
    keys = json.loads(text)
    note = RunNote(
        run=int(keys["run"]),
        start=float(keys["start"]),
        t=float(keys["t"]),
        members=tuple(Seat(str(agent), int(instance)) for agent, instance, _ in keys["members"]),
        gone=tuple(map(int, keys["gone"])),
        has_left=bool(keys["has_left"]),
        has_ended=bool(keys.get("has_ended", keys["has_left"])),
    )
    ids = [note.run, *note.gone, *(seat.instance for seat in note.members)]
    fit_a_message = all(0 <= number < 2**64 for number in ids)
    if not (note.run and fit_a_message and are_finite([note.start, note.t])):
        raise ValueError("a number is out of its range")
    return note
