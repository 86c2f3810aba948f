"""Draws the keys that leave a site's optimum as it is: its rate, graph, network and law."""

from random import Random

from benchmarks.generated.model import DURATION, Agent, Keys
from benchmarks.generated.team import DEVICES, MOBILE, between

METERED_DURATION = 100.0  # s. Room is found again only once the uses have rested for 15 s.
TUNINGS: list[Keys] = [
    {"accuracy": 2},
    {"gain": 0.8, "delay": 0.05},
    {"period": 0.2},
    {"predict": True},
]
LAWS: list[Keys] = [
    {"law": "admm", "options": {"interval": 0.1}},
    {"law": "admm", "epsilon": 1},
    {"law": "event", "sigma": 1, "iota": 0.1},
]


def draw_settings(agents: list[Agent], features: set[str], random: Random) -> Keys:
    """Keys for the top of the document."""
    duration = METERED_DURATION if "meter" in features else DURATION
    keys: Keys = {"format": 1, "duration": duration, "rate": _rate(agents, features, random)}
    keys |= {"seed": random.randrange(1000), "graph": _graph(agents, features, random)}
    controller: Keys = {}
    if "tuned law" in features:
        controller |= random.choice(TUNINGS)
    if "another law" in features:
        controller |= random.choice(LAWS)
    if controller:
        keys["controller"] = controller
    if "poor network" in features:
        keys["network"] = {"delay": random.choice([0.05, [0.02, 0.15]]), "loss": 0.1}
        if random.random() < 0.1:
            keys["network"] |= {"doubling": 0.1, "range": 100, "discovery": 0.5, "seed": 1}
    if "noise" in features:
        keys["noise"] = dict.fromkeys(("outputs", "gradients", "links"), 0.001)
    team: Keys = {"open": True} if "open team" in features else {}
    if random.random() < 0.1:
        team |= {"peer_timeout": 4, "sight": 5, "on_missing": "continue", "discovery_time": 2}
    if "far start" in features:
        keys["labels"] = {agents[0].name: "far start"}
    return keys | ({"team": team} if team else {})


def _rate(agents: list[Agent], features: set[str], random: Random) -> int:
    kinds = {agent.kind for agent in agents}
    if "high rate" in features:
        return 50
    if kinds & {*MOBILE, "mass"}:
        return 20
    return random.choice([5, 10] if kinds <= {*DEVICES, "load"} and kinds != {"load"} else [10])


def _graph(agents: list[Agent], features: set[str], random: Random) -> str | Keys:
    """Each of these has an edge between the first two agents, which a pair needs."""
    names = [agent.name for agent in agents if not agent.joins]
    form = random.choice(["ring", "path", "star", "complete", "grid"])
    if "weighted graph" in features:
        return {"form": form, "weights": between(random, 0.5, 2)}
    if random.random() < 0.15:
        return {"edges": [[random.choice(names[:k]), names[k]] for k in range(1, len(names))]}
    return {"regular": len(names) - 1} if len(names) > 2 and random.random() < 0.1 else form
