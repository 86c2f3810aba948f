"""What one end of a pair tells the other, within the payload of the link between them."""

from oco_core.extensions.pairs.model import SIDES, PairGroup

NONE = -1.0  # in place of the time of a proposal


def note_layout(group: PairGroup) -> dict[str, slice]:
    """Where each term stands. Both directions have the same layout, and some terms are a's alone.

    wish, velocity: where the sender's named outputs want to be, and how that moves
    place, is_held: where they are, and whether they must stay there
    price, penalty: those of each condition, from a
    agreed: the time of the proposal that the sender keeps to
    proposed: that of the newest one that a has made, or that b has seen
    proposal: its z, from a
    """
    sizes = [group.outputs[side].shape[1] for side in SIDES]
    terms = {"wish": max(sizes), "velocity": max(sizes)}
    if count := len(group.conditions):
        terms |= {"place": max(sizes), "is_held": 1, "price": count, "penalty": count}
        terms |= {"agreed": 1, "proposed": 1, "proposal": sum(sizes)}
    layout = {}
    start = 0
    for name, size in terms.items():
        layout[name] = slice(start, start + size)
        start += size
    return layout


def note_size(group: PairGroup) -> int:
    """How many numbers a note has."""
    return max(place.stop for place in note_layout(group).values())
