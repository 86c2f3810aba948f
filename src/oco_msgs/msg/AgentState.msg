# Telemetry. Totals run from "since", so a dropped sample does not bend them.

uint8 RUNNING=0
uint8 PAUSED=1
uint8 STALE=2     # the robot's state is missing, so it was told to stop
uint8 FINISHED=3  # the run reached its duration
uint8 STOPPED=4   # by a signal, or because another agent failed
uint8 FAILED=5

string agent
uint64 scenario  # the fingerprint of the scenario
uint64 run       # drawn when the team starts
uint64 instance  # drawn when this agent starts

uint8 status
string detail    # the cause of STALE or FAILED, or a warning while RUNNING
uint64 sequence  # counts the state messages of this instance, from 1
uint64 sample    # the same for all agents at the same t
float64 t        # seconds since the run started
float64 since    # the t at which this instance joined

float64[] output
float64[] multiplier
float64[] signals  # the values in use; NaN for a signal that this agent does not read

float64 cost_integral
float64[] constraint_integral
uint64 messages
float64 min_interval  # between two broadcasts; infinite before the second
uint64 heartbeats
uint64 missed_ticks
uint64 ignored        # messages from strangers
