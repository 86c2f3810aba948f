"""`oco analyze`: a bag through the monitor's own collector, with no ROS."""

import sys
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from oco_core.cli.conclude import conclude
from oco_core.cli.progress import Progress
from oco_core.model.errors import InputError, listing, quote
from oco_core.results.folder import RESULTS, choose_folder
from oco_core.scenario.load import embedded_scenario
from oco_core.scenario.scenario import Scenario
from oco_monitor.collector import Collector
from oco_monitor.history import final_log, gaps_in_the_record
from oco_ros.install import require_rosbags
from oco_ros.topics import MULTIPLIER, SCENARIO, STATE, join

if TYPE_CHECKING:
    from oco_monitor.bags.reader import Bag


def main(arguments: Namespace) -> int:
    """Write the results of the first run in a bag."""
    require_rosbags()
    from oco_monitor.bags.reader import Bag

    bag = Bag(Path(arguments.bag).expanduser())
    namespace, scenario = _team(bag, arguments.namespace)
    folder = choose_folder(arguments.out, scenario.name, taken=RESULTS)
    collector = Collector(scenario, folder, lambda line: print(f"warning: {line}", file=sys.stderr))
    _collect(bag, namespace, collector)
    if collector.newest < 0:
        raise _refusal(bag, "the bag has no agent's state; record the agents' topics too")
    collector.record_the_rest()
    log = final_log(collector)
    log.failures = [*bag.damage, *log.failures, *gaps_in_the_record(collector.members)]
    return conclude(collector.writer, log, arguments.figures)


def _team(bag: "Bag", wanted: str | None) -> tuple[str, Scenario]:
    """The namespace and the scenario of the team to analyse."""
    teams: dict[str, tuple[str, str]] = {}
    for topic, _, message in bag.messages([SCENARIO.type]):
        teams.setdefault(join(topic.rpartition("/")[0]), (message.json, message.name))
    if not teams:
        problem = "the bag has no run of oco, as no topic has its scenario"
        raise _refusal(bag, f"{problem}; record one with --record, or with `ros2 bag record -a`")
    chosen = [name for name in teams if wanted is None or name == join(wanted)]
    if len(chosen) != 1:
        names = listing(map(quote, teams))
        raise _refusal(bag, f"the bag has teams in {names}; choose one with --namespace")
    return chosen[0], embedded_scenario(*teams[chosen[0]], origin=str(bag.path))


def _refusal(bag: "Bag", problem: str) -> InputError:
    return InputError("; ".join([*bag.damage, problem]), file=str(bag.path))


def _collect(bag: "Bag", namespace: str, collector: Collector) -> None:
    names = collector.scenario.names
    duration = collector.scenario.ticks.duration
    routes = {
        (topic.of(namespace, name), topic.type): partial(add, row)
        for topic, add in ((STATE, collector.add_state), (MULTIPLIER, collector.add_broadcast))
        for row, name in enumerate(names)
    }
    with Progress("reading the bag") as progress:
        for count, (topic, now, message) in enumerate(bag.messages([STATE.type, MULTIPLIER.type])):
            collector.now = now
            if take := routes.get((topic, message.__msgtype__)):
                take(message)
            if count % (50 * len(names)) == 0:
                collector.drain()
                progress(duration and max(collector.newest, 0) / duration)
