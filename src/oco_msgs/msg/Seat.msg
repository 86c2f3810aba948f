# One process of an agent.

string agent
uint64 instance
uint64 version  # of its last Member message that the sender had; 0 if that does not matter
