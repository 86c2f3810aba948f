"""Reads and checks the key `pairs`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from oco_core.arrays import Array, by_vector, spread
from oco_core.extensions.pairs.model import SIDES, PairGroup, Pairs
from oco_core.model.agent import first_outputs
from oco_core.model.errors import InputError, quote, suggest, under
from oco_core.model.expression.vector_formulas import formulas_of
from oco_core.model.expression.vectors import Term, common_size, shape
from oco_core.model.expression.vocabulary import Vocabulary
from oco_core.model.graph import Graph
from oco_core.model.sets import TeamSet
from oco_core.model.timeline import Timeline
from oco_core.scenario.names import ros_name
from oco_core.scenario.reading.entry_sets import comparisons_in
from oco_core.scenario.scenario import ENDLESS_HORIZON, AgentSpec

Keys = Mapping[str, Any]
LETTERS = "ab"
OF_AN_END = re.compile(r"(?<![\w.])([ab])\.([^\W\d]\w*)")
MOST_ENTRIES = 400_000  # outputs × the most of conditions and a tenth of the outputs
SAMPLES = 200  # pairs of points between which convexity is tested


def build_pairs(
    keys: Keys, agents: Sequence[AgentSpec], graph: Graph, sets: TeamSet, timeline: Timeline
) -> Pairs:
    """Build the team's pairs, and refuse a condition that could not be kept at every tick."""
    groups: list[PairGroup] = []
    for position, entry in enumerate(keys.get("pairs", ())):
        with under("pairs", position):
            with under("between"):
                ends = _ends(entry["between"], [agent.name for agent in agents], graph)
            group = _group(entry, ends, keys, agents)
            _refuse_too_many([*groups, group], sets)
            with under("subject_to"):
                _refuse_unkeepable(group, agents, sets, timeline)
            groups.append(group)
    return Pairs(groups)


def names_of_ends(entry: Keys) -> Iterator[tuple[str, str]]:
    """Each a.NAME and b.NAME in an entry's expressions, as its letter and its name."""
    for text in (entry.get("cost", ""), *entry.get("subject_to", ())):
        yield from OF_AN_END.findall(str(text))


def _ends(between: str | list[str], names: list[str], graph: Graph) -> Array:
    """(m, 2): the rows of a and b. On each of the `edges`, a comes first in the file."""
    if isinstance(between, str):
        if between != "edges":
            raise InputError("give two agents, as in [tb1, tb2], or the word `edges`")
        if not len(graph.edges):
            raise InputError("the graph has no edge; add an agent, or remove this pair")
        return np.sort(graph.edges, axis=1)
    rows = []
    for name in between:
        if (plain := name if name in names else ros_name(name)) not in names:
            raise InputError(f"there is no agent {quote(name)}; {suggest(name, names)}")
        rows.append(names.index(plain))
    a, b = rows
    if a == b:
        raise InputError("a pair is two agents; put what concerns one alone into its own entry")
    if b not in graph.neighbours(a):
        raise InputError(
            f"a pair must be an edge of the graph, and none joins {names[a]} and {names[b]} at the "
            "start; add that edge under `graph`, or set graph: complete"
        )
    return np.array([rows])


def _group(entry: Keys, ends: Array, keys: Keys, agents: Sequence[AgentSpec]) -> PairGroup:
    if not ("cost" in entry or entry.get("subject_to")):
        raise InputError("a pair needs a `cost` or a `subject_to`; give one")
    sizes: dict[str, int] = {}
    outputs: list[list[Array]] = [[], []]
    columns: dict[str, list[float]] = {}
    for letter, name in sorted(set(names_of_ends(entry))):
        side = LETTERS.index(letter)
        on_this_side = [agents[row] for row in ends[:, side]]
        if name in by_vector(on_this_side[0].outputs):
            outputs[side].append(_places(name, on_this_side))
            sizes[f"{letter}.{name}"] = outputs[side][-1].shape[1]
        else:
            columns[f"{letter}.{name}"] = [_cell(name, agent, keys) for agent in on_this_side]
    if not all(outputs):
        raise InputError(
            "a pair reads an output of both its agents, as a.NAME and b.NAME; put what concerns "
            "one alone into its own entry"
        )
    signals = list(keys.get("signals", ()))
    words = Vocabulary(sizes, list(columns), signals, len(agents), keys.get("data", {}))
    with under("cost"):
        cost = words.parse(entry.get("cost", 0))
        if cost.size > 1:
            raise InputError(f"this is {shape(cost.size)}, and a cost is one number; use sum(…)")
    conditions = list(_conditions(entry.get("subject_to", ()), words))
    table = np.array(list(columns.values()), dtype=float).reshape(-1, len(ends)).T
    of_a, of_b = (np.hstack(outputs[side]) for side in SIDES)
    return PairGroup(
        functions=formulas_of([cost, *(term for _, term in conditions)], words, table),
        conditions=tuple(text for text, term in conditions for _ in range(term.size)),
        agents=ends,
        outputs=(of_a, of_b),
    )


