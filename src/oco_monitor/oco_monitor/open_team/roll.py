"""Everybody who took part in an open team's run, as the agents of one scenario."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from oco_core.model.schedule import Schedule
from oco_core.scenario.load import scenario_of
from oco_core.scenario.newcomers import unused_name
from oco_core.scenario.rewording import reworded
from oco_core.scenario.scenario import Scenario
from oco_core.team.defects import IgnoredMessages
from oco_core.team.directory import Directory
from oco_monitor.open_team.cards import read_card
from oco_ros import wire
from oco_ros.notices import notice_defect, to_notice
from oco_ros.wire import Message


@dataclass
class Guest:
    """A newcomer. One that returns with the same name and file is the same guest."""

    name: str
    document: dict[str, Any]
    joins: float = np.inf
    row: int = -1
    signals: list[int] = field(default_factory=list)  # where its own stand among everybody's


class Stay(NamedTuple):
    """One process, from its start to its latest state."""

    agent: str
    since: float
    until: float
    status: int


class Roll:
    """Give it all cards, and then all states. Then `close` it, and `translate` each message.

    A live monitor gives them as they come, and closes it again whenever it `has_new_guests`.
    """

    def __init__(self, team: Scenario, report: Callable[[str], None]) -> None:
        self.ignored = IgnoredMessages(report)
        self.scenario = team
        self.has_new_guests = False  # since it was last closed
        self._team = team
        self._run = 0
        self._guests: dict[str, Guest] = {}  # by the text of the card
        self._by_instance: dict[int, Guest] = {}
        self._stays: dict[int, Stay] = {}  # by instance
        self._directory = Directory()
        self._lost: dict[int, str] = {}  # the names of the instances that the team has lost

    @property
    def size(self) -> int:
        """How many processes it knows, beyond one for each of the team's own agents."""
        return max(len(self._by_instance), len(self._stays) - len(self._team.names))

    def add_card(self, message: Message) -> None:
        """Take a message from the topic `newcomers`."""
        if message.json not in self._guests:
            if not (card := read_card(message, self._team, self.ignored)):
                return
            self._guests[message.json] = Guest(message.agent, dict(card.document))
        self._by_instance[message.instance] = self._guests[message.json]

    def add_state(self, state: Message) -> None:
        """Take a state, for when its agent came and went."""
        is_ours = state.scenario == self._team.digest and self._run in (0, state.run)
        if is_ours and 0 <= state.since <= state.t and not wire.time_defect(state.t, self._team):
            self._run = state.run
            self._stays[state.instance] = Stay(state.agent, state.since, state.t, state.status)
            if guest := self._by_instance.get(state.instance):
                guest.joins = min(guest.joins, state.since)
                self.has_new_guests |= guest.row < 0

    def add_notice(self, message: Message) -> None:
        """Take a message from the topic `members`, once all states are given."""
        is_ours = message.scenario == self._team.digest and message.run == self._run
        if is_ours and not notice_defect(message, only_watches=True):
            directory = self._directory
            directory.hear(to_notice(message), 0.0)
            for seat in message.lost:
                entry = directory.entries[seat.instance]
                if entry.is_lost and directory.may_hold_a_share(entry):
                    self._lost[seat.instance] = seat.agent

    def unheard(self) -> list[str]:
        """The members that the team lost, and of which the record has no state."""
        return sorted({name for one, name in self._lost.items() if one not in self._stays})

    def close(self) -> None:
        """Make the `scenario`, whose schedule has the times at which its agents left."""
        self.has_new_guests = False
        team = self._team
        document = reworded(team.document, {})
        document.pop("public_copy_of", None)
        document.pop("fingerprint", None)
        names = dict.fromkeys(team.names)
        guests = [guest for guest in self._guests.values() if guest.joins < np.inf]
        outputs = {
            name: None
            for one in (team.document, *(guest.document for guest in guests))
            for entry in one["agents"].values()
            for name in entry["outputs"]
        }
        for guest in sorted(guests, key=lambda guest: guest.joins):
            guest.row = len(names)
            guest.signals = []
            name = unused_name(guest.name, names)
            names[name] = None
            entry = self._entry(guest, name, document, outputs)
            document["agents"][unused_name(name, document["agents"])] = entry
        scenario = scenario_of(document, team.name, team.source)

        leaves = np.full(len(names), np.inf)
        for row, stay in self._stays_by_row():
            leaves[row] = stay.until + 1e-6 if stay.status == wire.STOPPED else np.inf
        schedule = Schedule(scenario.schedule.joins, leaves, scenario.schedule.fails)
        self.scenario = replace(scenario, schedule=schedule)

    def _stays_by_row(self) -> list[tuple[int, Stay]]:
        """The stays of the scenario's agents, each with its row, in the order of their ends."""
        stays = sorted(self._stays.items(), key=lambda pair: pair[1].until)
        rows = ((self._row(stay.agent, instance), stay) for instance, stay in stays)
        return [(row, stay) for row, stay in rows if row is not None]

    def absences(self, t: float) -> list[tuple[int, float, float]]:
        """The stretches (row, from, to) in which an agent had no process, as known at time t."""
        joins = self.scenario.schedule.joins
        absent_since = np.zeros(len(joins))
        absences = []
        for row, stay in self._stays_by_row():
            absences.append((row, float(absent_since[row]), max(stay.since, float(joins[row]))))
            is_lost = t - stay.until > self._team.team["peer_timeout"]
            absent_since[row] = stay.until if is_lost or stay.status >= wire.FINISHED else np.inf
        absences += [(row, since, np.inf) for row, since in enumerate(absent_since.tolist())]
        return [(row, start, end) for row, start, end in absences if start < end]

    def signals_in(self, state: Message) -> dict[int, float]:
        """A state's signals, by their places among those of the whole scenario."""
        row = self._row(state.agent, state.instance)
        if row is None:
            return {}
        own = self.scenario.signals_of(row)
        pairs = zip(self._places(row, state.instance), state.signals, strict=False)
        return {own[place]: value for place, value in pairs}

    def _places(self, row: int, instance: int) -> list[int]:
        """Where the signals that a process reports stand among those of its row."""
        guest = self._by_instance.get(instance)
        own = range(len(self.scenario.shared_signals), len(self.scenario.signals_of(row)))
        return [*range(len(self._team.shared_signals)), *(guest.signals if guest else ()), *own]

    def _entry(
        self, guest: Guest, name: str, document: dict[str, Any], outputs: dict[str, None]
    ) -> dict[str, Any]:
        """A guest's entry. Its own signals and data go into the document, under new names."""
        signals = document["signals"]
        data = document["data"]
        own = list(guest.document.get("signals", {}).items())[len(self._team.shared_signals) :]
        renamed = {}
        for signal, keys in own:
            renamed[signal] = unused_name(f"{name}_{signal}", signals | data | outputs)
            guest.signals.append(len(signals))
            signals[renamed[signal]] = keys
        for word, values in guest.document.get("data", {}).items():
            if data.get(word) != values:
                renamed[word] = unused_name(f"{name}_{word}", signals | data | outputs)
                data[renamed[word]] = values
        (entry,) = reworded(guest.document, renamed)["agents"].values()
        entry.pop("leaves", None)
        joins = max(guest.joins, self._team.schedule.joins.min() + 1e-6)
        return entry | {"table": entry.get("table", {}) | {"name": [name]}, "joins": joins}

    def _row(self, agent: str, instance: int) -> int | None:
        if guest := self._by_instance.get(instance):
            return guest.row if guest.row >= 0 else None
        return self._team.index.get(agent)

    def translate(self, message: Message) -> tuple[int, Message] | None:
        """An agent's row, and its message as if the agent had run that whole scenario."""
        row = self._row(message.agent, message.instance)
        if row is None or message.scenario != self._team.digest:
            self.ignored.ignore("the agents' topics", "an agent that is not known")
            return None
        copy = SimpleNamespace(**vars(message))
        copy.agent = self.scenario.names[row]
        copy.scenario = self.scenario.digest
        guest = self._by_instance.get(message.instance)
        if hasattr(message, "own") and (guest or message.own == self._team.definition(row)):
            copy.own = self.scenario.definition(row)
        places = self._places(row, message.instance)
        if hasattr(message, "signals") and len(message.signals) == len(places):
            copy.signals = np.full(len(self.scenario.signals_of(row)), np.nan)
            copy.signals[places] = message.signals
        return row, copy
