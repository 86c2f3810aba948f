"""One agent on ROS: its links, roster, clock, signals and telemetry."""
