# Where an agent stands in a team whose members change. It is sent when any of this changes.

uint8 STARTING=0
uint8 RUNNING=1
uint8 LEAVING=2  # its machine is at rest, and it is handing its shares on
uint8 GONE=3

string agent
uint64 scenario  # the fingerprint of the team's scenario
uint64 run       # drawn when the team starts
uint64 instance  # drawn when this agent starts

uint32 wire       # the version of the layout of Multiplier.terms
float64[] floors  # what the team has set aside of each budget, for its founders' least uses

uint64 version       # counts the Member messages of this instance, from 1
uint8 stage
float64 since        # the time of the run at which it began to run
bool is_newcomer     # the team's file does not name it
bool has_room        # for another link
Seat[] links
Seat[] lost          # those that it knows to have fallen silent
uint64[] gone        # the last instances that it knows to have left, or to have been freed
float64[] own_share  # of each budget: its first share, and what came over links that have ended
uint64 asks          # the number of a census that it has called, or 0
uint64 answers       # the number of the last census that it has answered
