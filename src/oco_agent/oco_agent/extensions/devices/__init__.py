"""The ROS side of devices: the adapter `setpoint`, and the demands."""
