"""The released home of `Robot`. The adapters are in `oco_agent.robots`."""
