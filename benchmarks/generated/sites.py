"""From a seed to a site."""

from random import Random

from benchmarks.generated.budgets import draw_budgets
from benchmarks.generated.features import choose
from benchmarks.generated.model import Site
from benchmarks.generated.settings import draw_settings
from benchmarks.generated.team import draw_obstacles, draw_pair, draw_team

MOST_AGENTS = 5


def draw_site(seed: int, features: set[str] | None = None) -> Site:
    """The site of a seed, or one with the given features.

    It is drawn again until a small team has a place for each feature.
    """
    random = Random(seed)
    while True:
        chosen = features or choose(seed, random)
        agents = draw_team(chosen, random)
        if not agents or len(agents) > MOST_AGENTS:
            continue
        if budgets := draw_budgets(agents, chosen, random):
            pair = draw_pair(agents, chosen, random)
            obstacles = draw_obstacles(random) if "collisions" in chosen else []
            settings = draw_settings(agents, chosen, random)
            return Site(seed, chosen, agents, pair, budgets, obstacles, settings)
