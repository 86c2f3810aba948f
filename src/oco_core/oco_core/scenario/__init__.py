"""Scenarios: from the files that users write to the objects that a run needs."""
