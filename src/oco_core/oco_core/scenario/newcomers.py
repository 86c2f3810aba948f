"""A newcomer's file beside the document of the team that it joins."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions import needed_by
from oco_core.model.errors import InputError, quote, suggest
from oco_core.model.expression.parse import WORD
from oco_core.model.expression.tree import in_any_order
from oco_core.model.expression.vocabulary import Vocabulary
from oco_core.scenario.load import scenario_of
from oco_core.scenario.reading.build import budgets_and_entries, build_ticks, team_size
from oco_core.scenario.rewording import reworded
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.schema import defaults

Document = Mapping[str, Any]
AS_NEWCOMERS = "team.open=true"  # the override with which a file for `oco join` is read


def admit(own: Scenario, team: Document, digest: int, floors: Array) -> Scenario:
    """The newcomers with the team's budgets, law and clock, and with no share.

    `own` is their file, and `floors` (q,) is what the team has set aside for its founders.
    """
    try:
        document = _with_the_teams_terms(own.document, team)
    except InputError as error:
        raise own.source.locate(error) from None
    scenario = scenario_of(document | {"public_copy_of": f"{digest:015x}"}, own.name, own.source)
    if scenario.budgets.q != len(floors):
        problem = "a use is a vector, and the team's budget is not; make it a single number"
        raise scenario.error(problem, "agents")
    allotment = scenario.allotment
    for extension in scenario.extensions:
        allotment = extension.admit(scenario, allotment)
    allotment = replace(
        allotment,
        share=np.zeros_like(allotment.share),
        floor=np.zeros_like(allotment.floor),
        floors=floors,
        lowest=np.where(scenario.budgets.is_always, floors, -np.inf),
        team_size=team_size(team["agents"]),
    )
    return replace(scenario, allotment=allotment)


def check_open(team: Document) -> None:
    """Refuse a team that takes no newcomers."""
    if not team.get("team", {}).get("open"):
        raise InputError("the team is closed; start it with `open: true` under `team`")


def _with_the_teams_terms(own: Document, team: Document) -> dict[str, Any]:
    check_open(team)
    of_extensions: dict[str, Any] = {}
    for extension in dict.fromkeys([*needed_by(own), *needed_by(team)]):
        of_extensions |= extension.newcomer_keys(own, team)
    _check_law(own, team)
    team = reworded(team, {})
    own = reworded(own, _new_names(own, team))
    for name, keys in own["budgets"].items():
        _check_budget(name, keys, team)
    sizes = {one.key: len(columns) for one, columns in budgets_and_entries(team)[0].vectors()}
    budgets = {name: keys | {"size": sizes[name]} for name, keys in team["budgets"].items()}
    rows = _constraint_rows(team)
    entries = {}
    for name, entry in own["agents"].items():
        if len(entry.get("constraints", ())) not in (0, rows):
            problem = f"the team has {rows} row(s) of constraints; give as many, or none"
            raise InputError(problem, ("agents", name, "constraints"))
        uses = dict.fromkeys(team["budgets"], 0) | entry.get("uses", {})
        entries[name] = entry | {
            "uses": uses,
            "constraints": entry.get("constraints") or [0] * rows,
        }
    ticks = build_ticks(team)
    taken_whole = {key: team[key] for key in team.keys() & {"format", "duration", "noise"}}
    return (
        taken_whole
        | of_extensions
        | {
            "budgets": budgets,
            "data": team["data"] | own["data"],
            "rate": ticks.rate,
            "telemetry_rate": ticks.telemetry_rate,
            "seed": own.get("seed", 0),
            "controller": team.get("controller", {}) | own.get("controller", {}),
            "team": team["team"] | {"simulate_robots": own["team"].get("simulate_robots", False)},
            "signals": team["signals"] | own["signals"],
            "agents": entries,
        }
    )


def _constraint_rows(document: Document) -> int:
    return max(len(entry.get("constraints", ())) for entry in document["agents"].values())


def _check_law(own: Document, team: Document) -> None:
    law = (defaults("controller") | team.get("controller", {}))["law"]
    if own.get("controller", {}).get("law", law) != law:
        problem = f"the team runs the law {quote(law)}; name that one, or remove this key"
        raise InputError(problem, ("controller", "law"))


def _new_names(own: Document, team: Document) -> dict[str, str]:
    """A signal or data that the team defines otherwise gets a new name, unless a limit reads it."""
    limits = " ".join(str(keys["limit"]) for keys in own.get("budgets", {}).values())
    theirs = team["signals"] | team["data"]
    taken = theirs | own.get("signals", {}) | own.get("data", {})
    names = {}
    for kind, what in (("signals", "signal"), ("data", "data")):
        for name, keys in own.get(kind, {}).items():
            if theirs.get(name, keys) == keys:
                continue
            if name in WORD.findall(limits):
                problem = f"a limit reads this {what}, and the team defines it otherwise"
                raise InputError(f"{problem}; copy the team's", (kind, name))
            names[name] = unused_name(name, taken)
    return names


def _check_budget(name: str, keys: Document, team: Document) -> None:
    if name not in team["budgets"]:
        cure = suggest(name, team["budgets"]) if team["budgets"] else "remove it"
        raise InputError(f"the team has no budget {quote(name)}; {cure}", ("budgets", name))
    theirs = defaults("budgets", name) | team["budgets"][name]
    for key, value in (defaults("budgets", name) | dict(keys)).items():
        if key in ("size", "unit"):
            continue
        if not (_same_limit(value, theirs[key]) if key == "limit" else value == theirs[key]):
            problem = f"the team has {quote(theirs[key])} here; give the same"
            raise InputError(problem, ("budgets", name, key))


def _same_limit(one: Any, other: Any) -> bool:
    """Whether two limits are written alike, or are one expression in single numbers."""
    if "".join(str(one).split()) == "".join(str(other).split()):
        return True
    if "[" in f"{one}{other}":
        return False
    words = Vocabulary({}, [], sorted(set(WORD.findall(f"{one} {other}"))), 1, {})
    return in_any_order(words.parse(one).tree) == in_any_order(words.parse(other).tree)


def public_json(scenario: Scenario, row: int) -> str:
    """The public part of an admitted scenario, with one agent alone, as JSON."""
    agent = scenario.agents[row]
    document = json.loads(scenario.public_text)
    entry = document["agents"][agent.entry]
    if "table" in entry:
        entry["table"] = {key: [column[agent.row]] for key, column in entry["table"].items()}
    return json.dumps(document | {"agents": {agent.name: entry}})


def unused_name(name: str, taken: Mapping[str, Any]) -> str:
    """The name itself, or else the first of name_2, name_3, … that is not taken."""
    candidate = name
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{name[:50].rstrip('_')}_{number}"
    return candidate
