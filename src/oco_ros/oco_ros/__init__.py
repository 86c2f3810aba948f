"""What the agent and the monitor share. Only `loop` and `nodes` import ROS itself."""
