"""A `Watch` and a `Collector` that are fed made-up states, with no ROS and no clock."""

from types import SimpleNamespace

from oco_core import build_scenario
from oco_core.results.finish import finish
from oco_core.team.notice import Notice, Seat, Stage
from oco_monitor.collector import Collector
from oco_monitor.history import final_log
from oco_monitor.live_page.feed import Feed
from oco_monitor.live_page.watch import Watch
from support import car

RATE = 10


class WatchedTeam:
    """Cars behind a fuse. An agent's instance is its name's code, and each pays (x − 16)²."""

    def __init__(self, names="ab", start=0, is_open=False, feed=None, folder=None, **fuse):
        budgets = {"fuse": {"limit": 24, "keep": "always"} | fuse}
        self.team = build_scenario(
            budgets=budgets,
            agents={name: car() for name in names},
            telemetry_rate=RATE,
            team={"open": is_open, "peer_timeout": 2},
        )
        self.sample = start * RATE
        self.watch = Watch(self.team, start, "/site")
        self.collector = Collector(self.team, folder, print)
        self.feed = feed or Feed()
        self.frame = None
        self._version = 0

    def run(self, seconds, fields=None, **outputs):
        """Let the agents that are named report for a time, and return the last frame."""
        for _ in range(round(seconds * RATE)):
            t = self.sample / RATE
            for name, x in outputs.items():
                state = {"agent": name, "scenario": self.team.digest, "run": 1, "status": 0}
                state |= {"instance": ord(name), "sample": self.sample, "sequence": self.sample + 1}
                state |= {"t": t, "since": 0, "detail": "", "output": [x], "multiplier": [1]}
                state |= {"signals": [], "cost_integral": 0, "messages": self.sample // 7}
                state |= {"min_interval": 0.7, "heartbeats": 0, "missed_ticks": 0, "ignored": 0}
                state |= {"constraint_integral": [(x - 24 / len(self.team.names)) * t]}
                message = SimpleNamespace(**state | (fields or {}))
                self.watch.add_state(message, t)
                self.collector.now = t
                self.collector.add_state(self.team.index[name], message)
            self.collector.drain()
            self.stage, self.frame = self.watch.picture(t)
            self.feed.add(self.stage, self.frame)
            self.sample += 1
        return self.frame

    def conclude(self, regret=385.0):
        """Let the monitor end, with all that has been reported so far in its record."""
        origin = {"scenario": self.team.digest, "run": 1}
        answer = SimpleNamespace(question="Was fuse kept?", text="Yes.", good=1, NO=0)
        figures = {"t": (self.sample - 1) / RATE, "regret": regret, "fit": 0.5}
        self.watch.add_results(SimpleNamespace(**origin, **figures, report="/out/report.html"))
        self.watch.add_verdict(SimpleNamespace(**origin, answers=[answer]))

    def run_out_of_step(self, seconds, misses_ticks=True, **outputs):
        """Let the agents take turns to report, and return the last frame."""
        turns = list(outputs.items())
        for _ in range(round(seconds * RATE)):
            name, x = turns[self.sample % len(turns)]
            self.run(1 / RATE, {"missed_ticks": self.sample * misses_ticks}, **{name: x})
        return self.frame

    def summary(self):
        """What the monitor would write if the run ended now."""
        self.collector.record_the_rest()
        return finish(self.collector.writer, final_log(self.collector)).summary

    def notice(self, name, lost="", gone=""):
        """Let an agent say who is lost, and who is gone."""
        self._version += 1
        seats = tuple(Seat(other, ord(other), self._version) for other in lost)
        notice = Notice(
            name, ord(name), self._version, Stage.RUNNING, lost=seats, gone=tuple(map(ord, gone))
        )
        self.watch.members.directory.hear(notice, self.sample / RATE)
