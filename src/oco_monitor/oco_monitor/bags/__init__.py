"""Reading and writing bags. Nothing here imports ROS."""
