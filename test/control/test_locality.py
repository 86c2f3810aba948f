"""An agent knows only itself, and what its neighbours say."""

import gc

import numpy as np
import pytest

from oco_core import Scenario, build_scenario
from oco_core.model.agent import AgentModel
from oco_core.model.graph import Graph
from oco_core.scenario.controllers import agent_controller
from support import agent, samples


def path_of_eight(last_steepness, as_table):
    steepness = [1, 2, 0.5, 3, 1, 0.01, 2, last_steepness]
    table = {"name": [f"a{k}" for k in range(8)], "c": steepness}
    agents = {"all": agent("c*(x - 3 - sin(t))^2", table=table)}
    if not as_table:
        agents = {f"a{k}": agent(f"{c}*(x - 3 - sin(t))^2") for k, c in enumerate(steepness)}
    keys = {"duration": 4, "graph": "path", "telemetry_rate": 200, "network": {"delay": 0.25}}
    return build_scenario(agents=agents, **keys)


@pytest.mark.parametrize("as_table", [True, False], ids=["table", "entries"])
def test_a_far_agents_cost_has_no_effect_until_word_of_it_arrives(as_table):
    plain, steep = (samples(path_of_eight(steepness, as_table)) for steepness in (1, 100))
    early = plain.t <= 1.5
    for field in ("y", "mu", "messages"):
        assert np.array_equal(getattr(plain, field)[early, 0], getattr(steep, field)[early, 0])
    assert plain.mu[early, 0].max() > 0
    assert not np.array_equal(plain.y[:, 0], steep.y[:, 0])


def reachable(root):
    """The data that an object holds, directly or not."""
    found, waiting = {}, [root]
    while waiting:
        one = waiting.pop()
        if id(one) not in found and not (callable(one) and hasattr(one, "__name__")):
            found[id(one)] = one
            waiting += gc.get_referents(one)
            waiting += [one.base] if isinstance(one, np.ndarray) else []
    return list(found.values())


@pytest.mark.parametrize("law", ["event_pi", "event"])
def test_a_nodes_controller_holds_nothing_of_another_agent(law):
    mine, secret = 1.234, 7.654
    table = {"name": ["a", "b", "c"], "c": [secret, mine, secret]}
    entry = agent("c*(x - 2)^2", table=table, bounds={"lower": 0, "upper": "c"})
    held = reachable(
        agent_controller(build_scenario(controller={"law": law}, agents={"all": entry}), 1)
    )
    assert not any(isinstance(one, Scenario | Graph) for one in held)
    assert [one.name for one in held if isinstance(one, AgentModel)] == ["b"]
    numbers = [one for one in held if isinstance(one, float | np.ndarray)]
    assert any(np.isin(mine, one) for one in numbers)
    assert not any(np.isin(secret, one) for one in numbers)
