"""The features that are combined, and which of them a seed gets.

Each seed is given one pair of features, so that any `len(PAIRS)` consecutive seeds cover every
pair. It gets each further feature by chance.
"""

from itertools import combinations
from random import Random
from typing import NamedTuple


class Feature(NamedTuple):
    """`pattern` finds it among a document's lines, which `keys.lines` writes as `a.b=value`."""

    chance: float
    pattern: str
    needs: str = ""  # another feature


FEATURES = {
    # Budgets
    "always": Feature(0.7, r"keep=always"),
    "on average": Feature(0.1, r"keep=on_average"),
    "exactly": Feature(0.06, r"keep=exactly"),
    "constraints": Feature(0.02, r"\.constraints="),
    "nested": Feature(0.2, r"budgets\.board\."),
    "opposing": Feature(0.15, r"budgets\.reverse\."),
    "margin": Feature(0.08, r"\.margin="),
    "meter": Feature(0.08, r"\.meter=", "always"),
    "curved use": Feature(0.05, r"\.uses\.\w+=.*\^2"),
    "moving use": Feature(0.02, r"\.uses\.\w+=.*\bt\b"),
    # Limits that move
    "limit steps": Feature(0.15, r"limit=.*t >="),
    "limit ramps": Feature(0.15, r"limit=.*min\("),
    "series": Feature(0.03, r"signals\.series\.times="),
    "file": Feature(0.03, r"signals\.recorded\.csv="),
    "topic": Feature(0.02, r"signals\.supply\.topic="),
    # Devices
    "device": Feature(0.4, r"type=setpoint"),
    "battery": Feature(0.1, r"agents\.battery"),
    "step": Feature(0.12, r"robot\.step=", "device"),
    "interval": Feature(0.06, r"robot\.interval=", "device"),
    "fallback": Feature(0.12, r"robot\.fallback=", "device"),
    "watchdog": Feature(0.01, r"robot\.watchdog=True", "device"),
    "late device": Feature(0.12, r"(charger|battery)\d\.robot\.imitate\.obeys_after=", "device"),
    "takes less": Feature(0.02, r"imitate\.takes=", "device"),
    "wakes late": Feature(0.02, r"imitate\.wakes_after=", "device"),
    "turns": Feature(0.1, r"\.off_below="),
    # Robots and plants
    "diff_drive": Feature(0.03, r"type=diff_drive"),
    "holonomic": Feature(0.03, r"type=holonomic"),
    "collisions": Feature(0.02, r"obstacles\."),
    "late robot": Feature(0, r"imitate\.pose_noise="),
    "navigator": Feature(0, r"type=navigator"),
    "joints": Feature(0, r"type=joints"),
    "plant": Feature(0.03, r"agents\.lag\d\.plant\."),
    "tracked plant": Feature(0, r"plant\.input_limit="),
    # Problems
    "pair cost": Feature(0.05, r"pairs\.cost="),
    "pair condition": Feature(0.05, r"pairs\.subject_to="),
    "plan": Feature(0.06, r"outputs\.x=4"),
    "own conditions": Feature(0.03, r"agents\.\w+\.subject_to=", "plan"),
    "ball or polytope": Feature(0.02, r"bounds\.(center|A)="),
    "linear cost": Feature(0.04, r"agents\.\w+\.cost=[^^\n]*$"),
    "own signal": Feature(0.03, r"agents\.\w+\.signals\."),
    "integrals": Feature(0.02, r"\.integrals\."),
    "table": Feature(0.05, r"\.table\."),
    "private": Feature(0.02, r"\.private="),
    # Teams and starts
    "joins": Feature(0, r"\.joins="),
    "leaves": Feature(0, r"\.leaves="),
    "open team": Feature(0, r"team\.open=True"),
    "weighted graph": Feature(0.05, r"graph\.weights="),
    "poor network": Feature(0.1, r"network\.loss="),
    "noise": Feature(0.01, r"^noise\."),
    "tuned law": Feature(0.02, r"controller\.(accuracy|gain|period|predict)="),
    "another law": Feature(0, r"controller\.law="),
    "high rate": Feature(0, r"^rate=50"),
    "far start": Feature(0.03, r"labels\.\w+=far start"),
    "random start": Feature(0.02, r"\.uniform="),
}
# The table of conflicts refuses these, as a test shows.
CONFLICTING = [
    {"meter", "open team"},
    *({"another law", other} for other in ("always", "meter", "joins", "leaves", "open team")),
]
PAIRS = [pair for pair in combinations(FEATURES, 2) if set(pair) not in CONFLICTING]
Random(0).shuffle(PAIRS)


def with_needs(names: set[str]) -> set[str]:
    """Some features, and those that they need."""
    return names | {FEATURES[name].needs for name in names} - {""}


def choose(seed: int, random: Random) -> set[str]:
    """A seed's pair of features, and any others that chance adds and that do not conflict."""
    chosen = with_needs(set(PAIRS[seed % len(PAIRS)]))
    for name, feature in FEATURES.items():
        more = with_needs(chosen | {name}) if random.random() < feature.chance else chosen
        if more is not chosen and not any(pair <= more for pair in CONFLICTING):
            chosen = more
    return chosen
