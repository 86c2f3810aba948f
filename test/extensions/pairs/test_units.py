"""The parts of the pairs, each alone: the agreement, the notes and the results."""

import numpy as np
import pytest

from oco_core import build_scenario
from oco_core.extensions.pairs import is_needed
from oco_core.extensions.pairs.agreement import Agreement
from oco_core.extensions.pairs.model import A, B, pairs_of
from oco_core.extensions.pairs.notes import note_layout, note_size
from oco_core.extensions.pairs.results import PairResults
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from support import agent, solo

THE_END = np.array([True])


def two(**pair):
    agents = dict.fromkeys("pq", agent(constraints=[]))
    return build_scenario(duration=1, agents=agents, pairs=[{"between": ["p", "q"]} | pair])


@pytest.fixture(scope="module")
def scenario():
    return two(subject_to=["a.x + b.x <= 4"])


def group_of(scenario):
    return pairs_of(scenario.problem).groups[0]


@pytest.fixture
def ends(scenario):
    return [Agreement(group_of(scenario), side, 0) for side in (A, B)]


def at(x):
    return np.full((1, 1, 1), float(x))


def negotiate(ends, t, anchor, a_at, b_at):
    """One proposal and its answer, with no message lost."""
    a, b = ends
    a.propose(THE_END, t, np.array([anchor], dtype=float), at(a_at))
    b.answer(a.proposed.time, a.proposed.z, at(b_at))
    a.take_answers(b.agreed.time, b.newest)


def test_only_a_scenario_with_a_pair_needs_the_extension(scenario):
    assert is_needed(scenario.document) and not is_needed(solo().document)


def test_each_end_gets_half_of_the_slack_at_the_anchor(ends):
    negotiate(ends, 1.0, (2, 1), a_at=2, b_at=1)
    a, b = (end.agreed for end in ends)
    assert a.hold(at(2.5)) and not a.hold(at(2.51))
    assert b.hold(at(1.5)) and not b.hold(at(1.51))


@pytest.mark.parametrize(("a_at", "b_at", "agreed"), [(1, 0, 2), (1, 1, 1), (3.9, 0, 1)])
def test_the_anchor_moves_only_if_both_ends_are_in_their_new_halves(ends, a_at, b_at, agreed):
    negotiate(ends, 1.0, (1, 1), a_at=1, b_at=1)
    negotiate(ends, 2.0, (3, 0), a_at, b_at)
    assert [end.agreed.time.item() for end in ends] == [agreed, agreed]
    assert not ends[A].proposed.exists


def test_a_refusal_stands_when_the_proposal_comes_again(ends):
    b = ends[B]
    for b_at in (1, 0):
        b.answer(np.array([1.0]), np.array([[3.0, 0.0]]), at(b_at))
    assert b.newest == 1 and not b.agreed.exists


def test_a_drops_its_anchor_if_b_has_restarted_and_refuses(scenario, ends):
    negotiate(ends, 1.0, (1, 1), a_at=1, b_at=1)
    ends[B] = Agreement(group_of(scenario), B, 0)
    negotiate(ends, 2.0, (3, 0), a_at=1, b_at=1)
    assert not ends[A].agreed.exists


def test_the_terms_of_a_note_do_not_overlap_and_a_cost_needs_only_two(scenario):
    group = group_of(scenario)
    numbers = list(range(note_size(group)))
    assert [k for place in note_layout(group).values() for k in numbers[place]] == numbers
    assert list(note_layout(group_of(two(cost="(a.x - b.x)^2")))) == ["wish", "velocity"]


@pytest.mark.parametrize(("second", "kept"), [(2, True), (2.5, False), (np.nan, None)])
def test_a_condition_is_kept_only_if_both_outputs_were_seen_within_it(scenario, second, kept):
    results = PairResults(scenario)
    y = np.array([[2.0], [second]])
    results.add(Sample.unknown(scenario.problem)._replace(y=y, mu=0 * y))
    (answer,) = results.answers(results.figures(RunLog()))
    assert answer.good is kept
