"""Costs and conditions between two agents, which are called a and b."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from oco_core.arrays import Array, add_at
from oco_core.model.functions import Functions
from oco_core.model.problem import TeamProblem, Values

A, B = SIDES = 0, 1


@dataclass(frozen=True, eq=False)
class PairGroup:
    """The m pairs of one entry. Their functions read z, which has the named outputs of a and of b.

    The first function is the cost. Each further one is a condition, which holds where it is ≤ 0.
    """

    functions: Functions
    conditions: tuple[str, ...]  # the text of each
    agents: Array  # (m, 2): the rows of a and of b
    outputs: tuple[Array, Array]  # for each side (m, ·): which of its agent's outputs are named

    def __len__(self) -> int:
        return len(self.agents)

    def row(self, index: int) -> "PairGroup":
        """The group that has only one of these pairs."""
        of_a, of_b = self.outputs
        return replace(
            self,
            functions=self.functions.row(index),
            agents=self.agents[[index]],
            outputs=(of_a[[index]], of_b[[index]]),
        )

    def part(self, side: int) -> slice:
        """Where one side's outputs stand in z."""
        of_a, of_b = (outputs.shape[1] for outputs in self.outputs)
        return slice(0, of_a) if side == A else slice(of_a, of_a + of_b)

    def stacked(self, y: Array) -> Array:
        """z (…, m, ·), from the team's outputs (…, N, P)."""
        sides = [y[..., self.agents[:, [side]], self.outputs[side]] for side in SIDES]
        return np.concatenate(sides, axis=-1)

    def values(
        self, t: Array | float, z: Array, signals: Array, rounding: Array | float = 0.0
    ) -> Values:
        """Evaluate at one instant for z (m, ·), or at the times t (B, 1) for z (B, m, ·)."""
        table = np.zeros((*z.shape[:-1], 1 + len(self.conditions), 1 + z.shape[-1]))
        self.functions.fill(table, t, z, signals, rounding)
        return Values(table)


class Pairs:
    """All pairs of a team. `condition_count` has each condition once for each of its pairs."""

    def __init__(self, groups: Sequence[PairGroup] = ()) -> None:
        self.groups = tuple(groups)
        self.condition_count = sum(len(group) * len(group.conditions) for group in groups)
        self.varies = any(group.functions.varies for group in groups)
        self.smooth = all(group.functions.smooth for group in groups)

    def __bool__(self) -> bool:
        return bool(self.groups)

    def conditions(self) -> Iterator[tuple[int, int, str]]:
        """The rows of a and of b and the text, for each condition in turn."""
        for group in self.groups:
            for a, b in group.agents.tolist():
                yield from ((a, b, text) for text in group.conditions)

    def edges(self) -> list[tuple[int, int]]:
        """Each edge that has a pair, once."""
        ends = (sorted(pair) for group in self.groups for pair in group.agents.tolist())
        return list(dict.fromkeys((one, other) for one, other in ends))

    def at(self, t: float, y: Array, signals: Array) -> tuple[Array, Array]:
        """The cost of each pair, and the value of each condition."""
        values = [group.values(t, group.stacked(y), signals) for group in self.groups]
        costs = np.concatenate([one.f for one in values])
        return costs, np.concatenate([one.g.ravel() for one in values])

    def table(self, t: Array, y: Array, signals: Array, rounding: Array, present: Array) -> Array:
        """(B, N, 1 + condition_count, 1 + P): the cost and the conditions, as sums over agents.

        Each end has half of a value, and the whole gradient in its own outputs. `rounding` and
        `present` are (B, N). A pair with an absent end has no cost, and meets its conditions.
        """
        table = np.zeros((*y.shape[:2], 1 + self.condition_count, 1 + y.shape[2]))
        first = 1
        for group in self.groups:
            width = rounding[:, group.agents].max(axis=2)
            values = group.values(t[:, None], group.stacked(y), signals, width)
            is_absent = ~present[:, group.agents].all(axis=2)
            values.table[is_absent] = 0
            values.g[is_absent] = -1
            count = len(group) * len(group.conditions)
            conditions = first + np.arange(count).reshape(len(group), -1 if count else 0)
            functions = np.hstack([np.zeros((len(group), 1), dtype=int), conditions])
            for side in SIDES:
                agents = group.agents[:, [side]]
                add_at(table, (slice(None), agents, functions, 0), values.rates / 2)
                outputs = 1 + group.outputs[side][:, None]
                place = slice(None), agents[..., None], functions[..., None], outputs
                add_at(table, place, values.table[..., 1:][..., group.part(side)])
            first += count
        return table


def pairs_of(problem: TeamProblem) -> Pairs:
    """The pairs of a problem, which may have none."""
    return problem.coupling if isinstance(problem.coupling, Pairs) else Pairs()
