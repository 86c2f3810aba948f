"""The drives of robots that report a pose."""
