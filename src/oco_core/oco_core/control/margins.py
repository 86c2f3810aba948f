"""The margins on which the promises of safety rest, each with its unit and its reason."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Margins:
    """docs/budgets.md and docs/collisions.md say what is promised."""

    # Share of a budget. A machine that is off may show this much above its floor, as meters err.
    meter_noise: float = 1e-3
    # Share of a budget. A lender that stops keeps this much more than it needs, so that a limit
    # that wavers does not make it recall shares again and again.
    lender_reserve: float = 0.02

    # Metres that are left between two rims. It allows for an error of 1 cm in each pose.
    gap: float = 0.02
    # Seconds. A robot approaches no faster than would close a gap in this time.
    closing_time: float = 0.3
    # Seconds without a beacon after which contact with a robot in sight is lost: ten beacons.
    near_silence: float = 1.0
    # The same for a robot that is out of sight: five of the beacons that go to the whole team.
    far_silence: float = 2.5
    # Seconds after such a silence by which the silent robot has been told to stop, be it by its
    # agent, its driver or its watchdog.
    stopping_time: float = 0.5
    # Part of `team.sight`. Robots that are nearer than this surely count each other as in sight.
    surely_in_sight: float = 0.75

    # The unconfirmed motion at which a machine is stopped, beyond what its `lag` explains: metres
    # for a mobile robot, radians for a joint, and a part of an output's range for any other plant.
    unconfirmed_way: float = 0.25
    unconfirmed_angle: float = 0.4
    unconfirmed_part: float = 0.08
    # Radians by which odometry may turn from one pose to the next, beyond what was commanded.
    jump_of_yaw: float = 0.5
    # Metres outside of its bounds beyond which a pose is not believed at all.
    far_out_of_bounds: float = 1.0
    # Part of its range by which a device may draw more than its order, as its meter errs.
    overdraw: float = 0.03


MARGINS = Margins()
