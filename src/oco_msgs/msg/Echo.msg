# The last heartbeat from one neighbour. It proves that the link works both ways,
# and lets that neighbour measure the offset between the two clocks.

uint64 instance  # of the neighbour
float64 sent     # on the clock of the neighbour
float64 received # on the clock of the agent that echoes
