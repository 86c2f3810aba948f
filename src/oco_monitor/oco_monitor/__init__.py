"""The monitor node, and the recording and analysis of bags."""
