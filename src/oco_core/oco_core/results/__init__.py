"""From the records of a run to its results, for the simulator, the monitor and bags alike."""