def _places(name: str, agents: list[AgentSpec]) -> Array:
    """(m, size): where an output stands among each agent's."""
    places = [by_vector(agent.outputs).get(name, range(0)) for agent in agents]
    for agent, own in zip(agents, places, strict=True):
        if len(own) != len(places[0]):
            raise InputError(
                f"{agent.name} has no output '{name}' like that of {agents[0].name}; give it one, "
                "or name each pair under `between`"
            )
    return np.array([list(own) for own in places])


def _cell(name: str, agent: AgentSpec, keys: Keys) -> float:
    entry = keys["agents"][agent.entry]
    columns = {key: cells for key, cells in entry.get("table", {}).items() if key != "name"}
    if name not in columns:
        cure = suggest(name, [*by_vector(agent.outputs), *columns])
        raise InputError(f"{agent.name} has no output or table column {quote(name)}; {cure}")
    if entry.get("private"):
        raise InputError(f"a pair is public, and '{name}' is private; write its value here")
    return float(columns[name][agent.row])


def _conditions(texts: Sequence[str], words: Vocabulary) -> Iterator[tuple[str, Term]]:
    for position, text in enumerate(texts):
        with under("subject_to", position):
            for left, sign, right in comparisons_in(text):
                if sign == "=":
                    raise InputError(
                        "an equality leaves neither agent room to move; make it a cost, or allow "
                        "a range with <= and >="
                    )
                sign = {"≤": "<", "≥": ">"}.get(sign, sign)
                less, more = map(words.parse, (left, right) if sign == "<" else (right, left))
                term = Term(less.tree - more.tree, common_size([less.size, more.size]))
                if formulas_of([term], words, np.zeros((1, len(words.columns)))).varies:
                    raise InputError(
                        "a condition holds at every tick, so it may not read t or a signal; put "
                        "that into the pair's cost"
                    )
                yield f"{left} {sign}= {right}", term


def _refuse_too_many(groups: list[PairGroup], sets: TeamSet) -> None:
    rows = 1 + Pairs(groups).condition_count
    if sets.lower.size * max(rows, sets.lower.size // 10) > MOST_ENTRIES:
        raise InputError(
            f"{sets.lower.size} outputs with {rows - 1} condition(s) are too many to solve with "
            "pairs; use fewer agents, or a sparser graph"
        )


def is_nonconvex(group: PairGroup, sets: TeamSet, timeline: Timeline) -> Array:
    """(m, 1 + K): whether each function was seen to lie below one of its tangents."""
    count = int(np.clip(10**6 // sets.lower.size, 12, SAMPLES))
    t = spread(count) * ENDLESS_HORIZON
    random = np.random.default_rng(0)
    # The samples of a set lie alike for all agents, so each agent's are shuffled.
    order = random.random((2, count, len(sets.lower), 1)).argsort(axis=1)
    here, far = (
        group.stacked(np.take_along_axis(sets.samples(count, seed), order[seed], axis=0))
        for seed in range(2)
    )
    there = here + (far - here) * np.resize([1, 0.3, 0.03], count)[:, None, None]
    with np.errstate(all="ignore"):
        at_here, at_there = (
            group.values(t[:, None], z, timeline.signals(t)) for z in (here, there)
        )
        rise = (at_here.table[..., 1:] * (there - here)[:, :, None]).sum(axis=-1)
        rounding = 1e-9 * np.abs(at_here.rates).max(axis=0)
        return (at_here.rates + rise - at_there.rates > rounding).any(axis=0)


def _refuse_unkeepable(
    group: PairGroup, agents: Sequence[AgentSpec], sets: TeamSet, timeline: Timeline
) -> None:
    if not group.conditions:
        return
    for _, condition in np.argwhere(is_nonconvex(group, sets, timeline)[:, 1:]):
        raise InputError(
            f"{quote(group.conditions[condition])} is not convex, so it cannot be kept by halves; "
            "bound a distance from above only, and keep robots apart with `robot.radius`"
        )
    with np.errstate(all="ignore"):
        signals = timeline.signals(np.zeros(1))[0]
        excess = group.values(0.0, group.stacked(first_outputs(agents)), signals).g
    for pair, condition in np.argwhere(~(excess <= 1e-9)):
        ends = [agents[row] for row in group.agents[pair]]
        # A robot that is localised does not start at its origin.
        if not any(end.robot and end.robot.keys() & {"pose", "tf"} for end in ends):
            raise InputError(
                f"{' and '.join(end.name for end in ends)} start outside of "
                f"{quote(group.conditions[condition])}, by {excess[pair, condition]:.3g}; move "
                "their `y0` or `robot.origin`, or loosen the condition"
            )
