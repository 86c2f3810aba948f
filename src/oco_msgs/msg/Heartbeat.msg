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
uint8[] ready  # one bit an agent, least significant first, and then their newest note, if any
uint32 pause_version
bool paused
string abort   # why the whole run must stop, or empty
