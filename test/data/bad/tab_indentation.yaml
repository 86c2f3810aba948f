# place: not valid YAML
# cure: spaces, not tabs
format: 1
duration: 1
agents:
	a: 1
