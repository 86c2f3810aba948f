# What the monitor needs to know of an agent that the team's file does not name.

string agent
uint64 scenario  # the fingerprint of the team's scenario
uint64 instance  # drawn when this agent starts

string json  # a scenario with this agent alone, without what is private
