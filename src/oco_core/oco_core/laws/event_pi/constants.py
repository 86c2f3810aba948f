"""Every constant of `event_pi`. `python -m benchmarks constants` varies each."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LawConstants:
    """The constants of `event_pi`, each with its unit and its reason."""

    # Seconds between two tests of the trigger. More tests would only cost time.
    beat: float = 0.02
    # Seconds over which a prediction levels off.
    fade: float = 0.45
    # Seconds of the averages of g and of the price, which hide a ripple that nobody could follow.
    smoothing: float = 0.11
    # Seconds of the averages of activity, inertia and delay.
    memory: float = 0.9

    # 1/s. The proportional flow for a conductance and a pace of 1, which damps a disagreement.
    kappa: float = 3.65
    # 1/s². The rise of the standing flow for the same, which ends a disagreement.
    rho: float = 10.0
    # Seconds. The most that pace × lag may be, since flows that answer late make prices ring.
    delay_budget: float = 0.245

    # The part of its neighbours' mean capacity that an agent has at least.
    # Over 1, inertias would grow without end.
    borrowed: float = 0.8
    # The factor by which an inertia may be off before that is worth a broadcast.
    # A far use must fall by as much before its reach is found again.
    tolerance: float = 2.0
    # Typical stocks of arrears that are let go, and memories over which the rest is paid back.
    # Less holds fit tighter, and more lets a team rest sooner after its price has moved.
    grace: float = 20.0

    # Seconds. The part of its activity by which a multiplier may stray, times the error's age.
    threshold: float = 1.38
    # How many times an error counts while μ is 0, since flows then pay out what is not there.
    at_zero: float = 4.0
    # The part of a multiplier below which its moves count as rest, so that noise is not sent on.
    calm: float = 0.04
    # The part of their pace that flows keep at rest.
    # A lasting difference of prices also counts as unrest from this part of `calm` on.
    slowest: float = 0.1
    # Seconds after which a broadcast is repeated in case it was lost, just ahead of a heartbeat.
    # Less repairs a loss at rest sooner, and more sends fewer broadcasts in place of heartbeats.
    # It is also the time over which outages and lasting differences are averaged.
    repeat: float = 9.9


LAW = LawConstants()
