"""The team as markers, for RViz and Foxglove."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from oco_core.arrays import Array
from oco_core.results.extension import scenery_of
from oco_core.tracking.goals import TrackedGoals
from oco_core.tracking.members import latest_outputs
from oco_core.tracking.track import Track
from oco_core.tracking.tracker import Tracker
from oco_ros.wire import Message

FRAME = "map"
MOST_LABELS = 50
BLUE = (0, 0.45, 0.7, 1)
GREEN = (0, 0.6, 0.45, 0.5)
ORANGE = (1, 0.5, 0, 1)
GREY = (0.6,) * 4


class Scene:
    """An agent stands at its first three outputs. One with a single output rises on a ring."""

    def __init__(self, tracker: Tracker) -> None:
        self._members = tracker.members
        self._goals = TrackedGoals()
        walls = np.reshape(scenery_of(tracker.team).walls, (-1, 5))
        self._walls = np.pad(walls[:, :4].reshape(-1, 2), [(0, 0), (0, 1)])
        self._messages: dict[Track, int] = {}
        self._labels = 0  # the most that were ever drawn

    def markers(self, t: float) -> Message:
        """Agents, their targets, and edges. An edge is bright just after a broadcast on it."""
        tracks = list(self._members.tracks.values())
        places = _places(tracks, {track: latest_outputs(track) for track in tracks})
        edges = np.array(self._members.edges(tracks), dtype=int).reshape(-1, 2)
        known: Any = np.isfinite(places).all(axis=1)
        before = self._messages
        self._messages = {track: track.totals().counted("messages") for track in tracks}
        spoke = np.array([self._messages[track] > before.get(track, 0) for track in tracks])
        edges = edges[known[edges].all(axis=1)]
        bright = spoke[edges].any(axis=1)
        targets = _places(tracks, self._goals.follow(t, tracks))
        has_target = known & np.isfinite(targets).all(axis=1)
        markers = [
            _marker("agents", Marker.SPHERE_LIST, 0.2, BLUE, places[known]),
            _marker("targets", Marker.CUBE_LIST, 0.12, GREEN, targets[has_target]),
            _marker("edges", Marker.LINE_LIST, 0.01, GREY, places[edges[~bright].ravel()]),
            _marker("broadcasts", Marker.LINE_LIST, 0.04, ORANGE, places[edges[bright].ravel()]),
        ]
        if len(self._walls):
            markers.append(_marker("walls", Marker.LINE_LIST, 0.05, GREY, self._walls))
        self._labels = min(max(self._labels, len(tracks)), MOST_LABELS)
        for row in range(self._labels):
            label = _marker("names", Marker.TEXT_VIEW_FACING, 0.15, GREY, places[:0])
            if row < len(tracks) and known[row]:
                label.text = tracks[row].name
                label.action = Marker.ADD
                label.pose.position = _point(places[row] + [0, 0, 0.25])
            label.id = row
            markers.append(label)
        return MarkerArray(markers=markers)


def _places(tracks: list[Track], outputs: dict[Track, Array]) -> Array:
    """(N, 3): where some outputs of each agent are drawn, or NaN if it has none."""
    places = np.full((len(tracks), 3), np.nan)
    for row, track in enumerate(tracks):
        if not (track.model and track in outputs):
            continue
        y = outputs[track]
        if len(y) > 1:
            places[row] = [*y, 0][:3]
            continue
        sets = track.model.problem.sets
        height = (y[0] - sets.lower[0, 0]) / max(sets.diameter[0], 1e-300)
        angle = 2 * np.pi * row / len(tracks)
        places[row] = 2 * np.cos(angle), 2 * np.sin(angle), height
    return places


def _point(place: Array) -> Message:
    return Point(**dict(zip("xyz", place.tolist(), strict=True)))


def _marker(name: str, kind: int, size: float, colour: tuple[float, ...], places: Array) -> Message:
    marker = Marker(ns=name, type=kind, points=list(map(_point, places)))
    marker.action = Marker.ADD if len(places) else Marker.DELETE
    marker.header.frame_id = FRAME
    marker.scale.x = marker.scale.y = marker.scale.z = size
    marker.color = ColorRGBA(**dict(zip("rgba", map(float, colour), strict=True)))
    return marker
