"""Every constant of the steps that tune themselves. docs/benchmarks.md has their method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StepConstants:
    """Each has its unit, its reason, and what `python -m benchmarks constants` finds.

    "Swings" means that the prices of one of its two moving problems do not come to rest.
    """

    # 1/s at which a price approaches its optimum. It is below the outputs' own 3/s.
    # Half settles 34% later; twice settles 16% later, and swings.
    price_speed: float = 2.5
    # Marginal costs per reach. A flatter cost is damped up to this, or its output would jump about.
    # Half settles 21% later; twice settles 6% sooner, but swings.
    least_curvature: float = 0.33
    # The part of its response that counts for a flat cost, since that mostly rests at a bound.
    # At half, a linear plan swings for ever at 20 Hz. More slows the prices of flat costs.
    flat_response: float = 0.6
    # Seconds of the moving average that a damped output is pulled towards.
    # Half settles 13% later, twice 7% later, and both have over twice the moving error.
    anchor: float = 1.3
    # Seconds between two looks at the functions around an output.
    # Half has 26% less moving error, for twice the looks; twice settles 8% later, and swings.
    look: float = 0.2
    # Ranges. A use that changes so slowly that its reach would be longer gives no scale.
    # Half has 30% less moving error, and little changes at twice.
    farthest: float = 4.0
    # The factor by which a step that a kink has shortened grows again in a step, at most.
    # Half never recovers, and settles 121% later; twice fails, as the metric needs at most 2.
    recovery: float = 2.0
    # How much faster an output may move than it would to a goal that is one span away.
    # Little changes at half; twice settles 7% sooner, but swings.
    top_speed: float = 2.0


STEPS = StepConstants()
