"""The ROS side of mobile robots: their adapters and their beacons."""
