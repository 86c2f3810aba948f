# Where a robot is, for the robots near it. It is sent ten times a second.

string agent
uint64 scenario  # the fingerprint of the team's scenario
uint64 run       # drawn when the team starts
uint64 instance  # drawn when this agent starts

float64 t          # seconds since the run started, when the pose was measured
float64 x          # of its centre, in the team's frame
float64 y
float64 radius
float64 max_speed
float64 lag        # its braking distance over its speed
bool is_settled    # it has no way left to go
bool is_parked     # its agent has ended, and has stopped it
float64[2] claim   # the way that it asks the others to clear, from its centre; else zeros
string[] hears     # the robots that it has heard in the last second
