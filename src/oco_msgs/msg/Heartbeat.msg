# A sign of life, after a silence and when there is news. It carries no multiplier.

string agent
uint64 scenario  # the fingerprint of the scenario
uint64 run       # drawn when the team starts
uint64 instance  # drawn when this agent starts

float64 clock   # the clock of the sender, in seconds
float64 start   # when the run starts on that clock, if run is not 0
float64 uptime  # seconds since this instance started
Echo[] echoes   # one for each neighbour that the sender hears
bool urgent     # the sender has missed a heartbeat, and asks for one now
bool leaving    # this is its last

# News that each agent passes on.
# `ready` has one bit an agent, least significant first. A summary of their newest note may follow,
# and then the sender's shares, as in oco_core/extensions/limits/roll_call.py.
uint8[] ready
uint32 pause_version
bool paused
string abort   # why the whole run must stop, or empty
