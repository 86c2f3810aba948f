"""Reading and writing rosbag2 folders, with no ROS. Only this package needs `rosbags`."""
