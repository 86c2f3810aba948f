# One broadcast. An agent publishes it at its trigger times, and at no other time.

string agent
uint64 scenario  # the fingerprint of the scenario
uint64 run       # drawn when the team starts
uint64 instance  # drawn when this agent starts

float64 t        # seconds since the run started
float64[] mu     # one multiplier for each constraint
float64[] terms  # what event_pi sends besides mu (docs/laws.md); empty for the other laws
