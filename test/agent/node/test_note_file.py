"""An agent's note on its disk. This needs no ROS."""

import json

import pytest

from oco_agent.node.note_file import NoteFile
from oco_core.team.notice import Seat
from oco_core.team.run_note import RunNote

NOTE = RunNote(7, 1000.5, 3.0, (Seat("a", 2**62), Seat("b", 5)), (9,), has_left=False)


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("ROS_DOMAIN_ID", "3")
    return tmp_path / "home"


def note_file(agent="a", namespace="/site", digest=1, warn=pytest.fail):
    return NoteFile(namespace, digest, agent, warn)


def changed(**keys):
    return json.dumps(NOTE._asdict() | keys).encode()


def test_a_note_is_read_back_only_by_the_same_agent_of_the_same_team(monkeypatch):
    assert note_file().read() is None
    note_file().write(NOTE)
    assert note_file().read() == NOTE
    for other in (note_file("b"), note_file(namespace="/"), note_file(digest=2)):
        assert other.read() is None
    monkeypatch.setenv("ROS_DOMAIN_ID", "4")
    assert note_file().read() is None


def test_a_note_stands_until_every_member_has_left():
    note_file("a").write(NOTE._replace(has_left=True))
    note_file("b").write(NOTE)
    assert note_file("a").read().members == NOTE.members
    note_file("b").write(NOTE._replace(has_left=True))
    assert note_file("a").read().members == ()


@pytest.mark.parametrize("has_left", [False, True])
def test_a_note_from_before_has_ended_was_noted_still_opens(home, has_left):
    note_file().write(NOTE)
    keys = NOTE._asdict() | {"has_left": has_left}
    del keys["has_ended"]
    next(home.rglob("a.json")).write_text(json.dumps(keys))
    assert note_file().read() == NOTE._replace(has_left=has_left, has_ended=has_left)


def test_a_note_of_the_time_alone_is_not_written_over_a_later_one():
    file = note_file()
    for t in range(20):
        file.write(NOTE._replace(t=t))
    file.write(NOTE._replace(t=20, has_ended=True))
    assert note_file().read() == NOTE._replace(t=20, has_ended=True)


DAMAGED = {
    "empty": b"",
    "cut off": changed()[:40],
    "not text": b"\xff\x00",
    "a list": b"[]",
    "no keys": b"{}",
    "bad members": changed(members=[1]),
    "infinite run": changed(run=float("inf")),
    "negative run": changed(run=-1),
    "huge instance": changed(gone=[2**70]),
    "start not a number": changed(start=float("nan")),
}


@pytest.mark.parametrize("damage", DAMAGED)
def test_a_damaged_note_counts_as_none_and_spoils_no_other(home, damage):
    note_file("a").write(NOTE)
    note_file("b").write(NOTE)
    next(home.rglob("a.json")).write_bytes(DAMAGED[damage])
    assert note_file("a").read() is None
    assert note_file("b").read() == NOTE
    note_file("a").write(NOTE)
    assert note_file("a").read() == NOTE


def test_a_folder_that_cannot_be_written_gets_one_warning_with_the_cure(home):
    home.write_text("A file in the folder's place stops root too.")
    warnings = []
    file = note_file(warn=warnings.append)
    file.write(NOTE)
    file.write(NOTE)
    assert file.read() is None
    assert len(warnings) == 1
    assert "set ROS_HOME" in warnings[0]
