"""Every constant of the pairs, each with its unit and its reason."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PairConstants:
    """The tuning constants of the pairs.

    An agent's travel is the farthest that the wishes of a pair have been from its start.
    """

    # Seconds between two broadcasts that pairs ask for. It caps their rate.
    least_interval: float = 0.25
    # Seconds after which news is sent again, in case it was lost. The wait then doubles.
    first_repeat: float = 0.5
    longest_repeat: float = 30.0
    # Seconds over which a wish's velocity is smoothed, so that the ends do not excite each other.
    smoothing: float = 0.5
    # The part of that velocity which is foretold. With all of it, a long chain would swing.
    foretold: float = 0.9
    # Seconds for which a prediction moves on, if no message follows.
    longest_prediction: float = 2.0
    # Seconds of its motion by which a moving wish may be off its prediction.
    lead: float = 0.1
    # Part of the travel. No smaller change is news.
    resolution: float = 2e-4

    # 1/s at which a condition's price follows its penalty. It is below the outputs' own 3/s.
    price_speed: float = 1.5
    # The part by which a price or a penalty changes before that is news.
    price_change: float = 0.05
    # Part of the travel. A violation of this size at least doubles a condition's price.
    doubling_violation: float = 0.1
    # The first stiffness of a condition whose owner has no cost. Its price then grows from there.
    least_stiffness: float = 1e-4
    # Seconds ahead at which a wish is looked at, to see whether an agreement will hold it back.
    foresight: float = 1.0
    # Part of the way from an anchor to the edge of a half, after which a new anchor is due.
    nearly_used: float = 0.75
    # Seconds before a known drop of a limit at which an output with a condition starts down.
    time_to_move: float = 5.0

    # Part of a step by which an output aims inside of its half, and the part that it must keep.
    aim_inside: float = 0.15
    keep_inside: float = 0.03


PAIRS = PairConstants()
