"""The last minute of frames. The node writes it, and the server's threads read it."""

import json
import secrets
import threading
import time
from collections import deque
from typing import Any, NamedTuple

FRAMES = 600


class _Frame(NamedTuple):
    number: int
    stage: int
    names: list[str]
    text: str


class Feed:
    """Frames and stages are numbered, so that a browser can ask for only what it lacks."""

    def __init__(self) -> None:
        self.last_read = float("-inf")
        self._lock = threading.Lock()
        self._is_closed = False
        self.whereabouts = ""  # where the node listens, for a page that has no team to show
        self.clear()

    def clear(self) -> None:
        """Begin anew, for another run."""
        with self._lock:
            self._run = secrets.token_hex(8)
            self._stage: dict[str, Any] | None = None
            self._stage_since = 0  # the number of its first frame
            self._names: list[str] = []  # of the stage's agents
            self._frames: deque[_Frame] = deque(maxlen=FRAMES)
            self._count = 0

    def add(self, stage: dict[str, Any], frame: dict[str, Any]) -> None:
        """Take the next frame, and the stage that it belongs to."""
        with self._lock:
            self._count += 1
            if stage != self._stage:
                self._stage = stage
                self._stage_since = self._count
                self._names = [agent["name"] for agent in stage.get("agents", ())]
            text = json.dumps(frame | {"stage": self._stage_since}, separators=(",", ":"))
            self._frames.append(_Frame(self._count, self._stage_since, self._names, text))

    def close(self) -> None:
        """Tell the browsers that nothing more will come."""
        self._is_closed = True

    def news(self, run: str, after: int) -> str:
        """As JSON, all that is new to a browser that has the frames of a run up to a number."""
        self.last_read = time.monotonic()
        with self._lock:
            after = after if run == self._run else 0
            frames = [frame for frame in self._frames if frame.number > after]
            facts = {
                "run": self._run,
                "count": self._count,
                "kept": FRAMES,
                "isClosed": self._is_closed,
                "stage": self._stage if after < self._stage_since else None,
                # Earlier frames have their rows in the order of their own stages.
                "earlierNames": {
                    frame.stage: frame.names for frame in frames if frame.stage != self._stage_since
                },
                "whereabouts": self.whereabouts,
            }
        texts = ",".join(frame.text for frame in frames)
        return f'{{"facts":{json.dumps(facts)},"frames":[{texts}]}}'
