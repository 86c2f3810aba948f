"""The constants of the steps that tune themselves. The benchmark `constants` varies each."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StepConstants:
    """The constants of the self-tuning steps, each with its unit and its reason."""

    # 1/s at which a price approaches its optimum. It is below the outputs' own 3/s.
    price_speed: float = 2.5
    # Marginal costs per reach. A flatter cost is damped up to this, or its output would jump about.
    least_curvature: float = 0.33
    # The part of its response that counts for a flat cost, since that mostly rests at a bound.
    # Long ticks and states raise it.
    flat_response: float = 0.3
    # Seconds of the moving average that a damped output is pulled towards.
    anchor: float = 1.3
    # Seconds between two looks at the functions around an output.
    look: float = 0.2
    # Ranges. A use that changes so slowly that its reach would be longer gives no scale.
    farthest: float = 4.0
    # The factor by which a step that a kink has shortened grows again in a step, at most.
    # Over 2, the metric would not stay below the identity.
    recovery: float = 2.0
    # How much faster an output may move than it would to a goal that is one span away.
    top_speed: float = 2.0


STEPS = StepConstants()
