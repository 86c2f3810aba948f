# Telemetry of a robot that has a radius. One goes with each of its states.

string agent
uint64 scenario  # the fingerprint of the team's scenario
uint64 run       # drawn when the team starts
uint64 instance  # drawn when this agent starts

uint64 sample  # as in AgentState
float64 x      # of its centre, in the team's frame
float64 y
float64 yaw
uint64 positions_sent
uint64 positions_heard
