"""The margins on which the check of motion rests. docs/motion.md says what is promised."""

# Seconds after its agent has fallen silent by which a machine has been told to stop, be it by its
# agent, its driver or its watchdog.
STOPPING_TIME = 0.5

# The unconfirmed motion at which a machine is stopped, beyond what its `lag` explains: metres for a
# position, radians for an angle, and a part of an output's range for any other plant.
UNCONFIRMED_WAY = 0.25
UNCONFIRMED_ANGLE = 0.4
UNCONFIRMED_PART = 0.08
