"""`oco rehearse`."""

from argparse import Namespace
from collections import Counter
from contextlib import closing
from pathlib import Path

from oco_core.cli.check import warn
from oco_core.model.errors import InputError, OcoError
from oco_core.model.faults import Fault
from oco_core.results.folder import choose_folder, write_json, write_whole
from oco_core.results.progress import Progress
from oco_core.scenario.combinations import refuse_conflicts
from oco_core.scenario.load import load_scenario
from oco_core.simulation.rehearsal.campaign import campaign
from oco_core.simulation.rehearsal.excesses import ExcessSummary
from oco_core.simulation.rehearsal.promises import promises_of
from oco_core.simulation.rehearsal.rehearsal import Outcome, Rehearsal
from oco_core.simulation.rehearsal.replay_file import replay_text


def main(arguments: Namespace) -> int:
    """Rehearse until a promise breaks, and then find the fewest faults that break it."""
    if arguments.runs < 1:
        raise InputError("give a number from 1", file="--runs")
    scenario = load_scenario(arguments.scenario, arguments.set)
    refuse_conflicts(scenario, "rehearsal")
    rehearsal = Rehearsal(scenario)
    folder = choose_folder(arguments.out, scenario.name, taken=("rehearsal.json", "failing.yaml"))
    warn(scenario)
    caveats: Counter[str] = Counter()
    excesses = ExcessSummary()
    outcomes = campaign(scenario, arguments.runs, arguments.seed)
    with closing(outcomes), Progress("rehearsing") as progress:
        for number, outcome in enumerate(outcomes):
            progress(number / arguments.runs, f"{number} of {arguments.runs} runs")
            caveats.update(outcome.caveats)
            excesses.add(number, outcome.excesses)
            if outcome.breach:
                break
    figures = {"runs": number, "seed": arguments.seed, "caveats": caveats}
    figures["excesses"] = list(excesses.entries())
    for line in excesses.lines():
        print(line)
    for caveat, count in caveats.items():
        print(f"In {count} run(s), {caveat}.")
    if outcome.breach:
        where = f"Run {number} of {arguments.runs}" if number else "The run without faults"
        print(f"{where} broke the promise that {outcome.breach.promise.text}.", flush=True)
        _write(folder, rehearsal, outcome, figures)  # The search below is slow, and may be ended.
        outcome = rehearsal.simplest(outcome)
    elif (unshown := rehearsal.unshown_breach()) and unshown.breach:
        print(f"No run broke the promise that {unshown.breach.promise.text}, but one could.")
        outcome = unshown
    _write(folder, rehearsal, outcome, figures)
    if not outcome.breach:
        print(
            f"{number} runs broke no promise:",
            *(one.text for one in promises_of(scenario)),
            sep="\n  ",
        )
        return 0
    print(*map(_describe, outcome.day.faults), sep="\n", end="\n" * bool(outcome.day.faults))
    print(f"At t = {outcome.breach.t:g} s, {outcome.breach.text}.")
    print(f"To see it happen, give `oco simulate` the file {folder / 'failing.yaml'}")
    return 1


def _write(
    folder: Path, rehearsal: Rehearsal, outcome: Outcome, figures: dict[str, object]
) -> None:
    breach = outcome.breach
    broken = breach and {"promise": breach.promise.name, "t": breach.t, "text": breach.text}
    try:
        write_json(folder / "rehearsal.json", figures | {"broken": broken})
        if breach:
            write_whole(folder / "failing.yaml", replay_text(rehearsal.scenario, outcome))
    except OSError as error:
        raise OcoError(
            f"cannot write in {folder}: {error.strerror}; choose another --out"
        ) from None


def _describe(fault: Fault) -> str:
    length = f" for {fault.lasts:g} s" if fault.lasts else ""
    return f"  t = {fault.at:g} s: {fault.kind} {fault.agent}{length}"
