"""What the live page says at its top."""

import re
from collections import defaultdict
from collections.abc import Collection

from oco_core.model.errors import listing
from oco_core.results.view.frames import Status
from oco_core.tracking.track import Track
from oco_core.tracking.tracker import Tracker

MOST_REMARKS = 5
RECENT = 3.0  # s for which a missed tick or report is still mentioned
COMMAND = re.compile(r"oco (stop --release|free \w+)")
SILENCE = "Nothing is heard from the team. It has ended, its clock stands, or its network is down."


def _in_namespace(command: str, namespace: str) -> str:
    name = namespace.strip("/")
    return f"{command} --namespace {name}" if name else command


def whereabouts(namespace: str, domain: int, teams: Collection[str]) -> str:
    """Where the page listens, and the namespaces of the other teams that it can see."""
    text = f"This page listens to the namespace {namespace} in ROS domain {domain}."
    others = sorted(set(teams) - {namespace})
    if not others:
        return f"{text} It sees no team in any other namespace."
    command = _in_namespace("oco view", others[0])
    return f"{text} It sees a team in {listing(others)}. To watch {others[0]}, run: {command}"


def remarks(tracker: Tracker, namespace: str) -> list[str]:
    """What the agents warn of. A command in that is made ready for this team."""
    tracks = tracker.members.tracks.values()
    if tracker.is_silent and any(track.status is Status.LOST for track in tracks):
        return [SILENCE]
    speakers = defaultdict(list)
    for track in tracks:
        if track.last and track.last.detail and track.status not in (Status.LOST, Status.FREED):
            text = track.last.detail[:300]
            text = COMMAND.sub(lambda found: _in_namespace(found[0], namespace), text)
            speakers[text].append(track.name)
    return [f"{listing(names)}: {text}" for text, names in speakers.items()][:MOST_REMARKS]


def out_of_step(tracker: Tracker, names: Collection[str]) -> list[str]:
    """Why some running agents have not reported the same samples as the others."""
    tracks = [track for name, track in tracker.members.tracks.items() if name in names]
    if not tracks:
        return []
    at_work = tracker.members.at_work()
    busy = [one.name for one in at_work if tracker.newest - one.missed_a_tick_at <= RECENT]
    cause = (
        f"Reports of {listing(one.name for one in tracks)} do not reach this page. Check the "
        "network and this computer's load."
    )
    if busy:
        cause = (
            f"Ticks are being missed by {listing(busy)}: the computer cannot keep up. Lower "
            "the scenario's rate, or give the agents more computing time."
        )
    return [f"{cause} The page shows each agent's latest value."]


def unknowns(tracker: Tracker, namespace: str) -> list[str]:
    """Whose use is unknown, and what to do about it."""
    tracks = [track for track in tracker.members.tracks.values() if track.may_draw]
    late = [track.name for track in tracks if track.status is Status.LATE]
    lost = [track for track in tracks if track.status is Status.LOST or track.has_ended]
    lines = []
    if lost:
        lines.append(
            f"No word from {listing(track.name for track in lost)}, whose machine may still be "
            f"running, so its use is unknown. {_cure(tracker, lost, namespace)}"
        )
    if late and not tracker.has_ended:
        lines.append(
            f"The reports of {listing(late)} are late, so that use is unknown. "
            "If this lasts, check that computer's load and its network."
        )
    return lines


def _cure(tracker: Tracker, lost: list[Track], namespace: str) -> str:
    team = tracker.team
    if tracker.has_ended:
        return "Check that it is off."
    lends = team.allotment.is_relied_on
    names = [
        one.name for one in lost if not (one.name in team.index and lends[team.index[one.name]])
    ]
    if not (team.members_change and names):
        return "Restart its agent."
    command = _in_namespace(f"oco free {' '.join(names[:20])}", namespace)
    return f"Restart its agent, or switch the machine off and then run: {command}"
