# What an agent asks for and uses, where outputs take turns or a meter counts them all.

string agent
uint64 scenario  # the fingerprint of the team's scenario
uint64 run       # drawn when the team starts
uint64 instance  # drawn when this agent starts

float64 t            # seconds since the run started
float64 waits_until  # the t before which it raises no use, after a drop of a limit
int64 slot           # the stretch of time for which it states its least and its most use
float64[] numbers    # its standing and its claims, as in oco_core/extensions/devices/demands.py
