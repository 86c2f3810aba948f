# A setting that was changed during a run, through one agent's parameters.

string agent
uint64 scenario  # the fingerprint of the team's scenario
uint64 run       # drawn when the team starts
uint64 instance  # drawn when this agent starts

float64 t      # seconds since the run started
string key     # such as controller.accuracy
float64 value
