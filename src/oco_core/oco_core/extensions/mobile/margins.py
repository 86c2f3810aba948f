"""The margins on which collision avoidance rests. docs/collisions.md says what is promised."""

# Metres that are left between two rims. It allows for an error of 1 cm in each pose.
GAP = 0.02
# Seconds. A robot approaches no faster than would close a gap in this time.
CLOSING_TIME = 0.3
# Seconds without a beacon after which contact with a robot in sight is lost: ten beacons.
NEAR_SILENCE = 1.0
# The same for a robot that is out of sight: five of the beacons that go to the whole team.
FAR_SILENCE = 2.5
# Part of `team.sight`. Robots that are nearer than this surely count each other as in sight.
SURELY_IN_SIGHT = 0.75
# Radians by which odometry may turn from one pose to the next, beyond what was commanded.
JUMP_OF_YAW = 0.5
# Metres outside of its bounds beyond which a pose is not believed at all.
FAR_OUT_OF_BOUNDS = 1.0
