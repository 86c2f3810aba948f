"""The *notice*, in which each agent of an open team tells all the others about itself."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple


class Stage(IntEnum):
    """How far an agent has come between its start and its leave."""

    STARTING = 0
    RUNNING = 1
    LEAVING = 2  # Its machine is at rest, and it is handing its shares on.
    GONE = 3


class Seat(NamedTuple):
    """One process of an agent. In a list of the lost, `version` is that of its last notice."""

    agent: str
    instance: int
    version: int = 0


@dataclass(frozen=True)
class Notice:
    """One process's stage, links and share. The message `Member` documents the fields."""

    agent: str
    instance: int
    version: int = 1
    stage: Stage = Stage.STARTING
    since: float = 0.0
    is_newcomer: bool = False
    has_room: bool = False
    links: tuple[Seat, ...] = ()
    lost: tuple[Seat, ...] = ()
    gone: tuple[int, ...] = ()
    own_share: tuple[float, ...] = ()
    asks: int = 0
    answers: int = 0
