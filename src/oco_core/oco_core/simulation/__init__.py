"""Runs without ROS: the simulator, its network, and comparisons of laws."""
